// Typical paths as arrows, with labels that keep clear of each other.

import { data, decode } from "./data.js";
import { badge } from "./tracks.js";
import { clamp } from "./view.js";

const STRIDE = 2; // pixels between the points of a line as it is drawn
const CELL = 10; // the side of the squares in which lines are counted
const FEW_PATHS = 14;
const LABEL_GAPS = [3, -3, 14, -14, 30, -30, 50, -50]; // pixels to the right of the line

export const typicalPaths = data.paths.map(({ steps, ...path }) => ({ ...path, ...decode(steps) }));

/** The runs of a path that are on the screen, moved into its lane: [x, y, normal's x and y]. */
function inLane(view, { points, aside }, zoom) {
  const line = [];
  let ahead = 0;
  for (let i = 0; i + 1 < aside.length; i++) {
    const [a, b] = [0, 2].map((next) =>
      view.toScreen(points[2 * i + next], points[2 * i + next + 1]),
    );
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    for (; ahead < length; ahead += STRIDE) {
      const mix = (from, to) => from + ((to - from) * ahead) / length;
      line.push([mix(a[0], b[0]), mix(a[1], b[1]), mix(aside[i], aside[i + 1]) * zoom]);
    }
    ahead -= length;
  }
  const runs = [[]];
  line.forEach(([x, y, shift], i) => {
    const [a, b] = [line[Math.max(i - 4, 0)], line[Math.min(i + 4, line.length - 1)]];
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]) || 1;
    const [nx, ny] = [(a[1] - b[1]) / length, (b[0] - a[0]) / length];
    if (x > 0 && y > 0 && x < view.width && y < view.height) {
      runs.at(-1).push([x + nx * shift, y + ny * shift, nx, ny]);
    } else if (runs.at(-1).length) runs.push([]);
  });
  return runs.filter((run) => run.length > 1);
}

function drawArrow(context, { runs, width, head, cluster }) {
  const shafts = new Path2D();
  const tip = new Path2D();
  const last = runs.at(-1);
  const length = head ? 1.9 * width + 6 : 0;
  const neck = Math.max(last.length - 1 - Math.round(length / STRIDE), 0);
  for (const run of [...runs.slice(0, -1), last.slice(0, neck + 2)]) {
    shafts.moveTo(run[0][0], run[0][1]);
    for (const [x, y] of run) shafts.lineTo(x, y);
  }
  const [x, y] = last[neck];
  const angle = Math.atan2(last.at(-1)[1] - y, last.at(-1)[0] - x);
  const [dx, dy] = [length * Math.cos(angle), length * Math.sin(angle)];
  for (const [along, across] of [
    [1, 0],
    [-0.12, 0.5],
    [0, 0],
    [-0.12, -0.5],
    [1, 0],
  ]) {
    tip.lineTo(x + along * dx - across * dy, y + along * dy + across * dx);
  }
  const { colour } = data.clusters[cluster];
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 2 }).stroke(tip);
  Object.assign(context, { lineWidth: width + 2 }).stroke(shafts);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke(shafts);
  Object.assign(context, { fillStyle: colour }).fill(tip);
  return [x - length, y - length, x + length, y + length];
}

/** Where a label of a size could stand beside a path, and how much a reader would mind. */
function* placesFor({ runs, width }, w, h, inkAt) {
  const run = runs.reduce((a, b) => (b.length > a.length ? b : a));
  for (let along = 0.05; along < 0.95; along += 0.05) {
    const [px, py, nx, ny] = run[Math.floor(along * run.length)];
    for (const gap of LABEL_GAPS) {
      const reach = gap + Math.sign(gap) * (width / 2 + Math.abs(nx) * w + Math.abs(ny) * h);
      const [x, y] = [px + nx * reach, py + ny * reach];
      let cost = 12 * Math.abs(along - 0.55) + Math.abs(gap) + (gap < 0 ? 6 : 0) + inkAt(px, py);
      for (let across = -w; across < w + CELL / 2; across += CELL) {
        for (const down of [-h, 0, h]) cost += inkAt(x + across, y + down);
      }
      yield { cost, box: [x - w, y - h, x + w, y + h], leader: `M${px} ${py}L${x} ${y}` };
    }
  }
}

/** Main paths choose first. A label that finds no room is left out. */
function placeLabels(context, view, drawn, taken) {
  const cell = (x, y) => Math.floor(y / CELL) * 4096 + Math.floor(x / CELL);
  const ink = new Map();
  const inkAt = (x, y) => ink.get(cell(x, y)) ?? 0;
  for (const [x, y] of drawn.flatMap(({ runs }) => runs.flat()))
    ink.set(cell(x, y), inkAt(x, y) + 1);
  const labels = drawn.map(({ cluster, share }) =>
    badge(cluster, drawn.length > FEW_PATHS ? `${cluster}` : `${cluster} · ${share}`),
  );
  document.getElementById("labels").replaceChildren(...labels);
  const sizes = labels.map((label) => [label.offsetWidth / 2 + 1, label.offsetHeight / 2 + 1]);
  const isFree = ({ box: [left, top, right, bottom] }) =>
    Math.min(left, top, view.width - right, view.height - bottom) > 0 &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  for (const i of [...drawn.keys()].sort((a, b) => drawn[b].main - drawn[a].main)) {
    const places = [...placesFor(drawn[i], ...sizes[i], inkAt)];
    const best = places.sort((a, b) => a.cost - b.cost).find(isFree);
    if (best) {
      taken.push(best.box);
      Object.assign(context, { strokeStyle: "#333", lineWidth: 1 });
      context.stroke(new Path2D(best.leader));
      Object.assign(labels[i].style, { left: `${best.box[0] + 1}px`, top: `${best.box[1] + 1}px` });
      labels[i].dataset.cluster = drawn[i].cluster;
    } else labels[i].remove();
  }
}

/** `covered` are boxes of the screen that labels must keep out of. */
export function drawPaths(context, view, paths, covered) {
  const zoom = clamp(Math.min(view.width, view.height) / 600, 0.8, 1.3);
  const drawn = paths
    .map((path) => ({ ...path, width: path.width * zoom, runs: inLane(view, path, zoom) }))
    .filter(({ runs }) => runs.length)
    .sort((a, b) => b.width - a.width);
  const heads = drawn.map((path) => drawArrow(context, path));
  placeLabels(context, view, drawn, [...covered, ...heads]);
}
