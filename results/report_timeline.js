// The timeline: a lane of phases for each component, and a lane of ticks for each port.
const ROW = 22;
const AXIS = 22;
const LANES_AT_FIRST = 36;
const PHASE_FILLS = ["#cfe3f4", "#fbdcc0", "#cdebdf", "#eed6e8", "#f6e9b8", "#ddd6ee", "#e0e3e7"];

// Phases share a lane, unless they change too often to be told apart there.
function makeLanes() {
  const groups = new Map();
  run.tracks.forEach((track, index) => {
    const group = track.name.includes(".") ? track.path.replace(/\.[^.]*$/, "") : track.component;
    const key = track.phase ? `${group} ` : index;
    if (!groups.has(key)) groups.set(key, { name: track.phase ? group : track.path, tracks: [] });
    track.fill = PHASE_FILLS[groups.get(key).tracks.length % PHASE_FILLS.length];
    groups.get(key).tracks.push(track);
  });
  const lanes = [...groups.values()].flatMap((lane) =>
    lane.tracks.some((track) => track.phase && (track.weight || track.t.length > 300))
      ? lane.tracks.map((track) => ({ name: track.path, tracks: [track], draw: drawShare }))
      : [lane]);
  const components = [...new Set(run.tracks.map((track) => track.component))];
  for (const track of run.tracks) track.owner = components.indexOf(track.component);
  const place = ({ tracks: [track] }) => 2 * track.owner + (track.phase ? 0 : 1);
  return lanes.sort((a, b) => place(a) - place(b));
}

function drawPhase(pen, track, x, top) {
  const [from, to] = inView(track);
  const name = track.name.replace(/^.*\./, "");
  const nameWidth = pen.measureText(name).width;
  for (let i = from; i < to; i++) {
    const left = x(Math.max(track.t[i], view.window[0]));
    const width = x(Math.min(track.end[i], view.window[1])) - left;
    pen.fillStyle = track.fill;
    pen.fillRect(left, top + 2, Math.max(width, 1), ROW - 4);
    if (width < nameWidth + 6) continue;
    page.label(pen, page.ink, "center", name, left + width / 2, top + ROW / 2);
  }
}

// Each column of pixels is as high as the share of its time that was spent in the phase.
function drawShare(pen, track, x, top) {
  const [from, to] = inView(track);
  const shares = new Float64Array(Math.max(Math.ceil(x(view.window[1])) + 1, 0));
  for (let i = from; i < to; i++) {
    const left = x(Math.max(track.t[i], view.window[0]));
    const right = x(Math.min(track.end[i], view.window[1]));
    const share = track.weight ? track.weight[i] / (track.end[i] - track.t[i]) || 0 : 1;
    for (let column = Math.floor(left); column < right; column++) {
      shares[column] += share * (Math.min(right, column + 1) - Math.max(left, column));
    }
  }
  pen.fillStyle = "#8fb8dc";
  shares.forEach((share, column) => pen.fillRect(column, top + ROW - 2, 1, -share * (ROW - 4)));
}

function drawEvents(pen, track, x, top) {
  const [from, to] = inView(track);
  const color = page.color(track.owner);
  pen.fillStyle = color;
  for (let i = from; i < to; i++) {
    const left = x(Math.max(track.t[i], view.window[0]));
    const width = x(Math.min(track.end[i], view.window[1])) - left;
    if (to - from <= 60 && !track.weight) page.dot(pen, color, left, top + ROW / 2, 3.5);
    else pen.fillRect(left - 0.5, top + 6, width + 1, ROW - 12);
  }
  if (!track.value?.some((value) => value !== 1) || to - from > 60) return;
  for (let i = from; i < to; i++) {
    const text = page.format(track.value[i], 4);
    const room = x(i + 1 < to ? track.t[i + 1] : view.window[1]) - x(track.t[i]);
    if (pen.measureText(text).width + 14 > room) continue;
    page.label(pen, page.soft, "left", text, x(track.t[i]) + 7, top + ROW / 2);
  }
}

