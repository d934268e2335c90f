// What is shown, and the controls that change it.

import { boxRound, byId, data, every, hasField, trackLines } from "./data.js";
import { listenToFilter, passing } from "./filter.js";
import { Coverage, drawArrows, Particles } from "./flow.js";
import { drawLand, drawOutlines, drawScale } from "./ground.js";
import { drawLabels } from "./labels.js";
import { listenToList, markPicked, revealRow, showShares } from "./list.js";
import { drawCorridor, drawMinorPaths, drawPaths, typicalPaths } from "./paths.js";
import { listenToSearch } from "./search.js";
import { drawTiles } from "./tiles.js";
import { drawFaintTracks, drawTracks, linesOfTrack, nearest, showTrack } from "./tracks.js";
import { listenForGestures, View } from "./view.js";

// Milliseconds that the map must be still before it is drawn afresh. Until then it is only moved.
const SETTLING = 120;

const isOn = (layer) => Boolean(document.querySelector(`input[name=${layer}]`)?.checked);
const surface = byId("surface");
const sliders = every(".slider input");
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

let view; // where the map is
let drawn; // where it was when last drawn
let atHome = true;
let picked = new Set(); // clusters
let pinned; // a track
const shown = { bold: [], faint: [] }; // lines of tracks
let particles = null;
let paused = stillness.matches;
let onScreen = true;
const pending = {};

/** The first stop of a slider is "all". */
function inSlice(slice) {
  return sliders.every(({ value, max, dataset }) => {
    return value === "0" || Math.floor(slice / dataset.stride) % max === value - 1;
  });
}

/** Those that are picked; or else the busiest of these, a route and its reverse counting as one. */
function boldClusters(inView) {
  if (picked.size) return picked;
  const pairs = new Map();
  const clusters = [...new Set(inView.map(({ cluster }) => cluster))];
  for (const cluster of clusters) {
    const { pair } = data.clusters[cluster];
    pairs.set(pair, (pairs.get(pair) ?? 0) + passing.counts.get(cluster));
  }
  const busiest = [...pairs.keys()]
    .sort((a, b) => pairs.get(b) - pairs.get(a) || a - b)
    .slice(0, data.mostBold);
  // A filter may pick out tracks that mostly follow no route, and these are then the thing to see.
  const strays = passing.active && passing.counts.get(data.other) > passing.total / 2;
  const bold = new Set(clusters.filter((cluster) => busiest.includes(data.clusters[cluster].pair)));
  return strays ? bold.add(data.other) : bold;
}

function draw() {
  clearTimeout(pending.draw);
  if (!view?.width || !view.height) return;
  drawn = view;
  byId("stage").style.transform = "";
  const lines = trackLines.filter(
    ({ box, slice, track }) => view.meets(box) && inSlice(slice) && passing.passes(track),
  );
  const paths = typicalPaths.filter(
    (path) => passing.counts.get(path.cluster) && view.passedBy(path),
  );
  const bold = boldClusters([
    ...paths,
    ...lines.filter((line) => hasField(line) && view.passedBy(line)),
  ]);
  // Where there is nothing but "other", it is all that there is to see.
  const isBold = ({ cluster }) => bold.has(cluster) || !bold.size;
  const parted = (all, layer) =>
    [true, false].map((wanted) => all.filter((one) => isOn(layer) && isBold(one) === wanted));
  [shown.bold, shown.faint] = parted(lines, "tracks");
  const [boldPaths, minorPaths] = parted(paths, "paths");
  drawLand(view);
  drawStreets();
  const flowing = isOn("arrows") || isOn("particles");
  drawFaintTracks(view, shown.faint);
  drawTracks(view, shown.bold, flowing ? (picked.size ? 0.5 : 0.35) : 0.85);
  const over = view.blank("paths");
  drawOutlines(over, view, isOn("streets"));
  drawMinorPaths(over, view, minorPaths, picked.size > 0);
  for (const cluster of isOn("corridors") ? bold : []) {
    if (passing.counts.get(cluster)) drawCorridor(over, view, cluster, picked.size > 0);
  }
  const coverage = flowing && new Coverage(view, lines.filter(hasField).filter(isBold));
  if (isOn("arrows")) drawArrows(over, coverage);
  drawScale(view);
  const arrows = drawPaths(over, view, boldPaths, passing.counts);
  drawLabels(over, view, arrows, every("#map .control").map(boxOnMap), !isOn("streets"));
  view.blank("particles");
  particles = isOn("particles") ? new Particles(coverage) : null;
  showTrack(view, pinned);
  animate();
}

/** For controls that change many times a second. */
function drawNextFrame() {
  cancelAnimationFrame(pending.slide);
  pending.slide = requestAnimationFrame(draw);
}

function boxOnMap(control) {
  const [box, map] = [control.getBoundingClientRect(), surface.getBoundingClientRect()];
  return [box.left - map.left, box.top - map.top, box.right - map.left, box.bottom - map.top];
}

function drawStreets() {
  clearTimeout(pending.tiles);
  pending.tiles = 0;
  const on = isOn("streets");
  const soon = () => {
    pending.tiles ||= setTimeout(drawStreets, 60);
  };
  byId("tiles").hidden = byId("tile-credit").hidden = !on;
  byId("tile-failure").hidden = !(on && drawTiles(drawn, soon));
  byId("tile-advice").hidden = !(on && data.wantsReferrer && location.protocol === "file:");
}

