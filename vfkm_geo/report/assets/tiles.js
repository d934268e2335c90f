// The street map. Its Web Mercator tiles are bent into the working plane, a small square at a time.

import { data, onGlobe } from "./data.js";
import { clamp } from "./view.js";

const TILE = 256;
const MOST_ZOOM = 19;
const MOST_KEPT = 400;
// In pixels: the sides of the squares, and how far one may be out before it is quartered.
const [LARGEST, SMALLEST, MOST_BEND] = [128, 8, 0.3];

const tileCache = new Map();

/** 0 to 1 from the west and from the north. */
function mercator(x, y) {
  const [a, b, c] = onGlobe(x, y);
  return [
    Math.atan2(b, a) / (2 * Math.PI) + 0.5,
    0.5 - Math.asinh(c / Math.hypot(a, b)) / (2 * Math.PI),
  ];
}

/** Squares of the screen, each with the affine map from Web Mercator that holds within it. */
function* squares(atPixel, x, y, side) {
  const half = side / 2;
  const middle = atPixel(x + half, y + half);
  const raw = [
    atPixel(x, y),
    atPixel(x + side, y),
    atPixel(x, y + side),
    atPixel(x + side, y + side),
  ];
  if ([middle, ...raw].every(([, v]) => Number.isNaN(v))) return;
  const corners = raw.map(([u, v]) => [u - Math.round(u - middle[0]), v]);
  const mixed = (...weights) =>
    [0, 1].map((c) => corners.reduce((sum, corner, i) => sum + weights[i] * corner[c], 0));
  const slopes = [...mixed(-1, 1, -1, 1), ...mixed(-1, -1, 1, 1)].map((sum) => sum / (2 * side));
  const toScreen = new DOMMatrix()
    .translate(x + half, y + half)
    .multiply(new DOMMatrix([...slopes, ...middle]).inverse());
  const bends = corners.map(([u, v], i) => {
    const drawn = toScreen.transformPoint({ x: u, y: v });
    return Math.hypot(drawn.x - x - side * (i % 2), drawn.y - y - side * (i >> 1));
  });
  const bend = Math.max(...bends);
  if (bend < MOST_BEND || (side <= SMALLEST && bend < side)) {
    const worldPixels = Math.sqrt(Math.abs(toScreen.a * toScreen.d - toScreen.b * toScreen.c));
    yield { x, y, side, corners, toScreen, worldPixels };
  } else if (side > SMALLEST) {
    for (let i = 0; i < 4; i++)
      yield* squares(atPixel, x + half * (i % 2), y + half * (i >> 1), half);
  }
}

function addressOf(zoom, column, row) {
  const count = 2 ** zoom;
  const parts = { z: zoom, x: ((column % count) + count) % count, y: row, "-y": count - 1 - row };
  return data.tiles.replace(/\{(z|x|-?y)\}/g, (_, name) => parts[name]);
}

/** Each tile is asked for once, and only when it is on the screen. */
function request(address, onChange) {
  if (!tileCache.has(address)) {
    const image = new Image();
    Object.assign(image, { referrerPolicy: "origin", onload: onChange, onerror: onChange });
    image.src = address;
    tileCache.set(address, image);
    if (tileCache.size > MOST_KEPT) tileCache.delete(tileCache.keys().next().value);
  }
  return tileCache.get(address);
}

/** The tile; or, until it comes, a coarser one that is at hand. */
function paintTile(context, toScreen, zoom, column, row) {
  for (let up = 0; up <= zoom; up++) {
    const [x, y] = [column >> up, row >> up];
    const image = tileCache.get(addressOf(zoom - up, x, y));
    if (!image?.complete || !image.naturalWidth) continue;
    const side = 2 ** (up - zoom);
    context.setTransform(toScreen.translate(x * side, y * side).scale(side / TILE));
    // A little too large, so that no hairline shows between two tiles.
    context.drawImage(image, -0.3, -0.3, TILE + 0.6, TILE + 0.6);
    return;
  }
}

/** `onChange` is called as tiles arrive or fail. Returns whether all that are needed have failed. */
export function drawTiles(view, onChange) {
  const context = view.blank("tiles");
  const { width, height } = context.canvas;
  const density = width / view.width;
  const atPixel = (x, y) => mercator(...view.toPlane(x / density, y / density));
  const all = [];
  for (let y = 0; y < height; y += LARGEST) {
    for (let x = 0; x < width; x += LARGEST) all.push(...squares(atPixel, x, y, LARGEST));
  }
  const zoomOf = ({ worldPixels }) => Math.round(Math.log2(worldPixels / density / TILE));
  const area = all.reduce((sum, { side }) => sum + side ** 2, 0);
  const usual = Math.round(all.reduce((sum, s) => sum + zoomOf(s) * s.side ** 2, 0) / area);
  const needed = [];
  for (const square of all) {
    // Towards a pole the usual zoom would take very many tiles.
    const zoom = clamp(Math.min(usual, zoomOf(square) + 1), 0, MOST_ZOOM);
    const [columns, rows] = [0, 1].map((c) =>
      square.corners.map((at) => Math.floor(at[c] * 2 ** zoom)),
    );
    context.save();
    context.resetTransform();
    context.beginPath();
    context.rect(square.x, square.y, square.side, square.side);
    context.clip();
    const lastRow = Math.min(Math.max(...rows), 2 ** zoom - 1);
    for (let row = Math.max(Math.min(...rows), 0); row <= lastRow; row++) {
      for (let column = Math.min(...columns); column <= Math.max(...columns); column++) {
        needed.push(request(addressOf(zoom, column, row), onChange));
        paintTile(context, square.toScreen, zoom, column, row);
      }
    }
    context.restore();
  }
  return needed.every((image) => image.complete && !image.naturalWidth);
}
