/** @file Tells the user how an action went. */
import { h } from "./dom.js";
import { CutShort } from "./rpc.js";

const SHOWN_MAX = 4;
const LIFE_MS = { done: 4000, warning: 15000, error: 15000 };

/**
 * @param {"done" | "warning" | "error"} kind
 * @param {string} text
 */
export function notify(kind, text) {
  const list = /** @type {HTMLElement} */ (document.getElementById("notices"));
  const notice = h("div", { class: `notice ${kind}` }, h("p", {}, text),
    h("button", { class: "quiet", "aria-label": "Dismiss", onclick: () => notice.remove() }, "×"));
  for (const other of [...list.children])
    if (other.textContent === notice.textContent) other.remove();
  list.append(notice);
  if (list.children.length > SHOWN_MAX) list.firstElementChild?.remove();
  setTimeout(() => notice.remove(), LIFE_MS[kind]);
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
    if (!(error instanceof CutShort)) notify("error", `${subject}: ${messageOf(error)}`);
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
