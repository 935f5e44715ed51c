// Links the plots by one window and one pointer, and builds the page.
const MARKS = 30;
const HINT = "Point to read values. Drag to zoom, Shift-drag to pan, double-click to zoom out.";
const tools = { text: page.el("output", "note", HINT), reset: page.el("button", "", "Zoom out") };

function isNear(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > -window.innerHeight && top < 2 * window.innerHeight;
}

// Of a page with many plots, only those near the screen are drawn at once.
function drawStale(all) {
  for (const panel of view.panels) {
    if (!panel.stale || !(all || view.panels.length <= 24 || isNear(panel.element))) continue;
    panel.stale = false;
    panel.draw();
  }
}

function redraw() {
  view.marks = chooseMarks(MARKS);
  tools.reset.disabled = view.window.every((time, i) => time === run.whole[i]);
  for (const panel of view.panels) panel.stale = true;
  drawStale();
}

function zoom(from, to) {
  const [start, end] = run.whole;
  const width = Math.max(to - from, 1e-13 * Math.abs(to));
  const first = Math.max(start, Math.min(from, end - width));
  if (!(width > 0)) return;
  view.window = width >= end - start ? run.whole : [first, Math.min(first + width, end)];
  // Not from inside the drawing that told of the change.
  queueMicrotask(redraw);
}

function point(time, text) {
  view.time = time;
  tools.text.className = time === null ? "note" : "";
  tools.text.value = time === null ? HINT : `time ${formatTime(time)}${text ? ` · ${text}` : ""}`;
  for (const panel of view.panels) panel.point?.();
}

function timeScale(plot) {
  const [from, to] = view.window;
  const perPixel = (to - from) / (plot.clientWidth - view.left - view.right);
  const origin = plot.getBoundingClientRect().left + view.left;
  return {
    perPixel,
    time: (event) => from + (event.clientX - origin) * perPixel,
    pixel: (time) => view.left + (time - from) / perPixel,
  };
}

// Gives a plot against time its share in the pointer. `panel.times` are those that it clings to.
function addTimePanel(plot, panel) {
  const hair = plot.appendChild(page.el("div", "hair"));
  hair.hidden = true;
  const events = run.tracks.filter((track) => !track.phase);
  plot.addEventListener("mousemove", (event) => {
    const { perPixel, time } = timeScale(plot);
    const y = event.clientY - plot.getBoundingClientRect().top;
    const at = Math.min(Math.max(time(event), view.window[0]), view.window[1]);
    const marked = panel.tell ? null : snap([view.marks.map((m) => m.time)], at, 4 * perPixel);
    const chosen = marked ?? snap(panel.times(y), at, 4 * perPixel) ?? at;
    const sent = events.filter((track) => track.t[rank(track.t, chosen)] === chosen);
    point(chosen, panel.tell?.(chosen, y) ?? sent.map((track) => track.path).join(", "));
  });
  plot.addEventListener("mouseleave", () => point(null));
  plot.addEventListener("dblclick", () => zoom(...run.whole));
  const linked = {
    element: plot,
    draw: panel.draw,
    point: () => {
      hair.hidden = view.time === null || view.time < view.window[0] || view.time > view.window[1];
      const share = (view.time - view.window[0]) / (view.window[1] - view.window[0]);
      hair.style.left = `calc(${view.left}px + ${share} * (100% - ${view.left + view.right}px))`;
      panel.point?.();
    },
  };
  view.panels.push(linked);
  return linked;
}

// For the plots that dygraphs does not draw.
function dragToZoom(plot) {
  plot.addEventListener("mousedown", (down) => {
    if (down.button !== 0) return;
    const scale = timeScale(plot);
    const [from, to] = view.window;
    const band = plot.appendChild(page.el("div", "band"));
    const chosen = (event) =>
      [down, event].map((e) => Math.min(Math.max(scale.time(e), from), to)).sort((a, b) => a - b);
    const move = (event) => {
      const shift = (down.clientX - event.clientX) * scale.perPixel;
      const [left, right] = chosen(event).map(scale.pixel);
      if (down.shiftKey) zoom(from + shift, to + shift);
      else band.style.cssText = `left: ${left}px; width: ${right - left}px`;
    };
    const up = (event) => {
      document.removeEventListener("mousemove", move);
      band.remove();
      if (!down.shiftKey && Math.abs(event.clientX - down.clientX) > 4) zoom(...chosen(event));
    };
    document.addEventListener("mousemove", move);
    document.addEventListener("mouseup", up, { once: true });
  });
}

function build() {
  const time = document.getElementById("time");
  time.appendChild(page.el("div", "toolbar")).append(tools.text, tools.reset);
  tools.reset.onclick = () => zoom(...run.whole);
  addTimeline(time);
  addSignals(time);
  if (!view.panels.length) time.remove();
  if (run.curves.length) addCurves(document.getElementById("trajectories"));

  for (const section of document.querySelectorAll("section[id]")) {
    const link = page.el("a", "", section.querySelector("h2").textContent);
    link.href = `#${section.id}`;
    document.querySelector("nav").append(link, " ");
  }
  window.addEventListener("scroll", () => drawStale());
  window.addEventListener("beforeprint", () => drawStale(true));
  window.addEventListener("resize", redraw);
  redraw();
}

build();
