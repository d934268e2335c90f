// Land, coasts, the graticule and the scale bar.

import { data, decode, onGlobe } from "./data.js";
import { clamp } from "./view.js";

const EARTH_RADIUS = 6371008.8;

const { shades, detail, leastAcross } = data.ground;
const rings = data.ground.rings.map((steps, i) => ({
  ...decode(steps),
  gaps: data.ground.seams[i],
}));
const borders = data.ground.lines.map(decode);
const spots = data.ground.points.map(decode);
const graticule = data.ground.graticule.map(({ steps, ...line }) => ({
  ...line,
  ...decode(steps),
}));

/** Any closer, and outlines would put ships ashore. */
const landSuits = (view) => Math.max(view.width, view.height) / view.scale >= leastAcross * detail;

/** Nothing was kept beyond the reach, so the map ends there. */
function withinReach(context, view, draw) {
  const [left, top] = view.toScreen(data.reach[0], data.reach[1]);
  const [right, bottom] = view.toScreen(data.reach[2], data.reach[3]);
  context.save();
  context.beginPath();
  context.rect(left, top, right - left, bottom - top);
  context.clip();
  draw();
  context.restore();
}

function strokeAll(context, view, lines, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth });
  for (const { points, gaps } of lines.filter(({ box }) => view.meets(box))) {
    context.beginPath();
    view.trace(context, points, gaps);
    context.stroke();
  }
}

export function drawLand(view) {
  const context = view.blank("land");
  withinReach(context, view, () => {
    if (landSuits(view)) {
      context.fillStyle = detail ? shades.sea : "#fff";
      context.fillRect(0, 0, view.width, view.height);
      context.beginPath();
      for (const { points, box } of rings) if (view.meets(box)) view.trace(context, points);
      context.fillStyle = shades.land;
      context.fill();
    }
    strokeAll(context, view, graticule, "#7f8c9940", 0.7);
  });
  nameGridLines(context, view);
}

/** With a street map, only a user's own layer is outlined. */
export function drawOutlines(context, view, streets) {
  if (!landSuits(view) || (streets && detail)) return;
  withinReach(context, view, () => {
    strokeAll(context, view, borders, shades.border, 0.8);
    strokeAll(context, view, rings, shades.coast, 0.8);
    context.fillStyle = shades.coast;
    for (const { points } of spots) context.fillRect(...view.toScreen(...points), 2, 2);
  });
}

/** Meridians along the bottom edge, and parallels along the right. */
function nameGridLines(context, view) {
  Object.assign(context, { font: "11px system-ui, sans-serif", fillStyle: "#69727a" });
  const taken = [[], []];
  const credits = document.getElementById("credits").offsetWidth;
  for (const { points, label, meridian } of graticule) {
    const [along, across] = meridian ? [0, 1] : [1, 0];
    const edge = view.box[2 + across];
    for (let i = 0; i + 2 < points.length; i += 2) {
      const t = (edge - points[i + across]) / (points[i + 2 + across] - points[i + across]);
      const place = points[i + along] + t * (points[i + 2 + along] - points[i + along]);
      const at = (place - view.box[along]) * view.scale;
      // The corners belong to the scale bar, the buttons and the credits.
      const clear = at > 170 && at < (meridian ? view.width - credits - 30 : view.height - 40);
      if (t >= 0 && t < 1 && clear && taken[along].every((other) => Math.abs(other - at) > 55)) {
        taken[along].push(at);
        context.textAlign = meridian ? "center" : "right";
        context.fillText(label, ...(meridian ? [at, view.height - 6] : [view.width - 5, at - 3]));
      }
    }
  }
}

/** Along the screen's x, at a pixel's height. */
function metresAPixel(view, row) {
  const [x, y] = view.toPlane(view.width / 2, row);
  const place = [
    clamp(x, data.reach[0], data.reach[2] - 20),
    clamp(y, data.reach[1], data.reach[3]),
  ];
  const [a, b] = [onGlobe(...place), onGlobe(place[0] + 20, place[1])];
  return (EARTH_RADIUS * Math.hypot(...a.map((value, c) => value - b[c]))) / 20 / view.scale;
}

export function drawScale(view) {
  const perPixel = data.globe ? metresAPixel(view, view.height / 2) : data.unit / view.scale;
  const power = 10 ** Math.floor(Math.log10(120 * perPixel));
  const length = power * ([5, 2].find((step) => step * power <= 120 * perPixel) ?? 1);
  const earthly = length >= 1000 ? [length / 1000, "km"] : [length, "m"];
  const [number, unit] = data.globe ? earthly : [length, length === 1 ? "unit" : "units"];
  const uneven = (row) => Math.abs(metresAPixel(view, row) / perPixel - 1) > 0.05;
  const where = data.globe && [0, view.height].some(uneven) ? " at centre" : "";
  const bar = document.getElementById("scale");
  bar.hidden = !(length > 0);
  bar.style.width = `${length / perPixel}px`;
  bar.textContent = `${number.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}${where}`;
}
