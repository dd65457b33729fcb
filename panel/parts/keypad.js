/** @file A drive's own display and keys, for a machine that has those signals. */
import { h, section, setText } from "../lib/dom.js";
import { attempt } from "../lib/notices.js";
import { call, sleep } from "../lib/rpc.js";
import { whileHeld } from "./motion.js";

/** @import { Drive, Signal } from "../lib/types.js" */

/** Longer than the firmware takes to scan its keys, so that the briefest click counts. */
const PRESS_MIN_MS = 60;

/** @type {Record<string, string>} */
const CAPS = { key_m: "M", key_up: "+", key_down: "−" };

/** @param {Signal} signal */
export const isOfKeypad = ({ name }) => name === "display" || name in CAPS;

/**
 * @param {Drive} drive
 * @param {AbortSignal} signal
 */
export function keypad(drive, signal) {
  /** Keys that Shift has left down, until the next one is let go. @type {Set<string>} */
  const down = new Set();
  let queue = Promise.resolve();

  /** @param {string[]} names @param {number} level */
  function send(names, level) {
    const changes = Object.fromEntries(names.map((name) => [`${drive.name}.${name}`, level]));
    for (const name of names) keys[name].classList.toggle("active", level === 1);
    queue = queue.then(() => attempt(drive.name, () => call("set", changes)))
      .then(() => sleep(PRESS_MIN_MS));
  }
  function releaseAll() {
    if (down.size > 0) send([...down], 0);
    down.clear();
  }

  const keys = Object.fromEntries(Object.entries(CAPS).map(([name, cap]) => {
    const key = h("button", { class: "hold" }, cap);
    whileHeld(key, signal, (held, event) => {
      down.add(name);
      send([name], 1);
      if (!event.shiftKey) held.addEventListener("abort", releaseAll);
    });
    return [name, key];
  }));
  signal.addEventListener("abort", releaseAll);

  const screen = h("output", { class: "lcd", "aria-label": "Display" });
  return {
    name: "display",
    update: (/** @type {unknown} */ text) => setText(screen, String(text)),
    element: section("Keypad", h("div", { class: "keypad" }, screen, Object.values(keys)),
      h("p", { class: "hint" }, "Shift keeps a key down until the next one is let go.")),
  };
}
