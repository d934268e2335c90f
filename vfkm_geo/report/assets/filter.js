// The filter on one attribute. Its counts are of all tracks, from report/filters.py.

import { byId, counted, data, percent } from "./data.js";
import { element } from "./tracks.js";

const wholeCounts = new Map(Object.entries(data.clusters).map(([n, { count }]) => [+n, count]));
const sumOf = (counts) => [...counts.values()].reduce((sum, count) => sum + count, 0);
const wholeTotal = sumOf(wholeCounts);
const EVERYTHING = { active: false, counts: wholeCounts, total: wholeTotal, passes: () => true };

/** The tracks that pass: their counts by cluster, their total, and a test for a drawn one. */
export let passing = EVERYTHING;

function tally({ steps, counts, width }, keyOf) {
  const sums = new Map();
  let cell = 0;
  steps.forEach((step, i) => {
    cell += step;
    const key = keyOf(Math.floor(cell / width), cell % width);
    if (key !== null) sums.set(key, (sums.get(key) ?? 0) + counts[i]);
  });
  return sums;
}

/** `keeps` tests a bin; null lets every track pass. */
function apply(filter, keeps) {
  passing = EVERYTHING;
  byId("passing").textContent = "";
  if (!keeps) return;
  const counts = tally(filter, (cluster, bin) => (keeps(bin) ? cluster : null));
  const total = sumOf(counts);
  passing = { active: true, counts, total, passes: (track) => keeps(filter.drawn[track]) };
  const drawn = filter.drawn.filter(keeps).length;
  const sample = drawn < total ? `; the map draws ${drawn.toLocaleString("en")}` : "";
  const part = `${total.toLocaleString("en")} of ${counted(wholeTotal, "track")}`;
  byId("passing").textContent = total
    ? `Shares are of these ${part} (${percent(total / wholeTotal)})${sample}. Paths keep their shapes.`
    : "No track passes this filter.";
}

/** With none ticked, all pass. */
function categories(filter, change) {
  const sizes = tally(filter, (_, bin) => bin);
  const boxes = filter.names.map(() => Object.assign(element("input"), { type: "checkbox" }));
  const labels = boxes.map((box, bin) =>
    element(
      "label",
      box,
      filter.names[bin],
      element("small", `(${sizes.get(bin).toLocaleString("en")})`),
    ),
  );
  const group = Object.assign(element("div", ...labels), { className: "categories" });
  group.addEventListener("change", () => {
    const ticked = boxes.map(({ checked }) => checked);
    change(ticked.includes(true) ? (bin) => ticked[bin] : null);
  });
  return [group];
}

/** Tracks with no value pass only while the range is whole. */
function range(filter, change) {
  const last = filter.names.length - 1;
  const [from, to] = [0, last].map((value) =>
    Object.assign(element("input"), { type: "range", max: last, value }),
  );
  const [start, end] = [element("output"), element("output")];
  const show = () => {
    start.textContent = from.ariaValueText = filter.names[from.value];
    end.textContent = to.ariaValueText = filter.ends[to.value];
  };
  for (const [moved, other] of [
    [from, to],
    [to, from],
  ]) {
    moved.addEventListener("input", () => {
      if (+from.value > +to.value) other.value = moved.value;
      const [low, high] = [+from.value, +to.value];
      show();
      change(low > 0 || high < last ? (bin) => bin >= low && bin <= high : null);
    });
  }
  show();
  const ends = [element("label", "From", from, start), element("label", "To", to, end)];
  const blank = tally(filter, (_, bin) => bin).get(last + 1);
  const aside = blank
    ? [element("p", `A range leaves out ${counted(blank, "track")} with no value.`)]
    : [];
  return [Object.assign(element("div", ...ends), { className: "range" }), ...aside];
}

export function listenToFilter(onChange) {
  const menu = byId("filter");
  menu.hidden = !data.filters.length;
  menu.append(
    ...data.filters.map(({ name }, i) => Object.assign(element("option", name), { value: i })),
  );
  for (const name of data.unfiltered)
    menu.append(
      Object.assign(element("option", `${name} (no room in this page)`), { disabled: true }),
    );
  menu.addEventListener("change", () => {
    const filter = data.filters[menu.value];
    const change = (keeps) => {
      apply(filter, keeps);
      onChange();
    };
    menu.options[0].textContent = filter ? "No filter" : "Filter by…";
    byId("values").replaceChildren(
      ...(filter ? (filter.ends ? range : categories)(filter, change) : []),
    );
    change(null);
  });
}
