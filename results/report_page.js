// What the scripts of all pages share. Text from a model goes in only as text, never as markup.
"use strict";
const page = {
  data: JSON.parse(document.getElementById("data").textContent),
  // Okabe and Ito's hues, darkened where they are faint on white.
  colors: ["#0072b2", "#d55e00", "#009e73", "#b5589a", "#c98a00", "#3d9bd1", "#6b4c9a", "#555555"],
  font: "12px system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif",
  ink: "#1c2430",
  soft: "#5b6675",
  grid: "#e8ecf0",
};

page.color = (index) => page.colors[index % page.colors.length];

page.el = (tag, className, text) => {
  const element = document.createElement(tag);
  if (className) element.className = className;
  if (text !== undefined) element.textContent = text;
  return element;
};

// A coloured dash and a name, for a legend.
page.key = (name, color) => {
  const key = page.el("span", "key");
  key.appendChild(page.el("i")).style.background = color;
  key.append(page.el("b", "", name));
  return key;
};

page.format = (x, digits = 6) => {
  if (!Number.isFinite(x)) return "no value";
  const whole = Math.abs(x) < 1e7 ? String(Math.trunc(Math.abs(x))).length : 1;
  const rounded = Number(x.toPrecision(Math.max(whole, Math.min(digits, 17))));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-4 && size < 10 ** Math.max(digits, 7));
  const text = plain ? String(rounded) : rounded.toExponential().replace("e+", "e");
  return text.replace(/^-/, "−");
};

// The digits that tell apart values around `x` that are `step` apart.
page.digits = (x, step) => Math.max(1, Math.ceil(Math.log10(Math.abs(x) / step + 1)) + 1) || 1;

// About `count` round values from low to high, each with its label.
page.ticks = (low, high, count) => {
  const rough = (high - low) / Math.max(count, 2);
  if (!(rough > 0 && rough < Infinity)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough * 0.9) || 10);
  const first = Math.ceil(low / step - 1e-9);
  const ticks = [];
  for (let i = 0; i < 100 && (first + i) * step <= high + step * 1e-9; i++) {
    const v = (first + i) * step;
    ticks.push({ v, label: page.format(v, page.digits(v, step)) });
  }
  return ticks;
};

// The range of the finite numbers in some lists, widened by `margin` of itself, and never empty.
page.extent = (lists, margin = 0) => {
  let low = Infinity;
  let high = -Infinity;
  for (const list of lists) {
    for (const x of list || []) {
      if (!Number.isFinite(x)) continue;
      low = Math.min(low, x);
      high = Math.max(high, x);
    }
  }
  if (low > high) return [0, 1];
  const flat = high - low <= Math.abs(high) * 1e-13;
  const room = flat ? Math.abs(high) / 10 || 1 : high * margin - low * margin;
  return [low - room, high + room];
};

// Clears a canvas, fits it to its parent's width at the screen's density, and returns its pen.
page.pen = (canvas, height) => {
  const width = canvas.parentNode.clientWidth;
  const density = window.devicePixelRatio || 1;
  canvas.width = width * density;
  canvas.height = height * density;
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.font = page.font;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return pen;
};

page.line = (pen, color, x0, y0, x1, y1) => {
  pen.strokeStyle = color;
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
};

page.dot = (pen, color, x, y, radius) => {
  pen.fillStyle = color;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
};

page.label = (pen, color, align, text, x, y) => {
  pen.fillStyle = color;
  pen.textAlign = align;
  pen.fillText(text, x, y);
};

