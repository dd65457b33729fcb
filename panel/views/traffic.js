/** @file The frames on a bus, as bytes and in words. */
import { emptyState, fill, h, labelled, select, setText } from "../lib/dom.js";
import { csv, download } from "../lib/files.js";
import { fixed } from "../lib/numbers.js";
import { call, poll } from "../lib/rpc.js";

/** @import { Context } from "../lib/types.js" */

const POLL_MS = 200;
const KEPT_MAX = 5000;
const SHOWN_MAX = 300;

/** @typedef {{time_us: number, from_drive: boolean, hex: string, text: string}} Frame */

/** @typedef {Frame | number} Entry a number counts frames that the page was too slow to get */

/** @param {Entry} entry */
function row(entry) {
  if (typeof entry === "number")
    return h("tr", {}, h("td", { colspan: 4, class: "hint" }, `${entry} frames were missed`));
  return h("tr", { class: entry.from_drive ? "reply" : "request" },
    h("td", { class: "number hint" }, fixed(entry.time_us / 1e6, 4)),
    h("td", {}, h("span", { class: "way" }, entry.from_drive ? "← drive" : "→ drive")),
    h("td", { class: "words" }, entry.text), h("td", { class: "bytes" }, entry.hex));
}

/** @param {Entry[]} entries */
const trafficCsv = (entries) => csv([["time_s", "from", "meaning", "bytes"],
  ...entries.flatMap((entry) => (typeof entry === "number" ? []
    : [[entry.time_us / 1e6, entry.from_drive ? "drive" : "host", entry.text, entry.hex]]))]);

/** @param {Context} context */
export function traffic({ site, drive, signal }) {
  const buses = select(site.buses.map(({ name, kind }, index) =>
    [index, `${name} (${kind === "can" ? "CAN" : kind})`]),
  Math.max(0, site.buses.findIndex(({ name }) => name === drive.buses[0])));
  const search = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter" });
  const pause = h("button", { class: "run" }, "Pause");
  const count = h("span", { class: "hint grow" });
  const body = h("tbody");
  const nothing = emptyState("No frames yet. The panel's own polling is not shown.");
  const scroller = h("div", { class: "card flush scroller", tabindex: 0 },
    h("table", { class: "frames" }, h("thead", {}, h("tr", {},
      ["Time, s", "Way", "Meaning", "Bytes"].map((title) => h("th", { scope: "col" }, title)))),
    body), nothing);

  /** @type {Entry[]} */
  let entries = [];
  let from = 0;
  let paused = false;

  const matches = (/** @type {Entry} */ entry) => typeof entry === "number" ||
    `${entry.text} ${entry.hex}`.toLowerCase().includes(search.value.toLowerCase());

  /** It follows the end unless the user has scrolled away from it. @param {Entry[]} news */
  function append(news) {
    const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 40;
    body.append(...news.filter(matches).slice(-SHOWN_MAX).map(row));
    while (body.children.length > SHOWN_MAX) body.firstChild?.remove();
    if (atEnd) scroller.scrollTop = scroller.scrollHeight;
    nothing.hidden = entries.length > 0;
    setText(count, `${entries.filter((entry) => typeof entry !== "number").length} frames`);
  }

  /** @param {Entry[]} kept */
  function redraw(kept) {
    entries = kept;
    fill(body);
    append(entries);
  }

  search.oninput = () => redraw(entries);
  buses.onchange = () => {
    from = 0;
    redraw([]);
  };
  pause.onclick = () => {
    paused = !paused;
    setText(pause, paused ? "Run" : "Pause");
  };

  const chosen = () => site.buses[Number(buses.value)];
  poll(signal, POLL_MS, async () => {
    const bus = chosen();
    if (paused || !bus) return;
    const { next, frames } = await call("traffic.read", { bus: bus.name, kind: bus.kind, from });
    if (bus !== chosen()) return;
    const missed = from > 0 ? next - from - frames.length : 0;
    const news = missed > 0 ? [missed, ...frames] : frames;
    from = next;
    entries = entries.concat(news).slice(-KEPT_MAX);
    append(news);
  });

  const save = () => download(`${chosen().name}.csv`, trafficCsv(entries.filter(matches)));
  return h("div", { class: "stack" },
    h("div", { class: "row" }, labelled("Bus", buses), search, count, pause,
      h("button", { onclick: () => redraw([]) }, "Clear"),
      h("button", { onclick: save }, "Export CSV")),
    scroller);
}