function animate() {
  cancelAnimationFrame(pending.frame);
  const label = paused ? "Play" : "Pause";
  Object.assign(byId("pause"), {
    hidden: !particles,
    title: label,
    ariaLabel: label,
    className: label,
  });
  let before;
  const frame = (now) => {
    particles.advance(Math.min((now - (before ?? now)) / 1000, 0.1));
    before = now;
    pending.frame = requestAnimationFrame(frame);
  };
  if (particles && !paused && onScreen) pending.frame = requestAnimationFrame(frame);
}

function drawSoon() {
  clearTimeout(pending.draw);
  pending.draw = setTimeout(draw, SETTLING);
}

function move(factor, from, to) {
  view = view.moved(factor, from, to);
  atHome = false;
  const [left, top] = view.toScreen(drawn.box[0], drawn.box[1]);
  byId("stage").style.transform =
    `translate(${left}px, ${top}px) scale(${view.scale / drawn.scale})`;
  drawScale(view);
  drawSoon();
}

function fit(box, fill) {
  view = View.fitting(surface.clientWidth, surface.clientHeight, box, fill);
  atHome = box === data.frame;
}

/** Pick these clusters, and zoom to them or to a box; with one of their tracks, if given. */
function choose(clusters, track, box) {
  const boxes = clusters.map((cluster) => data.clusters[cluster]).filter(({ box }) => box);
  if (box || boxes.length) fit(box ?? boxRound(boxes), 0.8);
  else if (picked.size) fit(data.frame);
  picked = new Set(clusters);
  pinned = track;
  markPicked(picked);
  if (picked.size) document.querySelector("input[name=tracks]").checked = true;
  draw();
}

/** Alone, or `withOthers` that are picked already. Picking them again lets them go. */
function pick(clusters, withOthers) {
  const others = [...picked].filter((cluster) => !clusters.includes(cluster));
  const again = clusters.every((cluster) => picked.has(cluster)) && (withOthers || !others.length);
  choose([...(withOthers ? others : []), ...(again ? [] : clusters)]);
  if (!withOthers) revealMap();
}

/** On a phone the lists are below the map. */
function revealMap() {
  if (surface.getBoundingClientRect().top < -40) surface.scrollIntoView();
}

/** A bold track comes before a faint one. */
function trackAt(pixel) {
  const near = (lines) => nearest(lines, view.toPlane(...pixel), 8 / view.scale);
  return (near(shown.bold) ?? near(shown.faint))?.track;
}

function labelAt([x, y]) {
  return every("#labels > div").find((label) => {
    const [left, top, right, bottom] = boxOnMap(label);
    return x >= left && x <= right && y >= top && y <= bottom;
  });
}

function point(pixel) {
  if (view !== drawn) return;
  const label = pixel && labelAt(pixel);
  const track = pixel && !label ? trackAt(pixel) : undefined;
  surface.style.cursor = label || track !== undefined ? "pointer" : "";
  if (pinned === undefined) showTrack(view, track, pixel);
}

function tap(pixel, withOthers) {
  const label = labelAt(pixel);
  if (label) {
    const cluster = Number(label.dataset.cluster);
    pick([cluster], withOthers);
    revealRow(cluster);
  } else {
    pinned = pinned === undefined ? trackAt(pixel) : undefined;
    showTrack(drawn, pinned, pixel);
  }
}

function jumpTo(track) {
  const [left, top, right, bottom] = boxRound(linesOfTrack(track));
  // With enough round it to show what it departs from.
  const margin = (data.frame[2] - data.frame[0]) / 20;
  const box = [left - margin, top - margin, right + margin, bottom + margin];
  choose([data.tracks[track].cluster], track, box);
  revealMap();
}

function onClick(selector, act) {
  for (const button of every(selector)) button.addEventListener("click", () => act(button));
}

listenToList(pick);
listenToSearch({
  track: jumpTo,
  clusters(clusters) {
    choose(clusters);
    revealMap();
  },
});
listenToFilter(() => {
  showShares();
  drawNextFrame();
});
onClick("[data-track]", (button) => jumpTo(Number(button.dataset.track)));
onClick("#show-all", () => choose([]));
onClick("#zoom-in", () => move(2));
onClick("#zoom-out", () => move(0.5));
onClick("#home", () => {
  fit(data.frame);
  draw();
});
onClick("#pause", () => {
  paused = !paused;
  animate();
});
byId("layers").addEventListener("change", draw);
for (const slider of sliders) {
  slider.addEventListener("input", () => {
    const name = slider.value === "0" ? "All" : data.stops[slider.name][slider.value - 1];
    slider.nextElementSibling.textContent = slider.ariaValueText = name;
    drawNextFrame();
  });
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && choose([]));
stillness.addEventListener("change", () => {
  paused = stillness.matches;
  animate();
});
listenForGestures(surface, { move, point, tap });
new IntersectionObserver((entries) => {
  onScreen = entries.at(-1).isIntersecting;
  animate();
}).observe(surface);
new ResizeObserver(() => {
  if (atHome) fit(data.frame);
  else view = new View(surface.clientWidth, surface.clientHeight, view.x, view.y, view.scale);
  if (drawn) drawSoon();
  else draw();
}).observe(surface);
