/** @file Tells the user how an action went. */
import { h, part } from "./dom.js";
import { CutShort } from "./rpc.js";

const SHOWN_MAX = 3;
const LIFE_MS = { done: 4000, warning: 15000, error: 15000 };

/**
 * One of the kind "waiting" stays until it is removed.
 * @param {"done" | "warning" | "error" | "waiting"} kind
 * @param {string} text
 */
export function notify(kind, text) {
  const list = part("notices");
  const notice = h("div", { class: `notice ${kind}` }, h("p", {}, text),
    h("button", { class: "quiet", "aria-label": "Dismiss", onclick: () => notice.remove() }, "×"));
  for (const other of [...list.children])
    if (other.textContent === notice.textContent) other.remove();
  list.append(notice);
  if (list.children.length > SHOWN_MAX)
    (list.querySelector(".done:not(:last-child)") ?? list.firstElementChild)?.remove();
  if (kind !== "waiting") setTimeout(() => notice.remove(), LIFE_MS[kind]);
  return notice;
}

/**
 * Asks without blocking the page. Escape, Cancel and leaving the view give undefined.
 * @param {string} text
 * @param {string[]} choices
 * @returns {Promise<string | undefined>}
 */
export function choose(text, choices) {
  return new Promise((resolve) => {
    const before = document.activeElement;
    const open = new AbortController();
    const answer = (/** @type {string | undefined} */ choice) => {
      open.abort();
      box.remove();
      if (before instanceof HTMLElement) before.focus();
      resolve(choice);
    };
    const cancel = h("button", { onclick: () => answer(undefined) }, "Cancel");
    const box = h("div", { class: "question", role: "alertdialog", "aria-label": text },
      h("p", {}, text), h("div", { class: "row" },
        choices.map((choice) => h("button", { onclick: () => answer(choice) }, choice)), cancel));
    box.addEventListener("keydown", ({ key }) => key === "Escape" && answer(undefined));
    addEventListener("hashchange", () => answer(undefined), { signal: open.signal });
    part("questions").append(box);
    cancel.focus();
  });
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Runs an action, and shows its failure or the warnings in its result.
 * @param {string} subject
 * @param {() => any} action
 */
export async function attempt(subject, action) {
  try {
    const result = await action();
    for (const warning of result?.warnings ?? []) notify("warning", `${subject}: ${warning}`);
  } catch (error) {
    const message = messageOf(error);
    const namesIt = [" ", ":"].some((next) => message.startsWith(subject + next));
    notify(error instanceof CutShort ? "warning" : "error",
      namesIt ? message : `${subject}: ${message}`);
  }
}

/**
 * A button that shows that its action is under way, and does not start it twice.
 * @param {string} label
 * @param {string} subject
 * @param {() => any} action
 * @param {Record<string, unknown>} [attributes]
 */
export function actionButton(label, subject, action, attributes = {}) {
  const button = h("button", { type: "button", ...attributes }, label);
  button.onclick = async () => {
    if (button.hasAttribute("aria-busy")) return;
    button.setAttribute("aria-busy", "true");
    await attempt(subject, action);
    button.removeAttribute("aria-busy");
  };
  return button;
}
