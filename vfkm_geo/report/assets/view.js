// The part of the plane that is on the screen, and the gestures that move it.

import { boxRound, data, trackLines } from "./data.js";

const MOST_PIXELS_A_UNIT = 3;
const EDGES = boxRound([{ box: data.frame }, ...trackLines]);

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** x and y are the middle of the screen, and scale is in CSS pixels a unit. Never changed. */
export class View {
  constructor(width, height, x, y, scale) {
    const [left, top, right, bottom] = data.reach;
    const least = Math.min(width / (right - left), height / (bottom - top)) * 0.9;
    this.width = width;
    this.height = height;
    this.x = clamp(x, EDGES[0], EDGES[2]);
    this.y = clamp(y, EDGES[1], EDGES[3]);
    this.scale = clamp(scale, least, MOST_PIXELS_A_UNIT);
    this.box = [...this.toPlane(0, 0), ...this.toPlane(width, height)];
  }

  static fitting(width, height, [left, top, right, bottom], fill = 1) {
    const scale = fill * Math.min(width / (right - left), height / (bottom - top));
    return new View(width, height, (left + right) / 2, (top + bottom) / 2, scale);
  }

  toScreen(x, y) {
    return [
      (x - this.x) * this.scale + this.width / 2,
      (y - this.y) * this.scale + this.height / 2,
    ];
  }

  toPlane(x, y) {
    return [
      (x - this.width / 2) / this.scale + this.x,
      (y - this.height / 2) / this.scale + this.y,
    ];
  }

  meets([left, top, right, bottom]) {
    return (
      left <= this.box[2] && right >= this.box[0] && top <= this.box[3] && bottom >= this.box[1]
    );
  }

  /** Whether the box round any step of a line is in view. */
  passedBy({ points: p, box }) {
    if (!this.meets(box)) return false;
    for (let i = 0; i + 2 < p.length; i += 2) {
      const [left, right] = p[i] < p[i + 2] ? [p[i], p[i + 2]] : [p[i + 2], p[i]];
      if (this.meets([left, Math.min(p[i + 1], p[i + 3]), right, Math.max(p[i + 1], p[i + 3])]))
        return true;
    }
    return false;
  }

  /** Zoomed by a factor, with what was at the pixel `from` now at the pixel `to`. */
  moved(factor, from = [this.width / 2, this.height / 2], to = from) {
    const { width, height, scale } = new View(this.width, this.height, 0, 0, this.scale * factor);
    const [x, y] = this.toPlane(...from);
    const [dx, dy] = [to[0] - width / 2, to[1] - height / 2];
    return new View(width, height, x - dx / scale, y - dy / scale, scale);
  }

  /** A canvas's context, emptied and fitted to the screen, that draws in CSS pixels. */
  blank(id) {
    const canvas = document.getElementById(id);
    const density = Math.min(window.devicePixelRatio, 2);
    canvas.width = Math.round(this.width * density);
    canvas.height = Math.round(this.height * density);
    const context = canvas.getContext("2d");
    context.scale(canvas.width / this.width, canvas.height / this.height);
    context.lineJoin = "round";
    return context;
  }

  /** Add a line to the context's path, with the pen up for the steps in `gaps`. */
  trace(context, points, gaps = []) {
    const [left, top] = this.box;
    for (let i = 0; i < points.length; i += 2) {
      const x = (points[i] - left) * this.scale;
      const y = (points[i + 1] - top) * this.scale;
      if (i && !gaps.includes(i / 2 - 1)) context.lineTo(x, y);
      else context.moveTo(x, y);
    }
  }
}

/** `on.move(factor, from, to)` is as `View.moved`; `on.point` and `on.tap` take a pixel, and the
 * second also whether a key was held. */
export function listenForGestures(surface, on) {
  const pointers = new Map();
  let travelled = 0;
  const pixel = ({ clientX, clientY }) => {
    const { left, top } = surface.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const grip = () => {
    const [a, b = a] = pointers.values();
    const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    return { middle, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  };
  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pixel(event));
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return on.point(pixel(event));
    const before = grip();
    pointers.set(event.pointerId, pixel(event));
    const { middle, spread } = grip();
    travelled += Math.hypot(middle[0] - before.middle[0], middle[1] - before.middle[1]);
    if (travelled > 4) on.move(spread / before.spread, before.middle, middle);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= 4)
      on.tap(pixel(event), event.shiftKey || event.ctrlKey || event.metaKey);
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => on.point(null));
  surface.addEventListener("dblclick", (event) => on.move(2, pixel(event)));
  surface.addEventListener("wheel", (event) => {
    // Inside a notebook the wheel must still scroll the page.
    if (window.parent !== window && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    on.move(2 ** (-clamp(pixels, -150, 150) / 250), pixel(event));
  });
  surface.addEventListener("keydown", (event) => {
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    const shift = {
      ArrowLeft: [80, 0],
      ArrowRight: [-80, 0],
      ArrowUp: [0, 80],
      ArrowDown: [0, -80],
    };
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || shift[event.key])) return;
    event.preventDefault();
    if (factor) on.move(factor);
    else on.move(1, [0, 0], shift[event.key]);
  });
}
