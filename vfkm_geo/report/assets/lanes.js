// Paths on the screen, side by side as the lines of a transit map are. Lengths are in pixels.

import { data } from "./data.js";

export const STRIDE = 2; // between the points of a line as it is drawn
const LANE_GAP = 0.8;
// Farther aside, a path would seem to take another road.
const MOST_ASIDE = 16;
// Paths share a road where they lie in one square of this side, or in neighbouring ones,
const ROAD = 3;
// and the cosine of the angle between them is above this,
const PARALLEL = 0.9;
// for this many points each way.
const LEAST_SHARED = 10;

/** The runs of a line that are on the screen: [x, y, and x and y of the normal to the right]. */
export function runsOf(view, points) {
  const line = [];
  let ahead = 0;
  for (let i = 0; i + 2 < points.length; i += 2) {
    const [a, b] = [i, i + 2].map((at) => view.toScreen(points[at], points[at + 1]));
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    const beyond = (c, size) => Math.max(a[c], b[c]) < -20 || Math.min(a[c], b[c]) > size + 20;
    // Far off the screen, one point a step will do.
    const stride = beyond(0, view.width) || beyond(1, view.height) ? length : STRIDE;
    for (ahead %= stride || 1; ahead < length; ahead += stride) {
      line.push([0, 1].map((c) => a[c] + ((b[c] - a[c]) * ahead) / length));
    }
    ahead -= length;
  }
  line.push(view.toScreen(points.at(-2), points.at(-1)));
  const runs = [[]];
  line.forEach(([x, y], i) => {
    const [a, b] = [line[Math.max(i - 4, 0)], line[Math.min(i + 4, line.length - 1)]];
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]) || 1;
    if (x > 0 && y > 0 && x < view.width && y < view.height) {
      runs.at(-1).push([x, y, (a[1] - b[1]) / length, (b[0] - a[0]) / length]);
    } else if (runs.at(-1).length) runs.push([]);
  });
  return runs.filter((run) => run.length > 1);
}

const sliding = (values, join) =>
  values.map((_, i) => join(...values.slice(Math.max(i - LEAST_SHARED, 0), i + LEAST_SHARED + 1)));
const mean = (...values) => values.reduce((sum, value) => sum + value) / values.length;

/** Each path keeps to the right, and moves out past those before it that share its road. */
export function inLanes(paths) {
  const roads = new Map();
  const square = (x, y) => Math.floor(y / ROAD) * 4096 + Math.floor(x / ROAD);
  const around = [-4097, -4096, -4095, -1, 0, 1, 4095, 4096, 4097];
  return paths.map((path) => {
    const half = (path.width + LANE_GAP) / 2;
    const clearOfOthers = ([x, y, nx, ny]) => {
      let aside = data.directed ? half : 0;
      for (const step of around) {
        for (const [ex, ey, ox, oy] of roads.get(square(x, y) + step) ?? []) {
          if (nx * ox + ny * oy > PARALLEL)
            aside = Math.max(aside, (ex - x) * nx + (ey - y) * ny + half);
        }
      }
      return Math.min(aside, MOST_ASIDE);
    };
    const asides = path.runs.map((run) =>
      [Math.min, Math.max, mean].reduce(sliding, run.map(clearOfOthers)),
    );
    const runs = path.runs.map((run, r) =>
      run.map(([x, y, nx, ny], i) => {
        const aside = asides[r][i];
        if (!roads.has(square(x, y))) roads.set(square(x, y), []);
        // With no direction, a later path may come either way.
        for (const side of data.directed ? [1] : [1, -1]) {
          const edge = aside + side * half;
          roads.get(square(x, y)).push([x + nx * edge, y + ny * edge, side * nx, side * ny]);
        }
        return [x + nx * aside, y + ny * aside, nx, ny];
      }),
    );
    return { ...path, runs };
  });
}
