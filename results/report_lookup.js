// The run's data, the stretch of it in view, and look-ups in both.
"use strict";
const run = page.data;
run.whole = run.end > run.start ? [run.start, run.end] : page.extent([[run.start]]);

const view = {
  window: run.whole,
  time: null, // under the pointer
  left: 64, // pixels before the time axis, the same in all plots
  right: 20,
  marks: [], // the instants marked in the plots
  panels: [], // each has an element, draw() for a new window, and point() for a new time
};

for (const series of [...run.signals, ...run.curves]) {
  for (const axis of ["x", "y"]) series[axis] = series[axis]?.map((value) => value ?? NaN);
}
for (const track of run.tracks) {
  track.end ??= track.t;
  if (track.since === null) continue;
  track.t.push(track.since);
  track.end.push(run.end);
  track.weight?.push(run.end - track.since);
}

// The number of leading items of a sorted list that are below `x`, or with `orAt` not above it.
function rank(list, x, orAt) {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] < x || (orAt && list[middle] === x)) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The value as drawn; at a jump, the one after it.
function valueAt(series, values, time) {
  const i = Math.max(rank(series.t, time, true) - 1, 0);
  const [from, to] = [series.t[i], series.t[i + 1]];
  if (series.steps || from >= time || to === undefined) return values[i];
  return values[i] + (values[i + 1] - values[i]) * ((time - from) / (to - from));
}

// The time in any of the sorted lists that is nearest to `time`, if one is within `reach`.
function snap(lists, time, reach) {
  let best = null;
  for (const list of lists) {
    const i = rank(list, time);
    for (const near of [list[i - 1], list[i]]) {
      if (Math.abs(near - time) <= reach) [best, reach] = [near, Math.abs(near - time)];
    }
  }
  return best;
}

// The positions of a track's spans that reach into the window.
function inView(track) {
  return [rank(track.end, view.window[0]), rank(track.t, view.window[1], true)];
}

// The instants in view of the ports that send least there, as many as a plot can bear.
// Of a large model, only the parts that have something plotted count.
function chooseMarks(most) {
  const part = (path) => (path.includes(".") ? path.split(".")[0] : "");
  const plotted = new Set([...run.signals, ...run.curves].map((s) => part(s.name ?? s.yName)));
  const ports = run.tracks.filter((track) => !track.phase && !track.weight);
  const candidates = ports
    .filter((track) => ports.length <= 60 || plotted.has(part(track.path)))
    .map((track) => ({ track, range: inView(track) }))
    .sort((a, b) => a.range[1] - a.range[0] - (b.range[1] - b.range[0]));
  const instants = new Map();
  for (const { track, range } of candidates) {
    if (range[1] - range[0] > most * 8) break;
    const times = new Set(track.t.slice(...range));
    if ([...times].filter((time) => !instants.has(time)).length + instants.size > most) break;
    for (const time of times) instants.set(time, [...(instants.get(time) || []), track]);
  }
  return [...instants].map(([time, tracks]) => ({ time, tracks })).sort((a, b) => a.time - b.time);
}

function formatTime(time) {
  const step = (view.window[1] - view.window[0]) / 1e4;
  return page.format(time, Math.max(6, page.digits(time, step)));
}
