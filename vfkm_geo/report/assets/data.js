// What report/map_data.py wrote. Places are in whole units of the working plane, with y downwards.

export const data = JSON.parse(document.getElementById("data").textContent);

export const byId = (id) => document.getElementById(id);
export const every = (selector) => [...document.querySelectorAll(selector)];
export const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** With as many digits as the shares that Python wrote. */
export function percent(share) {
  const digits = data.leastShare.includes(".") ? 1 : 0;
  const tiny = share > 0 && share < 0.01 / 10 ** digits;
  return tiny ? data.leastShare : `${(100 * share).toFixed(digits)}%`;
}

/** A line's x and y in turn, from the differences that are stored; its box; and its length. */
export function decode(steps) {
  const points = Float64Array.from(steps);
  const box = [points[0], points[1], points[0], points[1]];
  for (let i = 2; i < points.length; i++) {
    points[i] += points[i - 2];
    box[i % 2] = Math.min(box[i % 2], points[i]);
    box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], points[i]);
  }
  let length = 0;
  for (let i = 2; i < steps.length; i += 2) length += Math.hypot(steps[i], steps[i + 1]);
  return { points, box, length };
}

export const hasField = ({ cluster }) => cluster !== data.other;

/** In the order of drawing, so that "other" lies underneath. */
export const trackLines = data.lines
  .map(([track, slice, ...steps]) => ({
    track,
    slice,
    cluster: data.tracks[track].cluster,
    node: data.tracks[track].node, // whose field it follows; a merged cluster has several
    ...decode(steps),
  }))
  .sort((a, b) => hasField(a) - hasField(b));

export function boxRound(lines) {
  const empty = [Infinity, Infinity, -Infinity, -Infinity];
  const join = (all, { box }) => all.map((edge, i) => (i < 2 ? Math.min : Math.max)(edge, box[i]));
  return lines.reduce(join, empty);
}

function cellOn({ low, step, size, periodic }, place) {
  const cells = (place - low) / step;
  const at = periodic ? ((cells % size) + size) % size : cells;
  if (!(at >= 0 && at <= (periodic ? size : size - 1))) return null;
  const first = Math.min(Math.floor(at), size - (periodic ? 1 : 2));
  return [first, (first + 1) % size, at - first];
}

/** A node's velocity, where 1 is the length of a full arrow; null off the grid. */
export function velocity(node, slice, x, y) {
  const { axes, frames, turn, values, unit } = data.field;
  const [west, south, side] = frames[node];
  // Where the plane wraps, a route's frame may lie on the other side of the map.
  const shift = turn && turn * Math.round((x - west - side / 2) / turn);
  const field = values[`${node} ${slice}`];
  const across = cellOn(axes[0], (x - shift - west) / side);
  const up = cellOn(axes[1], (south - y) / side);
  if (!field || !across || !up) return null;
  // Fields are linear on the two triangles of each cell.
  const [left, right, a] = across;
  const [below, above, b] = up;
  const at = (column, row) => 2 * (row * axes[0].size + column);
  const [first, last] = [at(left, below), at(right, above)];
  const middle = a > b ? at(right, below) : at(left, above);
  const mix = (c) =>
    (1 - Math.max(a, b)) * field[first + c] +
    Math.abs(a - b) * field[middle + c] +
    Math.min(a, b) * field[last + c];
  return [mix(0) * unit, mix(1) * unit];
}

/** Of the cubic through four evenly spaced values, at t from the second. */
function cubicWeights(t) {
  const [p, q, r] = [t + 1, t - 1, t - 2];
  return [(-t * q * r) / 6, (p * q * r) / 2, (-p * t * r) / 2, (p * t * q) / 6];
}

/**
 * A place as a unit vector from the Earth's centre; NaN where the projection has none.
 * Interpolating these, and not degrees, serves any projection, across 180° and round a pole.
 */
export function onGlobe(x, y) {
  const { size, vectors } = data.globe;
  const [left, top, right, bottom] = data.reach;
  const [[column, across], [row, up]] = [(x - left) / (right - left), (y - bottom) / (top - bottom)]
    .map((share) => (share >= 0 && share <= 1 ? share * (size - 1) : NaN))
    .map((at) => {
      const second = Math.max(1, Math.min(size - 3, Math.floor(at)));
      return [second - 1, cubicWeights(at - second)];
    });
  const sum = [0, 0, 0];
  for (let j = 0; j < 4; j++) {
    for (let i = 0; i < 4; i++) {
      const vertex = 3 * ((row + j) * size + column + i);
      for (let c = 0; c < 3; c++) sum[c] += across[i] * up[j] * (vectors[vertex + c] ?? NaN);
    }
  }
  return sum;
}
