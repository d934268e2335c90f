// What is shown, and the controls that change it.

import { boxRound, data, hasField, trackLines } from "./data.js";
import { Coverage, drawArrows, Particles } from "./flow.js";
import { drawLand, drawOutlines, drawScale } from "./ground.js";
import { drawCorridor, drawPaths, typicalPaths } from "./paths.js";
import { drawTiles } from "./tiles.js";
import { drawTracks, linesOfTrack, nearest, showTrack } from "./tracks.js";
import { listenForGestures, View } from "./view.js";

// Milliseconds that the map must be still before it is drawn afresh. Until then it is only moved.
const SETTLING = 120;

const byId = (id) => document.getElementById(id);
const every = (selector) => [...document.querySelectorAll(selector)];
const isOn = (layer) => Boolean(document.querySelector(`input[name=${layer}]`)?.checked);
const surface = byId("surface");
const hasRoutes = data.other !== null;
const sliders = every(".slider input");
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

let view; // where the map is
let drawn; // where it was when last drawn
let atHome = true;
let chosen = null; // the button of the cluster, or the branch of the tree, that is shown alone
let pinned; // a track
let shown = { lines: [], paths: [] };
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

function draw() {
  clearTimeout(pending.draw);
  if (!view?.width || !view.height) return;
  drawn = view;
  byId("stage").style.transform = "";
  const clusters = chosen && new Set(chosen.dataset.clusters.split(" ").map(Number));
  const wanted = ({ cluster, box }) => (!clusters || clusters.has(cluster)) && view.meets(box);
  const lines = trackLines.filter((line) => wanted(line) && inSlice(line.slice));
  shown = {
    lines: isOn("tracks") ? lines : [],
    paths: isOn("paths") ? typicalPaths.filter(wanted) : [],
  };
  drawLand(view);
  drawStreets();
  const flowing = isOn("arrows") || isOn("particles");
  drawTracks(view, shown.lines, flowing ? (chosen ? 0.5 : 0.35) : 0.85);
  const over = view.blank("paths");
  drawOutlines(over, view, isOn("streets"));
  for (const cluster of clusters ?? []) drawCorridor(over, view, cluster);
  const coverage = flowing && new Coverage(view, lines.filter(hasField));
  if (isOn("arrows")) drawArrows(over, coverage);
  drawScale(view);
  drawPaths(over, view, shown.paths, every("#map .control").map(boxOnMap));
  view.blank("particles");
  particles = isOn("particles") ? new Particles(coverage) : null;
  showTrack(view, pinned);
  animate();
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

/** Show a cluster or a branch alone, or all for null; with one of its tracks picked, if given. */
function choose(button, track) {
  if (chosen && !button && hasRoutes) fit(data.frame);
  chosen = button;
  pinned = track;
  for (const other of every("[data-clusters]")) other.ariaPressed = other === button;
  byId("show-all").hidden = !button;
  if (button) {
    document.querySelector("input[name=tracks]").checked = true;
    const boxes = button.dataset.clusters.split(" ").map((cluster) => data.clusters[cluster]);
    const box = boxRound(boxes.filter(({ box }) => box));
    const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    // The map stays put, so that clusters can be compared, unless this one is out of sight.
    // Routes come in all sizes, so each gets its own view.
    const moves = hasRoutes || !view.meets([x, y, x, y]);
    if (track === undefined && Number.isFinite(x) && moves) fit(box, 0.8);
  }
  draw();
}

const buttonOf = (cluster) => document.querySelector(`[data-clusters="${cluster}"]`);
const near = (lines, pixel) => nearest(lines, view.toPlane(...pixel), 8 / view.scale);

function labelAt([x, y]) {
  return every("#labels .badge").find((label) => {
    const [left, top, right, bottom] = boxOnMap(label);
    return x >= left && x <= right && y >= top && y <= bottom;
  });
}

function point(pixel) {
  if (view !== drawn) return;
  const label = pixel && labelAt(pixel);
  const track = pixel && !label ? near(shown.lines, pixel)?.track : undefined;
  surface.style.cursor = label || track !== undefined ? "pointer" : "";
  if (pinned === undefined) showTrack(view, track, pixel);
}

function tap(pixel) {
  const label = labelAt(pixel);
  if (label) {
    const button = buttonOf(label.dataset.cluster);
    choose(button === chosen ? null : button);
  } else {
    pinned = pinned === undefined ? near(shown.lines, pixel)?.track : undefined;
    showTrack(drawn, pinned, pixel);
  }
}

function jumpTo(track) {
  const [left, top, right, bottom] = boxRound(linesOfTrack(track));
  // With enough round it to show what it departs from.
  const margin = (data.frame[2] - data.frame[0]) / 20;
  fit([left - margin, top - margin, right + margin, bottom + margin], 0.8);
  choose(buttonOf(data.tracks[track].cluster), track);
}

function onClick(selector, act) {
  for (const button of every(selector)) {
    button.addEventListener("click", () => {
      act(button);
      // On a phone the lists are below the map.
      if (surface.getBoundingClientRect().top < -40) surface.scrollIntoView();
    });
  }
}

onClick("[data-clusters]", (button) => choose(button === chosen ? null : button));
onClick("[data-track]", (button) => jumpTo(Number(button.dataset.track)));
onClick("#show-all", () => choose(null));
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
    cancelAnimationFrame(pending.slide);
    pending.slide = requestAnimationFrame(draw);
  });
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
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