// Draws a chart on a canvas added to `parent`, and returns {canvas, draw, x, y, pen, area}, where
// x and y turn values into pixels. `spec` is read again by each draw:
//   series: [{x, y, color, line: true, dots: false, low, high, bar}], where low and high are the
//     ends of error bars, and bar is the width of bars that rise from zero
//   height, left, right: pixels;  xLabel, yLabel;  xRange, yRange: [low, high], default: the data
//   equal: one scale for both axes, unless that leaves a sliver;  under, over: (chart) => {}
page.chart = (parent, spec) => {
  const chart = { canvas: parent.appendChild(page.el("canvas")) };

  function ranges({ w, h }) {
    const xs = spec.series.flatMap((s) =>
      s.bar ? [s.x.map((x) => x - s.bar / 2), s.x.map((x) => x + s.bar / 2)] : [s.x]);
    const ys = spec.series.flatMap((s) => [s.y, s.low, s.high, s.bar ? [0] : []]);
    const x = spec.xRange || page.extent(xs, 0.05);
    const y = spec.yRange || page.extent(ys, 0.07);
    const scales = [(x[1] - x[0]) / w, (y[1] - y[0]) / h];
    const scale = Math.max(...scales);
    chart.equal = Boolean(spec.equal) && scale < 4 * Math.min(...scales);
    const around = ([low, high], size) => [(low + high - size) / 2, (low + high + size) / 2];
    return chart.equal ? [around(x, scale * w), around(y, scale * h)] : [x, y];
  }

  function drawAxes(pen, area, xRange, yRange) {
    const bottom = area.y + area.h;
    for (const { v, label } of page.ticks(...xRange, area.w / 90)) {
      page.line(pen, page.grid, chart.x(v), area.y, chart.x(v), bottom);
      page.label(pen, page.soft, "center", label, chart.x(v), bottom + 12);
    }
    for (const { v, label } of page.ticks(...yRange, area.h / 40)) {
      page.line(pen, page.grid, area.x, chart.y(v), area.x + area.w, chart.y(v));
      page.label(pen, page.soft, "right", label, area.x - 6, chart.y(v));
    }
    page.line(pen, page.soft, area.x, bottom, area.x + area.w, bottom);
    page.line(pen, page.soft, area.x, area.y, area.x, bottom);
    page.label(pen, page.ink, "center", spec.xLabel || "", area.x + area.w / 2, bottom + 30);
    pen.save();
    pen.rotate(-Math.PI / 2);
    page.label(pen, page.ink, "center", spec.yLabel || "", -area.y - area.h / 2, 8);
    pen.restore();
  }

  function drawSeries(pen, series, color) {
    const path = new Path2D();
    let joined = false;
    pen.lineWidth = 1.75;
    series.x.forEach((value, i) => {
      const known = Number.isFinite(value) && Number.isFinite(series.y[i]);
      const x = chart.x(value);
      const y = chart.y(series.y[i]);
      if (known && series.bar) {
        const width = chart.x(value + series.bar) - x;
        pen.fillStyle = color;
        pen.fillRect(x - width / 2, y, Math.max(width - 1, 1), chart.y(0) - y);
      } else if (known) {
        path[joined ? "lineTo" : "moveTo"](x, y);
        if (series.dots) page.dot(pen, color, x, y, 3);
        if (Number.isFinite(series.low?.[i]) && Number.isFinite(series.high?.[i])) {
          const ends = [chart.y(series.low[i]), chart.y(series.high[i])];
          page.line(pen, color, x, ends[0], x, ends[1]);
          for (const end of ends) page.line(pen, color, x - 4, end, x + 4, end);
        }
      }
      joined = known;
    });
    pen.strokeStyle = color;
    if (series.line !== false) pen.stroke(path);
    pen.lineWidth = 1;
  }

  chart.draw = () => {
    const height = spec.height || 300;
    const pen = page.pen(chart.canvas, height);
    const left = spec.left ?? 72;
    const w = parent.clientWidth - left - (spec.right ?? 16);
    const area = { x: left, y: 6, w, h: height - (spec.xLabel ? 46 : 28) };
    const [xRange, yRange] = ranges(area);
    chart.x = (x) => area.x + ((x - xRange[0]) / (xRange[1] - xRange[0])) * area.w;
    chart.y = (y) => area.y + ((yRange[1] - y) / (yRange[1] - yRange[0])) * area.h;
    Object.assign(chart, { pen, area });
    drawAxes(pen, area, xRange, yRange);
    pen.beginPath();
    pen.rect(area.x, area.y, area.w, area.h);
    pen.clip();
    spec.under?.(chart);
    spec.series.forEach((series, i) => drawSeries(pen, series, series.color || page.color(i)));
    spec.over?.(chart);
  };
  // The parent's width is settled only once its neighbours have been added.
  let drawnWidth = parent.clientWidth;
  new ResizeObserver(() => {
    if (parent.clientWidth !== drawnWidth) chart.draw();
    drawnWidth = parent.clientWidth;
  }).observe(parent);
  chart.draw();
  return chart;
};
