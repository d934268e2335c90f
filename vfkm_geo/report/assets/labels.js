// The labels of paths and the names of towns, which keep clear of each other.

import { data } from "./data.js";
import { STRIDE } from "./lanes.js";
import { badge, element } from "./tracks.js";
import { clamp } from "./view.js";

const CELL = 10; // the side of the squares in which lines are counted
// In pixels, to the right of the line.
const LABEL_GAPS = [3, 14, 30, 50, 80, 115].flatMap((gap) => [gap, -gap]);
// Names may cover this share of the map, and each this many points of the paths. Past either, a
// path has its number alone.
const [MOST_COVERED, MOST_HIDDEN] = [0.08, 30];
// A point of a path that is hidden is as bad as a label this many pixels farther off.
const HIDING_COST = 2;
// About one town is named on a square of this many pixels, and no two are nearer than the second.
const [ROOM_A_TOWN, TOWNS_APART] = [230, 70];
// A town counts as so many times its size within so many pixels of a path that is named after it.
const [NAMESAKE_FACTOR, NAMESAKE_REACH] = [100, 40];
// Pixels along the right edge and the bottom, where the graticule is labelled.
const EDGES_TAKEN = [48, 22];

/** The screen: what labels may not cover, and how much line there is in each place. */
class Sheet {
  constructor(view, paths, taken) {
    Object.assign(this, { view, taken, ink: new Map() });
    for (const [x, y] of paths.flatMap(({ runs }) => runs.flat())) this.mark(x, y);
    for (const [left, top, right, bottom] of paths.flatMap(({ headBox }) =>
      headBox ? [headBox] : [],
    )) {
      for (let x = left; x < right; x += 2 * STRIDE) {
        for (let y = top; y < bottom; y += 2 * STRIDE) this.mark(x, y);
      }
    }
  }

  mark(x, y) {
    this.ink.set(Sheet.cell(x, y), this.inkAt(x, y) + 1);
  }

  static cell(x, y) {
    return Math.floor(y / CELL) * 4096 + Math.floor(x / CELL);
  }

  inkAt(x, y) {
    return this.ink.get(Sheet.cell(x, y)) ?? 0;
  }

  /** A box by its middle and half its sides, at a cost that grows with the lines it hides. */
  place(x, y, w, h, cost) {
    let hidden = 0;
    for (let across = -w; across < w + CELL / 2; across += CELL) {
      for (const down of [-h, 0, h]) hidden += this.inkAt(x + across, y + down);
    }
    return { cost: cost + HIDING_COST * hidden, hidden, box: [x - w, y - h, x + w, y + h] };
  }

  covers([x, y]) {
    return this.taken.some((b) => x > b[0] && x < b[2] && y > b[1] && y < b[3]);
  }

  /** The best place that is free, if there is one. */
  take(places) {
    const { view, taken } = this;
    const isFree = ({ box: [left, top, right, bottom] }) =>
      Math.min(left, top, view.width - right, view.height - bottom) > 0 &&
      !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
    const best = [...places].sort((a, b) => a.cost - b.cost).find(isFree);
    if (best) taken.push(best.box);
    return best;
  }
}

function* placesBeside(sheet, { runs, width }, w, h) {
  const run = runs.reduce((a, b) => (b.length > a.length ? b : a));
  for (let along = 0.05; along < 0.95; along += 0.05) {
    const [px, py, nx, ny] = run[Math.floor(along * run.length)];
    for (const gap of LABEL_GAPS) {
      const reach = gap + Math.sign(gap) * (width / 2 + Math.abs(nx) * w + Math.abs(ny) * h);
      const [x, y] = [px + nx * reach, py + ny * reach];
      const cost = 12 * Math.abs(along - 0.55) + Math.abs(gap) + (gap < 0 ? 6 : 0);
      const place = sheet.place(x, y, w, h, cost + sheet.inkAt(px, py));
      const leader = [px, py, clamp(px, x - w + 4, x + w - 4), clamp(py, y - h + 4, y + h - 4)];
      const length = Math.hypot(leader[2] - px, leader[3] - py);
      const line = Array.from({ length: length / STRIDE }, (_, i) =>
        [0, 1].map((c) => leader[c] + ((leader[c + 2] - leader[c]) * i * STRIDE) / length),
      );
      // A leader that passes under another label would seem to be that one's.
      if (line.some((point) => sheet.covers(point))) continue;
      place.cost += line.reduce((sum, point) => sum + sheet.inkAt(...point), 0) / CELL;
      yield { ...place, leader, line };
    }
  }
}

