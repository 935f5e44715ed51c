// The plots and the table of a study.
"use strict";
(() => {
  const MOST_SERIES = 8;
  const MOST_ROWS = 400;
  const fields = ["count", "mean", "deviation", "low", "high", "min", "q05", "median", "q95", "max", "bins"];
  const { runs, cases, varied, recorded } = page.data;
  const root = document.getElementById("study");
  for (const value of recorded) {
    value.cells = value.cells.map((cell) => Object.fromEntries(fields.map((name, i) => [name, cell[i]])));
  }
  const combinations = (recorded[0]?.cells || []).map((_, c) => c);
  if (!combinations.length) return;

  const add = (parent, ...description) => parent.appendChild(page.el(...description));
  const show = (x) => (typeof x === "string" ? x : x === null ? "–" : page.format(x, 5));
  const distinct = (param) => new Set(param.values).size;
  const changing = varied.filter((param) => distinct(param) > 1);
  const spell = (params, c) =>
    params.map((p) => `${p.name} = ${p.values[c] === null ? "infinite" : page.format(p.values[c], 12)}`).join(", ");

  function groupBy(items, keyOf) {
    const groups = new Map();
    for (const item of items) {
      const key = keyOf(item);
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(item);
    }
    return [...groups];
  }

  // A heading, a menu if there is a choice, and a body that `draw` fills for the chosen index.
  function section(title, note, label, choices, chosen, draw) {
    add(root, "h2", "", title);
    add(root, "p", "note", note);
    const menu = page.el("select");
    choices.forEach((text, i) => menu.add(new Option(text, i, false, i === chosen)));
    if (choices.length > 1) add(add(root, "p"), "label", "", `${label} `).append(menu);
    const body = add(root, "div");
    menu.onchange = () => {
      body.replaceChildren();
      draw(body, menu.selectedIndex);
    };
    menu.onchange();
  }

  // All figures are placed before any is drawn, so that each knows its width.
  function drawFigures(body, figures) {
    const grid = add(body, "div", "columns");
    const places = figures.map(({ title, keys, note }) => {
      const figure = add(grid, "figure");
      const caption = add(figure, "figcaption");
      add(caption, "b", "", title);
      if (note) add(caption, "span", "note", ` ${note}`);
      return { plot: add(figure, "div"), legend: add(figure, "div", "note"), keys };
    });
    places.forEach(({ plot, legend, keys }, i) => {
      (keys || []).forEach((key, k) => legend.append(page.key(key, page.color(k))));
      page.chart(plot, { height: figures.length > 1 ? 280 : 380, ...figures[i].spec });
    });
  }

  function meanSeries(value, members, axis) {
    const order = [...members].sort((a, b) => axis.values[a] - axis.values[b]);
    const cells = order.map((c) => value.cells[c]);
    const spread = (end) => cells.map((cell) => (cell.low < cell.high ? cell[end] : null));
    return {
      x: order.map((c) => axis.values[c]),
      y: cells.map((cell) => cell.mean),
      low: spread("low"),
      high: spread("high"),
      dots: order.length <= 60 || axis.scattered,
      line: !axis.scattered,
    };
  }

  // A curve joins the combinations that differ only along the axis. Where there is one curve for
  // each value, values of the same name share a figure, as a model's and a formula's do.
  function drawMeans(body, axis) {
    const inCases = (param) => varied.indexOf(param) < cases;
    const others = changing.filter((p) => p !== axis && !(inCases(axis) && inCases(p)));
    const curves = groupBy(combinations, (c) => spell(others, c));
    const scattered = inCases(axis) && changing.filter(inCases).length > 1;
    const along = { values: axis.values, scattered };
    const families = groupBy(recorded, (v) => (curves.length > 1 ? v.name : v.name.split(".").pop()));
    const figures = families.map(([name, values]) => {
      const all = values.flatMap((value) =>
        curves.map(([key, members]) => ({ key: key || value.name, value, members })));
      const drawn = all.length > MOST_SERIES
        ? Array.from({ length: MOST_SERIES }, (_, i) => all[Math.round((i * (all.length - 1)) / (MOST_SERIES - 1))])
        : all;
      // Beside a value with no spread, such as a formula's, sampled ones are points on its line.
      const exact = values.filter((value) => value.cells.every((cell) => cell.min === cell.max));
      const style = (value) => (exact.length && exact.length < values.length && !scattered
        ? { line: exact.includes(value), dots: !exact.includes(value) }
        : {});
      const share = values.every((value) => value.wilson);
      return {
        title: values.length > 1 ? name : values[0].name,
        note: drawn.length < all.length ? `${drawn.length} of ${all.length} curves` : "",
        keys: drawn.length > 1 ? drawn.map(({ key }) => key) : [],
        spec: {
          series: drawn.map(({ value, members }) => ({ ...meanSeries(value, members, along), ...style(value) })),
          xLabel: axis.name,
          yLabel: runs === 1 ? "" : share ? "share of runs with 1" : "mean",
          yRange: share ? [-0.04, 1.04] : undefined,
        },
      };
    });
    drawFigures(body, figures);
  }

  function drawHistograms(body, c) {
    const spread = recorded.filter(({ cells }) => cells[c].bins.length > 3);
    drawFigures(body, spread.map(({ name, cells }) => {
      const [first, bar, ...y] = cells[c].bins;
      const series = [{ x: y.map((_, i) => first + i * bar), y, bar }];
      return {
        title: name,
        note: `mean ${show(cells[c].mean)}, median ${show(cells[c].median)}`,
        spec: { series, xLabel: name, yLabel: "runs", height: 220, yRange: [0, 1.07 * Math.max(...y)] },
      };
    }));
    const constant = recorded.filter((value) => !spread.includes(value));
    const list = constant.map(({ name, cells }) => `${name} (${show(cells[c].median)})`).join(", ");
    if (list) add(body, "p", "note", `Nothing to draw, as all runs agree or none has a value: ${list}.`);
  }

  function drawTable(body, values) {
    const table = add(add(body, "div", "scroll"), "table", "wide");
    const labels = values.length > 1 ? ["value"] : varied.map((param) => param.name);
    const row = (tag, names, numbers) => {
      const line = add(table, "tr");
      for (const text of names) add(line, tag, "", text);
      for (const text of numbers) add(line, tag, "number", text);
    };
    row("th", labels, ["runs", "mean", "95 % interval", "deviation", "least", "5 %", "median", "95 %", "most"]);
    for (const value of values) {
      for (const c of combinations.slice(0, MOST_ROWS)) {
        const s = value.cells[c];
        const names = values.length > 1 ? [value.name] : varied.map((p) => String(p.values[c] ?? "infinite"));
        const interval = s.low === null ? "–" : `${show(s.low)} to ${show(s.high)}`;
        row("td", names, [s.count, show(s.mean), interval, ...[s.deviation, s.min, s.q05, s.median, s.q95, s.max].map(show)]);
      }
    }
    if (combinations.length > MOST_ROWS) add(body, "p", "note", `The first ${MOST_ROWS} combinations.`);
  }

  const names = (items) => items.map((item) => item.name);
  if (changing.length) {
    const counts = changing.map(distinct);
    section(runs > 1 ? "Means" : "Final values",
      runs > 1 ? "Bars are 95 % confidence intervals of the mean: Wilson's for values that are 0 or 1, else Student's." : "",
      "Against", names(changing), counts.indexOf(Math.max(...counts)), (body, i) => drawMeans(body, changing[i]));
  }
  if (runs > 1) {
    const sampled = combinations.filter((c) => recorded.some(({ cells }) => cells[c].count));
    section("Histograms", "The final values of the runs that did not fail.", "For",
      combinations.map((c) => spell(changing, c)), sampled[sampled.length >> 1] ?? 0, drawHistograms);
  }
  const tables = combinations.length > 1 ? recorded.map((value) => [value]) : [recorded];
  section("Statistics", tables.length === 1 && recorded.length === 1 ? recorded[0].name : "", "Of",
    tables.map((values) => values[0].name), 0, (body, i) => drawTable(body, tables[i]));
})();
