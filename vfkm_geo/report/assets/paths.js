// Typical paths as arrows, and corridors.

import { data, decode } from "./data.js";
import { inLanes, runsOf, STRIDE } from "./lanes.js";
import { clamp } from "./view.js";

// In pixels. The widest path is narrower where paths are many or short, or their tracks few.
const WIDEST = [3.2, 7.5];
const MUTED = "#6f7b86";

export const typicalPaths = data.paths.map(({ steps, ...path }) => ({ ...path, ...decode(steps) }));
const corridorRings = data.corridors.map(({ cluster, steps }) => ({ cluster, ...decode(steps) }));

/** Paler where none is picked, since many then overlap. */
export function drawCorridor(context, view, cluster, picked) {
  const { colour } = data.clusters[cluster];
  context.beginPath();
  for (const ring of corridorRings) if (ring.cluster === cluster) view.trace(context, ring.points);
  Object.assign(context, { fillStyle: colour + (picked ? "24" : "18") }).fill();
  Object.assign(context, { strokeStyle: colour + (picked ? "90" : "60"), lineWidth: 1 }).stroke();
}

/** In points of the path. A short path has a small head, which would otherwise hide it. */
const headLength = ({ head, width, runs }) =>
  head ? Math.round(clamp(runs.at(-1).length / 2.5, 3, (1.9 * width + 6) / STRIDE)) : 0;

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

/** Thin, with no head or label. */
export function drawMinorPaths(context, view, paths, faint) {
  context.save();
  Object.assign(context, { strokeStyle: MUTED, lineWidth: 1, globalAlpha: faint ? 0.35 : 0.6 });
  for (const { points } of paths) {
    context.beginPath();
    view.trace(context, points);
    context.stroke();
  }
  context.restore();
}

/** As wide as their `counts` of tracks by cluster say. Returns them as drawn. */
export function drawPaths(context, view, paths, counts) {
  const zoom = clamp(Math.min(view.width, view.height) / 540, 0.8, 1.4);
  const seen = paths
    .map((path) => ({
      ...path,
      tracks: path.part * counts.get(path.cluster),
      runs: runsOf(view, path.points),
    }))
    .filter(({ runs }) => runs.length)
    .sort((a, b) => b.tracks - a.tracks);
  const longest = Math.max(...seen.map(({ runs }) => runs.flat().length * STRIDE));
  const limits = [16 / Math.sqrt(seen.length), longest / 10, 2 * Math.sqrt(seen[0]?.tracks)];
  const widest = clamp(Math.min(...limits), ...WIDEST);
  for (const path of seen)
    path.width = zoom * (1.2 + ((widest - 1.2) * path.tracks) / seen[0].tracks);
  const drawn = inLanes(seen);
  const heads = [];
  for (const path of drawn) drawShaft(context, path);
  for (const path of drawn.filter(({ head }) => head)) {
    path.headBox = drawHead(context, path, heads);
    heads.push(path.headBox);
  }
  return drawn;
}