/** Returns the label's area; 0 where it found no room, or would take more than `most`. */
function labelPath(context, sheet, path, named, most = Infinity) {
  const { cluster } = path;
  const label = element("div", badge(cluster));
  if (named) label.append(element("span", data.clusters[cluster].name));
  label.dataset.cluster = cluster;
  document.getElementById("labels").append(label);
  const [w, h] = [label.offsetWidth / 2 + 1, label.offsetHeight / 2 + 1];
  const places = 4 * w * h <= most ? [...placesBeside(sheet, path, w, h)] : [];
  const best = sheet.take(places.filter(({ hidden }) => !named || hidden <= MOST_HIDDEN));
  if (!best) {
    label.remove();
    return 0;
  }
  for (const point of best.line) sheet.mark(...point);
  const leader = new Path2D(`M${best.leader.join(" ")}`);
  Object.assign(context, { strokeStyle: "#333", lineWidth: 1 }).stroke(leader);
  Object.assign(label.style, { left: `${best.box[0] + 1}px`, top: `${best.box[1] + 1}px` });
  return 4 * w * h;
}

/** The widest path of a route and its reverse has the name, and the others a number. */
function labelPaths(context, sheet, paths) {
  document.getElementById("labels").replaceChildren();
  let room = MOST_COVERED * sheet.view.width * sheet.view.height;
  const pairOf = ({ cluster }) => data.clusters[cluster].pair;
  const firsts = paths.filter((path) => path === paths.find((p) => pairOf(p) === pairOf(path)));
  for (const path of firsts) {
    const area = labelPath(context, sheet, path, true, room);
    room -= area;
    if (!area) labelPath(context, sheet, path, false);
  }
  // Among many routes, the shared colour is label enough.
  if (firsts.length > data.mostBold / 2 && data.corridors.length) return;
  for (const path of paths) if (!firsts.includes(path)) labelPath(context, sheet, path, false);
}

function nameTowns(sheet, paths) {
  const { view } = sheet;
  const layer = document.getElementById("towns");
  const isNamesake = ({ name, spot: [x, y] }) =>
    paths.some(
      ({ cluster, runs }) =>
        data.clusters[cluster].name.includes(name) &&
        runs.flat().some(([a, b]) => Math.hypot(a - x, b - y) < NAMESAKE_REACH),
    );
  const towns = data.towns
    .map(([name, people, x, y]) => ({ name, people, spot: view.toScreen(x, y) }))
    .filter(
      ({ spot: [x, y] }) =>
        x > 0 && y > 0 && x < view.width - EDGES_TAKEN[0] && y < view.height - EDGES_TAKEN[1],
    )
    .map((town) => ({
      ...town,
      size: town.people * (isNamesake(town) ? NAMESAKE_FACTOR : 1),
    }))
    .sort((a, b) => b.size - a.size);
  const most = Math.max((view.width * view.height) / ROOM_A_TOWN ** 2, 4);
  const named = [];
  layer.replaceChildren();
  for (const { name, spot } of towns) {
    if (named.length >= most) break;
    const [x, y] = spot;
    if (sheet.covers(spot) || named.some(([a, b]) => Math.hypot(a - x, b - y) < TOWNS_APART))
      continue;
    const [label, dot] = [element("span", name), element("i")];
    layer.append(label);
    const [w, h] = [label.offsetWidth / 2, label.offsetHeight / 2];
    const sides = [1, -1, 0].flatMap((across) => [0, -1, 1].map((down) => [across, down]));
    const best = sheet.take(
      sides
        .filter(([across, down]) => across || down)
        .map(([across, down], i) => sheet.place(x + across * (w + 5), y + down * (h + 2), w, h, i)),
    );
    if (best) {
      named.push(spot);
      layer.append(dot);
      Object.assign(label.style, { left: `${best.box[0]}px`, top: `${best.box[1]}px` });
      Object.assign(dot.style, { left: `${x}px`, top: `${y}px` });
    } else label.remove();
  }
}

/** `paths` are as drawn, the widest first; `covered` are boxes of the screen to keep out of. */
export function drawLabels(context, view, paths, covered, withTowns) {
  const sheet = new Sheet(view, paths, [...covered]);
  document.getElementById("towns").hidden = !withTowns;
  // Towns choose first, since a path's label can stand anywhere along it.
  if (withTowns) nameTowns(sheet, paths);
  labelPaths(context, sheet, paths);
}
