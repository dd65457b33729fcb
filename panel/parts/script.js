/** @file Runs an MIshell script, and shows its journal and its questions. */
import { fill, h, setText } from "../lib/dom.js";
import { actionButton, attempt, messageOf } from "../lib/notices.js";
import { CutShort, call, poll } from "../lib/rpc.js";

/** @import { Drive } from "../lib/types.js" */

const POLL_MS = 150;

/**
 * @typedef {object} Ask
 * @property {number} number
 * @property {"message" | "input"} kind
 * @property {string} text
 * @property {string} complaint about the answer before
 * @property {string[]} choices
 */

/**
 * @param {Drive} drive
 * @param {Ask} ask
 */
function question(drive, { number, kind, text, complaint, choices }) {
  const answer = (/** @type {string} */ reply) =>
    call("script.answer", { drive: drive.name, question: number, answer: reply });
  const input = h("input", { class: "number", "aria-label": "Answer" });
  const form = h("form", { class: "row" },
    choices.length > 0 ? choices.map((it) => actionButton(it, drive.name, () => answer(it)))
      : [kind === "input" && input, h("button", { class: "primary" }, "OK")]);
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(drive.name, () => answer(input.value));
  };
  return h("div", { class: "question", role: "alert" }, h("p", {}, text), form,
    h("p", { class: "problem" }, complaint));
}

/**
 * @param {Drive} drive
 * @param {ReturnType<typeof import("./code-editor.js").codeEditor>} editor
 * @param {AbortSignal} signal
 */
export function scriptRunner(drive, editor, signal) {
  const journal = h("pre", { class: "listing", "aria-label": "Journal", tabindex: 0 });
  const state = h("span", { class: "hint grow" });
  const asking = h("div");
  let revision = -1;
  let asked = 0;

  poll(signal, POLL_MS, async () => {
    /** @type {{running: boolean, revision: number, journal?: string, question?: Ask}} */
    const news = await call("script.read", { drive: drive.name, revision });
    revision = news.revision;
    setText(state, news.running ? "running" : "");
    if (news.journal !== undefined) {
      setText(journal, news.journal);
      journal.scrollTop = journal.scrollHeight;
    }
    if ((news.question?.number ?? 0) !== asked)
      fill(asking, news.question && question(drive, news.question));
    asked = news.question?.number ?? 0;
  });

  const run = () => call("script.run", { drive: drive.name, source: editor.text() })
    .catch((error) => {
      if (signal.aborted || error instanceof CutShort) throw error;
      editor.blame(messageOf(error));
    });
  return {
    action: actionButton("Run", drive.name, run, { class: "primary" }),
    element: h("section", { class: "card stack", "aria-label": "Script" },
      h("div", { class: "row" }, h("h2", {}, "Journal"), state,
        actionButton("End script", drive.name, () => call("script.end", { drive: drive.name }))),
      asking, journal),
  };
}
