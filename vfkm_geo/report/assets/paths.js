// Typical paths as arrows, with labels that keep clear of each other.

import { data, decode } from "./data.js";
import { badge } from "./tracks.js";
import { clamp } from "./view.js";

const STRIDE = 2; // pixels between the points of a line as it is drawn
const CELL = 10; // the side of the squares in which lines are counted
const FEW_PATHS = 14;
const LABEL_GAPS = [3, -3, 14, -14, 30, -30, 50, -50]; // pixels to the right of the line

export const typicalPaths = data.paths.map(({ steps, ...path }) => ({ ...path, ...decode(steps) }));
const corridorRings = data.corridors.map(({ cluster, steps }) => ({ cluster, ...decode(steps) }));

export function drawCorridor(context, view, cluster) {
  const { colour } = data.clusters[cluster];
  context.beginPath();
  for (const ring of corridorRings) if (ring.cluster === cluster) view.trace(context, ring.points);
  Object.assign(context, { fillStyle: `${colour}24` }).fill();
  Object.assign(context, { strokeStyle: `${colour}80`, lineWidth: 1 }).stroke();
}

/** The runs of a path that are on the screen, moved into its lane: [x, y, normal's x and y]. */
function inLane(view, { points, aside }, zoom) {
  const line = [];
  let ahead = 0;
  for (let i = 0; i + 1 < aside.length; i++) {
    const [a, b] = [0, 2].map((next) =>
      view.toScreen(points[2 * i + next], points[2 * i + next + 1]),
    );
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    const beyond = (c, size) => Math.max(a[c], b[c]) < -20 || Math.min(a[c], b[c]) > size + 20;
    // Far off the screen, one point a step will do.
    const stride = beyond(0, view.width) || beyond(1, view.height) ? length : STRIDE;
    for (ahead %= stride || 1; ahead < length; ahead += stride) {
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

const headLength = ({ head, width }) => (head ? Math.round((1.9 * width + 6) / STRIDE) : 0);

/** Returns the box of the head, which is set back along the path where others have theirs. */
function drawHead(context, path, others) {
  const run = path.runs.at(-1);
  const steps = headLength(path);
  const length = steps * STRIDE;
  const isClear = ([x, y]) =>
    !others.some((box) => x > box[0] && x < box[2] && y > box[1] && y < box[3]);
  const furthest = Math.max(run.length - 5 * steps, run.length / 2);
  const clear = run.findLastIndex((point, i) => i >= furthest && isClear(point));
  const tip = clear < 0 ? run.length - 1 : clear;
  const [x, y] = run[Math.max(tip - steps, 0)];
  const angle = Math.atan2(run[tip][1] - y, run[tip][0] - x);
  const head = new Path2D(
    `M${length} 0l${-1.12 * length} ${length / 2}L0 0L${-0.12 * length} ${-length / 2}Z`,
  );
  context.save();
  context.translate(x, y);
  context.rotate(angle);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 2 }).stroke(head);
  Object.assign(context, { fillStyle: data.clusters[path.cluster].colour }).fill(head);
  context.fillRect(-3, -path.width / 2, 5, path.width); // over the casing between head and shaft
  context.restore();
  const [midX, midY] = [(x + run[tip][0]) / 2, (y + run[tip][1]) / 2];
  return [midX - 0.7 * length, midY - 0.7 * length, midX + 0.7 * length, midY + 0.7 * length];
}

function drawShaft(context, path) {
  const { runs, width, cluster, dashes } = path;
  const last = runs.at(-1);
  context.beginPath();
  for (const run of [
    ...runs.slice(0, -1),
    last.slice(0, Math.max(last.length - headLength(path), 2)),
  ]) {
    context.moveTo(run[0][0], run[0][1]);
    for (const [x, y] of run) context.lineTo(x, y);
  }
  context.save();
  context.setLineDash(dashes.map((length) => length * Math.max(width, 2)));
  if (dashes.length) context.lineCap = "butt";
  Object.assign(context, { strokeStyle: "#fff", lineWidth: width + 2 }).stroke();
  Object.assign(context, { strokeStyle: data.clusters[cluster].colour, lineWidth: width }).stroke();
  context.restore();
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
  const zoom = clamp(Math.min(view.width, view.height) / 540, 0.8, 1.6);
  const drawn = paths
    .map((path) => ({ ...path, width: path.width * zoom, runs: inLane(view, path, zoom) }))
    .filter(({ runs }) => runs.length)
    .sort((a, b) => b.width - a.width);
  // Minor paths lie underneath, with no head or label.
  for (const path of drawn.splice(data.mostLabels)) drawShaft(context, { ...path, head: false });
  const heads = [];
  for (const path of drawn) drawShaft(context, path);
  for (const path of drawn) if (path.head) heads.push(drawHead(context, path, heads));
  placeLabels(context, view, drawn, [...covered, ...heads]);
}
