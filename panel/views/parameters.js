/** @file Every parameter of a drive, laid out from its family's table. */
import { emptyState, fill, h, select, setText, watchVisibility } from "../lib/dom.js";
import { call } from "../lib/rpc.js";
import { inPageWords } from "../lib/words.js";
import { backupTools } from "../parts/backup.js";
import { fieldEditor, paramEditor, refresh, writes } from "../parts/param-editor.js";
import { matcher, searchWords } from "../parts/param-search.js";

/** @import { Context, Drive, Param, Table, Value } from "../lib/types.js" */

const POLL_MS = 250;

/** Rows off screen that are read on each round, to find those that have changed. */
const BACKGROUND_ROWS = { virtual: 64, real: 8 };

/** @typedef {ReturnType<typeof paramRow>} Row */

/** @type {Record<string, {label: string, admits: (row: Row) => boolean}>} */
const FILTERS = {
  all: { label: "All parameters", admits: () => true },
  stored: { label: "Stored settings", admits: (row) => row.param.access.includes("stored") },
  volatile: { label: "Not stored", admits: (row) => row.param.is_volatile },
  readings: { label: "Readings", admits: (row) => !row.param.access.includes("write") },
  changed: { label: "Changed from factory", admits: (row) => row.isChanged() },
};

/**
 * @param {Drive} drive
 * @param {Param} param
 */
function fieldRows(drive, param) {
  return param.fields.map((field) => {
    const { element, update } = fieldEditor(drive, param, field);
    const bits = field.width === 1 ? `bit ${field.shift}`
      : `bits ${field.shift}–${field.shift + field.width - 1}`;
    return {
      field,
      update,
      element: h("tr", { class: "field" },
        h("th", { scope: "row" }, field.name, h("small", {}, bits)), h("td", {}, element),
        h("td", { class: "hint" }, field.unit), h("td", { class: "range" }),
        h("td", { class: "hint" }, field.help)),
    };
  });
}

/**
 * @param {Drive} drive
 * @param {Param} param
 * @param {() => void} changed called when a stored value is first read, or has changed
 */
function paramRow(drive, param, changed) {
  const has = (/** @type {string} */ flag) => param.access.includes(flag);
  const editor = paramEditor(drive, param);
  const mark = h("span",
    { class: "changed", role: "img", hidden: true, "aria-label": "differs from the factory value",
      title: `The factory value is ${param.factory}` });
  const opener = h("button", { class: "quiet opener", "aria-expanded": "false" }, param.name);
  const head = h("tr", {},
    h("th", { scope: "row" }, param.fields.length > 0 ? opener : param.name, mark,
      param.is_volatile && h("span",
        { class: "tag", title: "Save and Back up leave it out; it is lost at the next start" },
        "not stored"),
      h("small", {}, [param.address, param.aliases].filter(Boolean).join(" · "))),
    h("td", {}, editor.element), h("td", { class: "hint" }, param.unit),
    h("td", { class: "hint range" },
      has("write") && !has("text") && param.choices.length === 0 &&
        `${param.min} … ${param.max}`,
      param.is_setting && h("small", {}, `factory ${param.factory}`)),
    h("td", { class: "hint" }, inPageWords(param.help)));
  const element = h("tbody", {}, head);

  /** @type {ReturnType<typeof fieldRows>} */
  let fields = [];
  /** @type {Value} */
  let latest = {};
  const update = (/** @type {Value} */ value) => {
    if (has("stored") && latest.text !== value.text) changed();
    latest = value;
    for (const part of [editor, ...fields]) part.update(value);
    mark.hidden = !param.is_setting || value.text === undefined || value.text === param.factory;
  };
  /** The rows of fields are made when first needed, and keep what is typed in them. */
  function expand(/** @type {boolean} */ open) {
    if (fields.length === 0) fields = fieldRows(drive, param);
    for (const row of fields) open ? element.append(row.element) : row.element.remove();
    opener.ariaExpanded = String(open);
    update(latest);
  }
  opener.onclick = () => expand(opener.ariaExpanded !== "true");

  const match = matcher(drive, param);
  let named = "";

  /** A field that is asked for by name is shown alone. @param {string[]} wanted */
  function search(wanted) {
    const found = match(wanted);
    const names = found.fields.map(({ name }) => name).join();
    if (names !== named) expand(names !== "");
    named = names;
    for (const row of fields)
      row.element.hidden = names !== "" && !found.fields.includes(row.field);
    return found.matches;
  }
  return { param, element, update, search, isChanged: () => !mark.hidden };
}