function fitText(pen, text, width) {
  const letters = [...text];
  let shown = text;
  while (letters.length && pen.measureText(shown).width > width) {
    letters.shift();
    shown = `…${letters.join("")}`;
  }
  return shown;
}

function drawTimeline(canvas, lanes) {
  const pen = page.pen(canvas, lanes.length * ROW + AXIS);
  const right = canvas.parentNode.clientWidth - view.right;
  const bottom = lanes.length * ROW;
  const [from, to] = view.window;
  const x = (time) => view.left + ((time - from) / (to - from)) * (right - view.left);
  lanes.forEach(({ tracks: [track] }, row) => {
    pen.fillStyle = track.owner % 2 ? "#fff" : "#f5f7f9";
    pen.fillRect(0, row * ROW, right, ROW);
  });
  for (const { v, label } of page.ticks(from, to, (right - view.left) / 90)) {
    page.line(pen, page.grid, x(v), 0, x(v), bottom);
    page.label(pen, page.soft, "center", label, x(v), bottom + 12);
  }
  page.line(pen, page.soft, view.left, bottom, right, bottom);
  page.label(pen, page.soft, "right", "time", view.left - 24, bottom + 12);
  lanes.forEach((lane, row) => {
    const name = fitText(pen, lane.name, view.left - 12);
    page.label(pen, page.ink, "right", name, view.left - 10, row * ROW + ROW / 2);
    const draw = lane.draw ?? (lane.tracks[0].phase ? drawPhase : drawEvents);
    for (const track of lane.tracks) draw(pen, track, x, row * ROW);
  });
}

// What a lane shows at a time, in words.
function tell(lane, time) {
  for (const track of [...lane.tracks].sort((a, b) => lastEnd(b, time) - lastEnd(a, time))) {
    const i = rank(track.t, time, true) - 1;
    if (i < 0 || track.end[i] < time) continue;
    const stretch = `from ${formatTime(track.t[i])} to ${formatTime(track.end[i])}`;
    if (track.phase && track.weight) {
      const share = track.weight[i] / (track.end[i] - track.t[i]) || 0;
      return `${track.path} for ${page.format(100 * share, 3)} % of the time ${stretch}`;
    }
    if (track.phase) return `${track.path} ${stretch}`;
    if (track.weight) return `${track.path}: ${track.weight[i]} events ${stretch}`;
    return track.value ? `${track.path} = ${page.format(track.value[i])}` : track.path;
  }
  return lane.tracks[0].phase ? "" : `${lane.name}: ${lane.tracks[0].count} events in all`;
}

function lastEnd(track, time) {
  return track.end[rank(track.t, time, true) - 1] ?? run.start;
}

function addTimeline(section) {
  const lanes = makeLanes();
  if (!lanes.length) return;
  let shown = lanes.slice(0, LANES_AT_FIRST);
  const figure = section.appendChild(page.el("figure", "timeline"));
  const caption = figure.appendChild(page.el("figcaption"));
  caption.append(page.el("b", "", "Phases and events"));
  const plot = figure.appendChild(page.el("div", "plot"));
  const canvas = plot.appendChild(page.el("canvas"));

  const pen = page.pen(canvas, 1);
  const widest = Math.max(...lanes.map((lane) => pen.measureText(lane.name).width));
  view.left = Math.ceil(Math.max(view.left, Math.min(widest + 16, 200, plot.clientWidth / 3)));

  const laneAt = (y) => shown[Math.floor(y / ROW)];
  const panel = addTimePanel(plot, {
    draw: () => drawTimeline(canvas, shown),
    times: (y) => laneAt(y)?.tracks.map((track) => track.t) ?? [],
    tell: (time, y) => (laneAt(y) ? tell(laneAt(y), time) : ""),
  });
  dragToZoom(plot);
  if (lanes.length === shown.length) return;
  const more = figure.appendChild(page.el("button", "", `Show all ${lanes.length} lanes`));
  more.onclick = () => {
    shown = lanes;
    more.remove();
    panel.draw();
  };
}
