// The plots of the recorded signals against time.
const PLOT_HEIGHT = 170;
const MOST_RESULTS = 12;

// Signals share a plot if they have one name and a like size. The names of ready-made models say
// little about what they are used for, so theirs share one only within an array.
function groupSignals(signals) {
  const unindexed = (signal) => signal.name.replace(/\[-?\d+\]/g, "");
  const groups = [];
  for (const signal of signals) {
    const [low, high] = page.extent([signal.y]);
    signal.size = Math.max(Math.abs(low), Math.abs(high));
    const fits = (other) =>
      other.member === signal.member &&
      (!(other.readyMade || signal.readyMade) || unindexed(other) === unindexed(signal)) &&
      Math.abs(Math.log10(other.size / signal.size)) < (other.type === signal.type ? 2 : 1);
    const group = groups.find((known) => known.length < page.colors.length && known.every(fits));
    if (group) group.push(signal);
    else groups.push([signal]);
  }
  return groups;
}

// A line at each marked instant, with the names of its events where they fit, and one at a failure.
function drawMarks(pen, area, x) {
  pen.save();
  pen.font = page.font.replace("12px", "11px");
  pen.textBaseline = "middle";
  pen.lineWidth = 1;
  pen.setLineDash([3, 3]);
  let free = area.x;
  view.marks.forEach(({ time, tracks }, i) => {
    page.line(pen, "#a9b2bd", x(time), area.y, x(time), area.y + area.h);
    const next = i + 1 < view.marks.length ? x(view.marks[i + 1].time) : area.x + area.w;
    const paths = tracks.map((track) => track.path);
    const first = paths.length > 1 ? `${paths[0]}, …` : paths[0];
    for (const text of [paths.join(", "), first, paths[0], tracks[0].name]) {
      const width = pen.measureText(text).width + 6;
      const after = x(time) + width <= next;
      if (!after && x(time) - width < free) continue;
      page.label(pen, page.soft, "left", text, x(time) + 3 - (after ? 0 : width), area.y + 6);
      free = x(time) + (after ? width : 0);
      break;
    }
    free = Math.max(free, x(time));
  });
  pen.setLineDash([]);
  pen.lineWidth = 3;
  if (run.failed) page.line(pen, "#b3261e", x(run.end), area.y, x(run.end), area.y + area.h);
  pen.restore();
}

// The part of a series in the window, with a point at each of the window's ends.
function inWindow(series, values) {
  const [from, to] = view.window.map((time) => Math.min(Math.max(time, run.start), run.end));
  const [first, end] = [rank(series.t, from), rank(series.t, to, true)];
  const at = (time) => (values === series.t ? time : valueAt(series, values, time));
  return [series.t[first] === from ? values[first] : at(from), ...values.slice(first, end), at(to)];
}

// A far-off value that the first instant replaces would flatten all the others.
function valuesToFit(signal) {
  const values = inWindow(signal, signal.y);
  if (view.window[0] > run.start || signal.t[1] !== run.start) return values;
  const later = values.slice(2);
  const [low, high] = page.extent([later]);
  return Math.abs(values[0] - later[0]) > 10 * (high - low) ? later : values;
}

// The range of a plot's values in the window, with room on top for the names of events.
function valueRange(group) {
  const [low, high] = page.extent(group.map(valuesToFit), 0.05);
  return [low, high + (view.marks.length ? 0.09 * high - 0.09 * low : 0)];
}

// Both draw a plot, and return the function that draws it again for another window.
function plotWithDygraphs(holder, group) {
  // Each point has a row of its own, so that two at one time are drawn as a jump.
  const rows = group.flatMap((signal, column) =>
    signal.t.map((time, i) => {
      const row = new Array(group.length + 1).fill(null);
      row[0] = time;
      row[column + 1] = signal.y[i];
      return row;
    }));
  rows.sort((a, b) => a[0] - b[0]);
  const ticker = (spacing) => (low, high, pixels) => page.ticks(low, high, pixels / spacing);
  const ranges = () => ({ dateWindow: [...view.window], valueRange: valueRange(group) });
  let ours = true; // the drawing was not asked for by the user's pointer on this plot
  const graph = new Dygraph(holder, rows, {
    ...ranges(),
    // Dygraphs treats labels as markup, so it is not given the model's names.
    labels: ["t", ...group.map((_, i) => `s${i}`)],
    series: Object.fromEntries(group.map((signal, i) => [`s${i}`, { stepPlot: !!signal.steps }])),
    colors: page.colors,
    strokeWidth: 1.75,
    connectSeparatedPoints: true,
    legend: "never",
    highlightCircleSize: 0,
    pointSize: 3, // of a point with no neighbour
    gridLineColor: page.grid,
    gridLineWidth: 1,
    axisLineColor: page.soft,
    axisLineWidth: 1,
    axisLabelFontSize: 12,
    rightGap: view.right,
    axes: {
      x: { ticker: ticker(90), axisLabelWidth: 90, drawGrid: false },
      y: { ticker: ticker(36), axisLabelWidth: view.left - 6 },
    },
    underlayCallback: (pen, area, self) => {
      // Its own grid would be drawn over the names of the marks.
      const x = (time) => self.toDomXCoord(time);
      for (const { v } of ticker(90)(...self.xAxisRange(), area.w)) {
        page.line(pen, page.grid, x(v), area.y, x(v), area.y + area.h);
      }
      drawMarks(pen, area, x);
    },
    drawCallback: (self) => {
      const [from, to] = self.xAxisRange();
      if (!ours && (from !== view.window[0] || to !== view.window[1])) zoom(from, to);
    },
  });
  ours = false;
  return () => {
    ours = true;
    graph.resize();
    graph.updateOptions(ranges());
    ours = false;
  };
}