/** @param {Context} context */
export async function parameters({ drive, visits, signal }) {
  const search = h("input",
    { type: "search", placeholder: "Search", "aria-label": "Search" });
  const filter = select(Object.entries(FILTERS).map(([key, { label }]) => [key, label]), "all",
    { "aria-label": "Show" });
  const count = h("span", { class: "hint grow" });
  const problem = h("p", { class: "problem" });
  const table = h("table", { class: "params from-drive" });
  const nothing = emptyState("No parameter matches.");
  const { visible, observer } = watchVisibility(signal);

  /** @type {Row[]} */
  let rows = [];
  /** @type {Row[]} */
  let unread = [];
  /** @type {Table} */
  let layout = await call("params.table", { drive: drive.name });
  /** @type {string | undefined} */
  let mode;
  const backup = drive.can.includes("backup") ? backupTools(drive, () => layout.params) : undefined;
  const outdate = () => backup?.report.outdate();

  function narrow() {
    const wanted = searchWords(search.value);
    for (const row of rows)
      row.element.hidden = !row.search(wanted) || !FILTERS[filter.value].admits(row);
    const shown = rows.filter((row) => !row.element.hidden).length;
    setText(count, `${shown} of ${rows.length}`);
    nothing.hidden = shown > 0;
  }

  function layOut() {
    observer.disconnect();
    rows = layout.params.map((param) => paramRow(drive, param, outdate));
    unread = [...rows];
    for (const row of rows) observer.observe(row.element);
    fill(table, h("thead", {}, h("tr", {}, ["Name", "Value", "Unit", "Range", "Meaning"].map(
      (title) => h("th", { scope: "col", class: title.toLowerCase() }, title)))),
    rows.map((row) => row.element));
    narrow();
  }

  /** The operating mode decides what some of the parameters are. */
  async function followMode() {
    if (!layout.mode_param) return;
    const { values } = await call("params.read", { drive: drive.name, names: [layout.mode_param] });
    if (mode !== undefined && values[0].text !== mode) {
      layout = await call("params.table", { drive: drive.name });
      layOut();
      outdate();
    }
    mode = values[0].text;
  }

  layOut();
  search.oninput = filter.onchange = narrow;
  visits.each((visit) => {
    outdate();
    writes.addEventListener("write", outdate, { signal: visit });
  });
  if (backup) visits.poll(POLL_MS, backup.report.keepFresh);
  visits.poll(POLL_MS, async () => {
    await followMode();
    const isComparing = backup && !backup.report.element.hidden;
    if (unread.length === 0 && (filter.value === "changed" || isComparing))
      unread = rows.filter((row) => row.param.is_setting);
    const extra = unread.slice(0, BACKGROUND_ROWS[drive.virtual ? "virtual" : "real"]);
    await refresh(drive, [...new Set([...rows.filter((r) => visible.has(r.element)), ...extra])]);
    unread = unread.slice(extra.length);
    setText(problem, "");
    table.classList.remove("stale");
    if (filter.value === "changed") narrow();
  }, (error) => {
    setText(problem, error.message);
    table.classList.add("stale");
  });

  return h("div", { class: "stack" },
    h("div", { class: "row" }, search, filter, count, backup?.buttons),
    backup?.report.element, problem, h("div", { class: "card flush" }, table, nothing));
}
