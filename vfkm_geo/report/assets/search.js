// The search box: clusters by name or number, and tracks by id.

import { byId, counted, data } from "./data.js";
import { narrowList } from "./list.js";
import { badge, element } from "./tracks.js";

const MOST_FOUND = 20;
// Letters whose stroke or ligature Unicode does not count as an accent.
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ı: "i", ß: "ss", æ: "ae", œ: "oe", ς: "σ" };
const UNPLAIN = new RegExp(`[\\p{M}${Object.keys(PLAIN).join("")}]`, "gu");

const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(UNPLAIN, (letter) => PLAIN[letter] ?? "");

let directory; // unpacked at the first search

/** Every id that the page holds. Only a drawn track has a number. */
async function unpackDirectory() {
  const entries = data.tracks.map(({ id, cluster, values }, track) => {
    const attributes = values.slice(0, -2).map(folded); // the last two are the anomaly's
    return { id, cluster, track, attributes };
  });
  if (data.directory.packed) {
    const bytes = Uint8Array.from(atob(data.directory.packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const [ids, clusters] = await new Response(stream).json();
    for (const [i, id] of ids.entries()) entries.push({ id, cluster: clusters[i] });
  }
  for (const entry of entries) entry.key = folded(entry.id);
  return entries;
}

/**
 * Whole ids first, then those with it as a word or a part (a long id was cut short), and then drawn
 * tracks with it as the whole of an attribute, such as a ship's name.
 */
function tracksMatching(entries, query) {
  const rank = ({ key }) => (key === query ? 0 : ` ${key} `.includes(` ${query} `) ? 1 : 2);
  const found = [[], [], [], []];
  for (const entry of entries) {
    const { key } = entry;
    if (key.includes(query) || (key.endsWith("...") && query.startsWith(key.slice(0, -3))))
      found[rank(entry)].push(entry);
    else if (entry.attributes?.includes(query))
      found[3].push({ ...entry, column: entry.attributes.indexOf(query) });
  }
  return found.flat();
}

function foundRow({ id, cluster, track, column }, on) {
  if (cluster < 0) return element("li", element("p", `${id} was left out of the clustering.`));
  const drawn = track !== undefined;
  const { name } = data.clusters[cluster];
  const where = drawn ? name : `${name}. Not in the drawn sample: a click shows its cluster.`;
  if (column >= 0) id += ` (${data.columns[column]}: ${data.tracks[track].values[column]})`;
  const button = element("button", badge(cluster), element("span", id), element("small", where));
  button.addEventListener("click", () => (drawn ? on.track(track) : on.clusters([cluster])));
  return element("li", button);
}

function foundText(clusters, tracks) {
  const { packed, missing } = data.directory;
  const first = tracks > MOST_FOUND ? ` The first ${MOST_FOUND} tracks are listed.` : "";
  const lost = missing ? ` This page had no room for the ids of ${counted(missing, "track")}.` : "";
  const sample = packed || missing ? " Tracks that are not drawn are found by id only." : "";
  const found = `Found ${counted(clusters, "cluster")} and ${counted(tracks, "track")}.${first}`;
  return (clusters || tracks ? found : "No name or id matches.") + sample + lost;
}

/** `on.clusters` takes their numbers, and `on.track` that of a drawn track. */
export function listenToSearch(on) {
  const box = byId("search");
  let clusters = [];
  let latest;
  const search = async () => {
    const typed = box.value;
    const query = folded(typed).trim();
    const words = query.split(/\s+/);
    const matches = (cluster) =>
      query === String(cluster) ||
      words.every((word) => folded(data.clusters[cluster].name).includes(word));
    clusters = [...new Set(narrowList(matches))];
    if (query) directory ??= unpackDirectory();
    const tracks = query ? tracksMatching(await directory, query) : [];
    if (box.value !== typed) return;
    byId("found").replaceChildren(
      ...tracks.slice(0, MOST_FOUND).map((entry) => foundRow(entry, on)),
    );
    byId("matches").textContent = query ? foundText(clusters.length, tracks.length) : "";
    byId("lists").scrollTop = 0;
  };
  box.addEventListener("input", () => {
    latest = search();
  });
  box.addEventListener("keydown", async (event) => {
    if (event.key === "Escape" && box.value) event.stopPropagation();
    if (event.key !== "Enter" || !box.value.trim()) return;
    await latest;
    if (clusters.length) on.clusters(clusters);
    else byId("found").querySelector("button")?.click();
  });
}
