/** @file A text area with line numbers that checks as the user types, and marks the faulty line. */
import { fill, h, setText } from "../lib/dom.js";
import { download, openButton } from "../lib/files.js";
import { messageOf } from "../lib/notices.js";
import { call } from "../lib/rpc.js";

/** @import { Drive } from "../lib/types.js" */

const CHECK_AFTER_MS = 300;

/**
 * The text is kept for as long as the browser's tab is.
 * @param {Drive} drive
 * @param {string} fileName what to call it until a file is opened
 * @param {string} example shown while there is no text
 */
export function codeEditor(drive, fileName, example) {
  const key = `program ${drive.name}`;
  const checker = drive.can.includes("script") ? "script.check" : "program.check";
  const area = h("textarea", { "aria-label": "Source", placeholder: example, wrap: "off",
    spellcheck: "false", autocapitalize: "off" });
  const gutter = h("div", { class: "gutter", "aria-hidden": "true" });
  const verdict = h("p", { class: "hint", role: "status" });
  let timer = 0;

  /** @param {number} [faulty] a line's number */
  function numberLines(faulty) {
    const numbers = area.value.split("\n").map((_, index) => `${index + 1}\n`);
    if (faulty === undefined) fill(gutter, numbers.join(""));
    else fill(gutter, numbers.slice(0, faulty - 1).join(""), h("mark", {}, numbers[faulty - 1]),
      numbers.slice(faulty).join(""));
    gutter.scrollTop = area.scrollTop;
  }

  /** @param {number} line */
  function goTo(line) {
    const lines = area.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    area.focus();
    area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    area.scrollTop = (line - 4) * parseFloat(getComputedStyle(area).lineHeight);
  }

  /** Shows a message of the form "source:LINE:COLUMN: ...". @param {string} message */
  function blame(message) {
    const [, line, rest] = /^source:(\d+)(?::\d+)?: (.*)$/s.exec(message) ?? [];
    verdict.className = "problem";
    fill(verdict, line && h("button", { class: "link", onclick: () => goTo(Number(line)) },
      `Line ${line}`), line ? `: ${rest}` : message);
    numberLines(line ? Number(line) : undefined);
  }

  async function check() {
    const source = area.value;
    try {
      const result = source.trim() && (await call(checker, { drive: drive.name, source }));
      if (source !== area.value) return;
      if (result.warnings?.length) return blame(result.warnings[0]);
      verdict.className = "hint";
      setText(verdict, result ? `No mistakes; ${result.summary}` : "");
    } catch (error) {
      if (source === area.value) blame(messageOf(error));
    }
  }

  function changed() {
    sessionStorage.setItem(key, area.value);
    numberLines();
    clearTimeout(timer);
    timer = setTimeout(check, CHECK_AFTER_MS);
  }

  /** Goes through the browser's editing, where it can, so that Ctrl+Z undoes it. */
  function replace(/** @type {string} */ text) {
    if (area.value !== "") {
      area.focus();
      area.select();
      document.execCommand("insertText", false, text);
    }
    if (area.value !== text) area.value = text;
    area.setSelectionRange(0, 0);
    area.scrollTop = 0;
    changed();
  }

  area.oninput = changed;
  area.onscroll = () => (gutter.scrollTop = area.scrollTop);
  replace(sessionStorage.getItem(key) ?? "");
  return {
    element: h("div", { class: "stack" }, h("div", { class: "code" }, gutter, area), verdict),
    buttons: [
      openButton("Open…", (name, text) => {
        fileName = name;
        replace(text);
      }),
      h("button", { onclick: () => download(fileName, area.value) }, "Download"),
    ],
    text: () => area.value,
    replace,
    blame,
  };
}
