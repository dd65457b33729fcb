/** @file Shows and edits one parameter, or one of its fields, from its row in the table. */
import { h, select, setText } from "../lib/dom.js";
import { messageOf, notify } from "../lib/notices.js";
import { brief } from "../lib/numbers.js";
import { call } from "../lib/rpc.js";

/** @import { Drive, Field, Param, Value } from "../lib/types.js" */

/** @typedef {{element: HTMLElement, update: (value: Value) => void}} Editor */

/**
 * @param {Drive} drive
 * @param {string} name
 * @param {string} value
 */
async function write(drive, name, value) {
  const { warnings = [] } = await call("params.write", { drive: drive.name, name, value });
  for (const warning of warnings) notify("warning", `${drive.name}: ${warning}`);
}

/** @returns {Editor} */
function display() {
  const element = h("span", { class: "value number" });
  const update = (/** @type {Value} */ { text, meaning, error }) => {
    setText(element, meaning ? `${text} · ${meaning}` : text ?? "–");
    element.title = error ?? "";
  };
  return { element, update };
}

/** @param {string} name @returns {Editor} */
function lamp(name) {
  const element = h("span", { class: "lamp green", role: "img" });
  const update = (/** @type {Value} */ { counts }) => {
    element.classList.toggle("lit", counts === 1);
    element.ariaLabel = `${name} ${counts ?? "unknown"}`;
  };
  return { element, update };
}

/**
 * Nothing is written until Enter or Set, since a write may move a machine. Escape gives up.
 * @param {Drive} drive
 * @param {string} name
 * @param {string[]} access
 * @param {Param["choices"]} choices
 * @returns {Editor}
 */
function entry(drive, name, access, choices) {
  const other = h("option", { value: "", hidden: true });
  const control = choices.length > 0
    ? select(choices.map(({ value, meaning }) => [value, `${value} · ${meaning}`]), "")
    : h("input", { class: "number", autocomplete: "off", spellcheck: "false" });
  if (choices.length > 0) control.append(other);
  control.value = "";
  control.setAttribute("aria-label", name);
  const set = h("button", { class: "primary", hidden: true }, "Set");
  const remark = h("p", { class: "problem", role: "alert" });
  let latest = "";

  const edit = (/** @type {boolean} */ editing) => {
    set.hidden = !editing;
    control.removeAttribute("aria-invalid");
    remark.className = "hint";
    setText(remark, editing && access.includes("link") ? "This changes how it is reached." : "");
    if (!editing) update({ text: latest });
  };
  const update = (/** @type {Value} */ { text = "", error = "" }) => {
    latest = text;
    control.title = error;
    if (!set.hidden || control.value === text) return;
    other.value = other.text = text;
    control.value = text;
  };
  control.oninput = () => edit(true);
  control.onkeydown = (event) => event.key === "Escape" && edit(false);

  const element = h("form", { class: "editor" }, control, set, remark);
  element.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await write(drive, name, control.value);
      latest = access.includes("read") ? control.value : "";
      if (document.activeElement === set) control.focus();
      edit(false);
    } catch (error) {
      control.setAttribute("aria-invalid", "true");
      remark.className = "problem";
      setText(remark, messageOf(error));
    }
  };
  // The browser submits on Enter only while the form's button is shown.
  control.addEventListener("keydown", (event) => {
    if (/** @type {KeyboardEvent} */ (event).key !== "Enter") return;
    event.preventDefault();
    element.requestSubmit();
  });
  return { element, update };
}

/**
 * @param {Drive} drive
 * @param {string} name
 * @returns {Editor}
 */
function tickBox(drive, name) {
  const box = h("input", { type: "checkbox", "aria-label": name });
  let writing = false;
  box.onchange = async () => {
    writing = true;
    await write(drive, name, box.checked ? "1" : "0")
      .catch((error) => notify("error", `${drive.name}: ${messageOf(error)}`));
    writing = false;
  };
  return { element: box, update: ({ counts }) => writing || (box.checked = counts === 1) };
}

/**
 * @param {Drive} drive
 * @param {Param} param
 */
export const paramEditor = (drive, { name, access, choices }) =>
  (access.includes("write") ? entry(drive, name, access, choices) : display());

/**
 * Its `update` takes the value of the whole parameter.
 * @param {Drive} drive
 * @param {Param} param
 * @param {Field} field
 * @returns {Editor}
 */
export function fieldEditor(drive, param, { name, access, shift, width, scale }) {
  const fullName = `${param.name}.${name}`;
  const editor = () =>
    (width === 1 ? tickBox(drive, fullName) : entry(drive, fullName, access, []));
  const viewer = () => (width === 1 ? lamp(fullName) : display());
  const { element, update } = access.includes("write") ? editor() : viewer();
  return {
    element,
    update: (whole) => {
      if (whole.counts === undefined) return update(whole);
      const counts = (whole.counts >>> shift) % 2 ** width;
      update({ counts, text: brief(counts * scale, 9) });
    },
  };
}

/**
 * Reads parameters, and hands each its value.
 * @param {Drive} drive
 * @param {{param: Param, update: (value: Value) => void}[]} rows
 */
export async function refresh(drive, rows) {
  const readable = rows.filter(({ param }) => param.access.includes("read"));
  if (readable.length === 0) return;
  const names = readable.map(({ param }) => param.name);
  /** @type {{values: Value[]}} */
  const { values } = await call("params.read", { drive: drive.name, names });
  readable.forEach((row, index) => row.update(values[index]));
}