function plotPlainly(holder, group) {
  const spec = { height: PLOT_HEIGHT, left: view.left, right: view.right };
  spec.under = (chart) => drawMarks(chart.pen, chart.area, chart.x);
  const update = () => {
    spec.series = group.map((s) => ({ x: inWindow(s, s.t), y: inWindow(s, s.y) }));
    return Object.assign(spec, { xRange: view.window, yRange: valueRange(group) });
  };
  const chart = page.chart(holder, update());
  dragToZoom(holder.parentNode);
  return () => update() && chart.draw();
}

function readOut(signal, time) {
  if (time === null) return "";
  const step = (signal.range[1] - signal.range[0]) / 1e3;
  const format = (value) => page.format(value, Math.max(6, page.digits(value, step)));
  const [before, after] = [rank(signal.t, time), rank(signal.t, time, true) - 1];
  const jumps = after > before && !Object.is(signal.y[before], signal.y[after]);
  return (jumps ? `${format(signal.y[before])} → ` : "") + format(valueAt(signal, signal.y, time));
}

function addSignalPlot(section, group) {
  const figure = section.appendChild(page.el("figure", "signals"));
  const caption = figure.appendChild(page.el("figcaption"));
  caption.style.marginLeft = `${view.left}px`;
  const shared = group.every((signal) => signal.caption === group[0].caption);
  const outputs = group.map((signal, i) => {
    signal.range = page.extent([signal.y]);
    const key = caption.appendChild(page.key(signal.name, page.color(i)));
    if (!shared || group.length === 1) key.append(page.el("span", "note", signal.caption));
    return key.appendChild(page.el("output"));
  });
  if (shared && group.length > 1) caption.append(page.el("span", "note", group[0].caption));

  const plot = figure.appendChild(page.el("div", "plot"));
  const holder = plot.appendChild(page.el("div"));
  holder.style.cssText = `width: 100%; height: ${PLOT_HEIGHT}px`;
  let draw = null;
  addTimePanel(plot, {
    draw: () => {
      if (draw) draw();
      else draw = (window.Dygraph ? plotWithDygraphs : plotPlainly)(holder, group);
    },
    point: () => group.forEach((signal, i) => (outputs[i].value = readOut(signal, view.time))),
    times: () => group.map((signal) => signal.t),
  });
}

// A value that is set only in the run's last instant is a result, and a plot would not show it.
function isResult(signal) {
  const settled = (value, i) => signal.t[i] === run.end || Object.is(value, signal.y[0]);
  return !Object.is(signal.y.at(-1), signal.y[0]) && signal.y.every(settled);
}

function addResults(results) {
  const list = page.el("div", "results");
  for (const signal of results) {
    const tile = list.appendChild(page.el("div"));
    tile.append(signal.name, page.el("b", "", page.format(signal.y.at(-1))));
    tile.append(page.el("span", "note", signal.caption));
  }
  if (results.length) document.querySelector("noscript").before(list);
}

function addSignals(section) {
  const results = run.signals.filter(isResult).slice(0, MOST_RESULTS);
  addResults(results);
  const signals = run.signals.filter((signal) => signal.t.length && !results.includes(signal));
  const changes = (signal) => signal.y.some((value) => !Object.is(value, signal.y[0]));
  // A constant is plotted only beside its like, or if there is nothing else.
  const groups = groupSignals(signals);
  const plotted = signals.some(changes) ? groups.filter((group) => group.some(changes)) : groups;
  for (const group of plotted) addSignalPlot(section, group);

  const constants = groups.filter((group) => !plotted.includes(group)).flat();
  const list = constants.map((signal) => `${signal.name} = ${page.format(signal.y[0])}`).join(", ");
  if (list) section.append(page.el("p", "note", `Constant throughout: ${list}.`));

  const bucket = Math.max(0, ...signals.map((signal) => signal.bucket));
  if (!bucket) return;
  const text =
    "There were too many rows to keep. Of each stretch of up to " +
    `${page.format(bucket, 3)} in time, the plots show the first, last, lowest and highest values.`;
  section.append(page.el("p", "note", text));
}
