// The fields, as arrows and as particles, only where their clusters have tracks.

import { data, velocity } from "./data.js";
import { clamp } from "./view.js";

const ARROW_ROOM = 26; // pixels
const MOST_PARTICLES = 2200;
// A particle takes steps of this many pixels at the speed of a full arrow, so many a second,
const [PACE, STEPS_A_SECOND] = [5.5, 15];
// up to this many in all, and is drawn this many long.
const [LIFE, TAIL] = [48, 12];
// From the end of the tail to the head.
const TAIL_OPACITIES = [0.15, 0.35, 0.65, 1];

/** Which cells of the screen each cluster's tracks pass through, in each slice; and seeds there. */
export class Coverage {
  constructor(view, lines) {
    this.view = view;
    this.cell = clamp((view.scale * (data.frame[2] - data.frame[0])) / 150, 8, 40);
    this.columns = Math.ceil(view.width / this.cell);
    this.counts = new Map();
    this.seeds = [];
    for (const line of lines) this.add(line);
  }

  add({ points, cluster, node, slice }) {
    const key = `${node} ${slice}`;
    if (!this.counts.has(key)) this.counts.set(key, new Map());
    const counts = this.counts.get(key);
    let before;
    for (let i = 0; i + 2 < points.length; i += 2) {
      const [ax, ay] = this.view.toScreen(points[i], points[i + 1]);
      const [bx, by] = this.view.toScreen(points[i + 2], points[i + 3]);
      const { width, height } = this.view;
      if (Math.max(ax, bx) < 0 || Math.min(ax, bx) > width) continue;
      if (Math.max(ay, by) < 0 || Math.min(ay, by) > height) continue;
      const stride = Math.max(this.cell / 2 / Math.hypot(bx - ax, by - ay), 1e-4);
      for (let t = 0; t < 1; t += stride) {
        const x = ax + t * (bx - ax);
        const y = ay + t * (by - ay);
        const cell = this.cellAt(x, y);
        if (cell < 0 || cell === before) continue;
        before = cell;
        const count = (counts.get(cell) ?? 0) + 1;
        counts.set(cell, count);
        // Seeds grow as the root of the traffic: busy places stand out, and quiet ones still show.
        if (Number.isInteger(Math.sqrt(count)))
          this.seeds.push({ x, y, cluster, node, slice, counts });
      }
    }
  }

  cellAt(x, y) {
    if (!(x >= 0 && y >= 0 && x < this.view.width && y < this.view.height)) return -1;
    return Math.floor(y / this.cell) * this.columns + Math.floor(x / this.cell);
  }

  /** The velocity of a seed's field at a pixel; null where its cluster has no tracks. */
  flow({ node, slice, counts }, x, y) {
    if (!counts.has(this.cellAt(x, y))) return null;
    return velocity(node, slice, ...this.view.toPlane(x, y));
  }
}

/** One arrow a square, of the cluster that is busiest there. */
export function drawArrows(context, coverage) {
  const best = new Map();
  for (const seed of coverage.seeds) {
    const [column, row] = [seed.x / ARROW_ROOM, seed.y / ARROW_ROOM];
    const offCentre = Math.hypot((column % 1) - 0.5, (row % 1) - 0.5);
    const merit = Math.sqrt(seed.counts.get(coverage.cellAt(seed.x, seed.y))) * (0.75 - offCentre);
    const square = Math.floor(row) * 4096 + Math.floor(column);
    if (offCentre < 0.4 && merit > (best.get(square)?.merit ?? 0))
      best.set(square, { seed, merit });
  }
  context.lineCap = "round";
  for (const { seed } of best.values()) {
    const [u, v] = coverage.flow(seed, seed.x, seed.y) ?? [0, 0];
    const half = 0.4 * ARROW_ROOM * Math.min(Math.hypot(u, v), 1.2);
    if (half < 1) continue;
    const barb = Math.min(half, 4.5);
    context.save();
    context.translate(seed.x, seed.y);
    context.rotate(Math.atan2(v, u));
    const head = data.directed ? `m${-barb} ${-0.6 * barb} L${half} 0 l${-barb} ${0.6 * barb}` : "";
    const arrow = new Path2D(`M${-half} 0 H${half} ${head}`);
    Object.assign(context, { strokeStyle: "#fffc", lineWidth: 3.6 }).stroke(arrow);
    Object.assign(context, {
      strokeStyle: data.clusters[seed.cluster].colour,
      lineWidth: 1.6,
    }).stroke(arrow);
    context.restore();
  }
  context.lineCap = "butt";
}

/** Each particle is given its whole way at birth, and a stretch of that way is drawn. */
export class Particles {
  constructor(coverage) {
    const { view, seeds, cell } = coverage;
    this.coverage = coverage;
    this.pace = PACE * clamp(view.width / 1000, 0.5, 1.2);
    this.context = view.blank("particles");
    const room = Math.min((view.width * view.height) / 450, (seeds.length * cell) / 30);
    this.all = Array.from({ length: Math.ceil(Math.min(room, MOST_PARTICLES)) }, () => this.born());
    for (const particle of this.all) particle.age = Math.random() * (particle.way.length + TAIL);
    this.advance(0);
  }

  born() {
    const { coverage } = this;
    const seed = coverage.seeds[Math.floor(Math.random() * coverage.seeds.length)];
    const pace = data.directed || Math.random() < 0.5 ? this.pace : -this.pace;
    const stepped = ([x, y], [u, v], share) => [x + u * pace * share, y + v * pace * share];
    const way = [];
    let at = [seed.x, seed.y];
    while (at && way.length < LIFE) {
      const here = coverage.flow(seed, ...at);
      if (!here) break;
      way.push(at);
      const halfway = coverage.flow(seed, ...stepped(at, here, 0.5));
      at = halfway && stepped(at, halfway, 1);
    }
    return { way, cluster: seed.cluster, age: 0 };
  }

  advance(seconds) {
    const { context, all } = this;
    const byCluster = new Map();
    all.forEach((particle, i) => {
      particle.age += seconds * STEPS_A_SECOND;
      if (particle.age > particle.way.length + TAIL) all[i] = this.born();
      if (!byCluster.has(all[i].cluster)) byCluster.set(all[i].cluster, []);
      byCluster.get(all[i].cluster).push(all[i]);
    });
    context.clearRect(0, 0, this.coverage.view.width, this.coverage.view.height);
    const length = TAIL / TAIL_OPACITIES.length;
    TAIL_OPACITIES.forEach((globalAlpha, part) => {
      const lineWidth = 0.9 + 0.8 * globalAlpha;
      for (const [cluster, particles] of byCluster) {
        Object.assign(context, {
          globalAlpha,
          lineWidth,
          strokeStyle: data.clusters[cluster].colour,
        });
        for (const { way, age } of particles) {
          const from = Math.max(age - TAIL + part * length, 0);
          const to = Math.min(age - TAIL + (part + 1) * length, way.length - 1);
          if (to <= from) continue;
          context.beginPath();
          context.moveTo(...along(way, from));
          context.lineTo(...along(way, to));
          context.stroke();
        }
      }
    });
  }
}

function along(way, steps) {
  const i = Math.min(Math.floor(steps), way.length - 2);
  const [a, b, t] = [way[i], way[i + 1], steps - i];
  return [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])];
}
