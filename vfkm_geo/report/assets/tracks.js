// Tracks: drawn, found under the pointer, and described.

import { data, trackLines } from "./data.js";
import { clamp } from "./view.js";

export function drawTracks(view, lines, opacity) {
  const context = view.blank("tracks");
  const across = Math.max(data.frame[2], data.frame[3]) * 2;
  const ink = lines.reduce((sum, { length }) => sum + length, 0) / across;
  // Fading the canvas as a whole keeps colours true, which a very low alpha does not.
  context.canvas.style.opacity = opacity;
  context.globalAlpha = clamp(5 / Math.sqrt(ink), 0.22, 0.9);
  context.lineWidth = ink > 40 ? 1 : 1.4;
  for (const { points, cluster } of lines) {
    context.strokeStyle = data.clusters[cluster].colour;
    context.beginPath();
    view.trace(context, points);
    context.stroke();
  }
}

/** In grey, under the rest. */
export function drawFaintTracks(view, lines) {
  const context = view.blank("faint");
  Object.assign(context, { strokeStyle: "#8b949c", lineWidth: 1, globalAlpha: 0.5 });
  for (const { points } of lines) {
    context.beginPath();
    view.trace(context, points);
    context.stroke();
  }
}

/** The line that passes closest to a place, if any is within reach. */
export function nearest(lines, [x, y], reach) {
  let [found, least] = [undefined, reach];
  for (const line of lines) {
    const { points: p, box } = line;
    if (x < box[0] - least || x > box[2] + least || y < box[1] - least || y > box[3] + least)
      continue;
    for (let i = 0; i + 2 < p.length; i += 2) {
      const dx = p[i + 2] - p[i];
      const dy = p[i + 3] - p[i + 1];
      const t = clamp(((x - p[i]) * dx + (y - p[i + 1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const apart = Math.sqrt((p[i] + t * dx - x) ** 2 + (p[i + 1] + t * dy - y) ** 2);
      if (apart < least) [found, least] = [line, apart];
    }
  }
  return found;
}

export const linesOfTrack = (number) => trackLines.filter(({ track }) => track === number);

/** Users' text goes in as text, never as markup. */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function badge(cluster) {
  const made = element("span", String(cluster));
  made.className = "badge";
  Object.assign(made.style, {
    background: data.clusters[cluster].colour,
    color: data.clusters[cluster].ink,
  });
  return made;
}

/** Pick out one track, or none, with its attributes beside a pixel or else in a corner. */
export function showTrack(view, number, pixel) {
  const context = view.blank("picked");
  const card = document.getElementById("card");
  card.hidden = number === undefined;
  if (card.hidden) return;
  const { cluster, id, values } = data.tracks[number];
  const lines = linesOfTrack(number);
  context.beginPath();
  for (const { points } of lines) view.trace(context, points);
  // A dot marks where it ends.
  const end = view.toScreen(...lines.at(-1).points.slice(-2));
  context.moveTo(end[0] + 2.5, end[1]);
  context.arc(...end, 2.5, 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [
    ["#fff", 6],
    ["#111", 2.5],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth, lineCap: "round" }).stroke();
  }
  const rows = data.columns.flatMap((name, i) =>
    values[i] ? [element("dt", name), element("dd", values[i])] : [],
  );
  card.replaceChildren(
    element("h3", id),
    element("p", badge(cluster), data.clusters[cluster].name),
    element("dl", ...rows),
  );
  const [x, y] = pixel ?? [-6, document.getElementById("layers").offsetHeight + 4];
  const beside = (at, size, room) =>
    clamp(at + 16 + size > room ? at - 16 - size : at + 16, 4, room);
  card.style.left = `${beside(x, card.offsetWidth, view.width)}px`;
  card.style.top = `${beside(y, card.offsetHeight, view.height)}px`;
}
