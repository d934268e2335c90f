// The list of clusters: which are picked, their shares, and the keys that move through it.

import { byId, counted, data, every, percent } from "./data.js";
import { passing } from "./filter.js";
import { element } from "./tracks.js";

const listRows = every("#lists .row").map((row) => {
  const button = row.firstElementChild;
  const [mark, name, share, facts] = button.children;
  const box = Object.assign(element("input"), { type: "checkbox", title: "Pick with others" });
  box.ariaLabel = `Pick ${mark.textContent}, ${name.textContent}, with others`;
  row.append(box);
  const clusters = button.dataset.clusters.split(" ").map(Number);
  const whole = [share.textContent, facts.textContent];
  return { row, button, box, share, facts, clusters, whole, count: 0 };
});
const listItems = every("#lists li").map((item) => ({
  item,
  own: listRows.filter(({ row }) => row.parentNode === item),
}));
const visibleRows = () => every("#lists .row:not([hidden])");

/** Tab stops at one row, and the arrow keys lead to the rest, of which there may be hundreds. */
function tabStopAt(current) {
  for (const { row, button, box } of listRows)
    button.tabIndex = box.tabIndex = row === current ? 0 : -1;
}

export function markPicked(picked) {
  for (const { button, box, clusters } of listRows)
    button.ariaPressed = box.checked = clusters.every((cluster) => picked.has(cluster));
  byId("show-all").hidden = !picked.size;
}

/** Only the list scrolls, not the page. */
export function revealRow(cluster) {
  const { row } = listRows.findLast(({ clusters }) => clusters.includes(cluster));
  const [box, list] = [row, byId("lists")].map((part) => part.getBoundingClientRect());
  if (!row.hidden && (box.top < list.top || box.bottom > list.bottom))
    byId("lists").scrollTop += box.top - list.top;
}

/** Of the tracks that pass the filter, the busiest first. Speeds are of whole clusters, so they go. */
export function showShares() {
  for (const entry of listRows) {
    const { row, share, facts, clusters, whole } = entry;
    entry.count = clusters.reduce((sum, cluster) => sum + (passing.counts.get(cluster) ?? 0), 0);
    const all = clusters.reduce((sum, cluster) => sum + data.clusters[cluster].count, 0);
    const part = `${entry.count.toLocaleString("en")} of its ${counted(all, "track")}`;
    [share.textContent, facts.textContent] = passing.active
      ? [percent(entry.count / (passing.total || 1)), part]
      : whole;
    row.classList.toggle("empty", !entry.count);
  }
  const size = ({ own }) =>
    own[0].clusters.every((cluster) => cluster === data.other)
      ? -1
      : own.reduce((sum, { count }) => sum + count, 0);
  for (const { item } of [...listItems].sort((a, b) => size(b) - size(a)))
    item.parentNode.append(item);
  tabStopAt(visibleRows()[0]);
}

/** Keep the rows of the clusters that pass a test. Returns those clusters, in the list's order. */
export function narrowList(test) {
  for (const { row, clusters } of listRows) row.hidden = !clusters.some(test);
  const rows = visibleRows();
  tabStopAt(rows[0]);
  return rows
    .flatMap((row) => row.firstElementChild.dataset.clusters.split(" ").map(Number))
    .filter(test);
}

/** `pick(clusters, withOthers)` is called for a row or its box. */
export function listenToList(pick) {
  for (const { row, button, box, clusters } of listRows) {
    button.addEventListener("click", (e) => pick(clusters, e.shiftKey || e.ctrlKey || e.metaKey));
    box.addEventListener("change", () => pick(clusters, true));
    row.addEventListener("focusin", () => tabStopAt(row));
    row.addEventListener("keydown", (event) => {
      const rows = visibleRows();
      const at = rows.indexOf(row);
      const next =
        rows[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: rows.length - 1 }[event.key]];
      if (!next) return;
      event.preventDefault();
      next.querySelector(event.target.tagName).focus();
    });
  }
  tabStopAt(visibleRows()[0]);
  markPicked(new Set());
}
