// The x-y plots. They show the stretch of time in view, with numbered marks at its rare events.
const CURVE_MARKS = 12;

// Marks that would cover each other on one curve are joined, as in "2–4".
function drawCurveMarks(chart, curves, marks) {
  const { pen } = chart;
  pen.font = `bold ${page.font.replace("12px", "10px")}`;
  pen.lineCap = "round";
  pen.lineWidth = 16;
  curves.forEach((curve, i) => {
    const joined = [];
    marks.forEach(({ time }, index) => {
      const x = chart.x(valueAt(curve, curve.x, time));
      const y = chart.y(valueAt(curve, curve.y, time));
      const last = joined.at(-1);
      const near = last && Math.abs(last.x - x) < 30 && Math.abs(last.y - y) < 16;
      if (near) last.text = `${last.first}–${index + 1}`;
      else joined.push({ x, y, first: index + 1, text: `${index + 1}` });
    });
    for (const { x, y, text } of joined) {
      const half = Math.max(pen.measureText(text).width / 2 - 4, 0.1);
      page.line(pen, page.color(i), x - half, y, x + half, y);
      page.label(pen, "#fff", "center", text, x, y + 0.5);
    }
  });
}

// A ring where a curve begins, and an arrowhead where it ends.
function drawCurveEnds(chart, series, color) {
  const { pen } = chart;
  const at = (i) => [chart.x(series.x[i]), chart.y(series.y[i])];
  page.dot(pen, color, ...at(0), 4.5);
  page.dot(pen, "#fff", ...at(0), 2.5);
  let i = series.x.length - 1;
  const [x, y] = at(i);
  while (i >= 0 && Math.hypot(at(i)[0] - x, at(i)[1] - y) < 6) i--;
  if (i < 0) return;
  const angle = Math.atan2(y - at(i)[1], x - at(i)[0]);
  pen.fillStyle = color;
  pen.beginPath();
  pen.moveTo(x, y);
  for (const side of [-0.4, 0.4]) {
    pen.lineTo(x - 12 * Math.cos(angle + side), y - 12 * Math.sin(angle + side));
  }
  pen.fill();
}

// The time of the drawn point nearest to a place on the chart, or null if none is close.
function timeNear(chart, seriesList, x, y) {
  let [best, reach] = [null, 40];
  for (const series of seriesList) {
    series.t.forEach((time, i) => {
      const distance = Math.hypot(chart.x(series.x[i]) - x, chart.y(series.y[i]) - y);
      if (distance < reach) [best, reach] = [time, distance];
    });
  }
  return best;
}

// The path of an axis or the names that its paths end in, and what their captions end in.
function axisName(curves, axis) {
  const paths = new Set(curves.map((curve) => curve[`${axis}Name`]));
  const names = paths.size === 1 ? paths : new Set([...paths].map((p) => p.replace(/^.*\./, "")));
  const [first, ...others] = curves.map((curve) => curve[`${axis}Caption`].split(/(?<=[:,]) /));
  const shared = (part, i) => others.every((parts) => parts.at(i - first.length) === part);
  const ending = first.slice(first.map(shared).lastIndexOf(false) + 1).join(" ");
  const caption = ending && ending.length < 40 ? ` (${ending.replace(/\.$/, "")})` : "";
  return [...names].slice(0, 4).join(", ") + caption;
}

// Where the curves show the same two values of several components, the axes name those values.
function curveNames(curves) {
  const split = (path) => path.match(/^(.*)\.([^.]*)$/)?.slice(1) ?? ["", path];
  const parts = curves.map((curve) => [...split(curve.yName), ...split(curve.xName)]);
  const alike = parts.every(([a, y, b, x]) =>
    a && a === b && y === parts[0][1] && x === parts[0][3]);
  return curves.map((curve, i) =>
    alike && curves.length > 1 ? parts[i][0] : `${curve.yName} against ${curve.xName}`);
}

function addCurvePlot(parent, curves) {
  const figure = parent.appendChild(page.el("figure", "curves"));
  const caption = figure.appendChild(page.el("figcaption"));
  curveNames(curves).forEach((name, i) => caption.append(page.key(name, page.color(i))));
  const plot = figure.appendChild(page.el("div", "plot"));
  const place = figure.appendChild(page.el("div", "note"));
  const isPosition = (path) => /(^|[._])(p|pos_?)?[xyz](\[\d+\])?$|east|north/.test(path);
  const spec = {
    height: 400,
    series: [],
    xLabel: axisName(curves, "x"),
    yLabel: axisName(curves, "y"),
    equal: curves.every((curve) => isPosition(curve.xName) && isPosition(curve.yName)),
  };
  const chart = page.chart(plot, spec);
  spec.over = () => {
    spec.series.forEach((series, i) => drawCurveEnds(chart, series, page.color(i)));
    drawCurveMarks(chart, curves.slice(0, page.colors.length), chooseMarks(CURVE_MARKS));
    place.textContent = "\u00a0";
    if (view.time === null) return;
    const places = curves.map((c) => [c.x, c.y].map((values) => valueAt(c, values, view.time)));
    for (const [x, y] of places) page.dot(chart.pen, page.ink, chart.x(x), chart.y(y), 4);
    const told = places.slice(0, 3).map((xy) => `(${xy.map((v) => page.format(v, 5)).join(", ")})`);
    place.textContent = `At ${formatTime(view.time)}: ${told.join(", ")}`;
  };
  const draw = () => {
    spec.series = curves.map((c) =>
      ({ t: inWindow(c, c.t), x: inWindow(c, c.x), y: inWindow(c, c.y) }));
    chart.draw();
  };
  view.panels.push({ element: plot, draw, point: () => isNear(plot) && chart.draw() });
  plot.onmousemove = (event) => point(timeNear(chart, spec.series, event.offsetX, event.offsetY));
  plot.onmouseleave = () => point(null);
}

function addCurves(section) {
  const figures = new Map();
  for (const curve of run.curves.filter(({ t }) => t.length)) {
    figures.set(curve.figure, [...(figures.get(curve.figure) || []), curve]);
  }
  const columns = section.appendChild(page.el("div", "columns"));
  for (const curves of figures.values()) addCurvePlot(columns, curves);

  const beside = figures.size === 1;
  columns.classList.toggle("keyed", beside);
  const key = (beside ? columns : section).appendChild(page.el("ol", "marks"));
  const draw = () => {
    const items = chooseMarks(CURVE_MARKS).map(({ time, tracks }, i) => {
      const paths = tracks.slice(0, 4).map((track) => track.path).join(", ");
      const item = page.el("li");
      item.append(page.el("b", "", i + 1), ` at ${formatTime(time)}: ${paths}`);
      if (tracks.length > 4) item.append(", …");
      return item;
    });
    key.replaceChildren(...items);
  };
  view.panels.push({ element: key, draw });
}
