/** @file The controls that move and stop a drive. */
import { h } from "../lib/dom.js";
import { actionButton, attempt, messageOf, notify } from "../lib/notices.js";
import { numberIn } from "../lib/numbers.js";
import { call } from "../lib/rpc.js";

/** @import { Drive } from "../lib/types.js" */

/** The server ends a jog this long after it last heard that the page still wants it. */
const HOLD_MS = 1000;
const RENEW_MS = 200;

/** What was last typed for each drive. @type {Map<string, Record<string, string>>} */
const typed = new Map();

/**
 * Jogs until `until` aborts or the user leaves the page's window, and resolves once at rest.
 * @param {Drive} drive
 * @param {number} speed in rpm, or as a duty in percent for a drive that knows no speed
 * @param {AbortSignal} until
 */
export async function jog(drive, speed, until) {
  const hold = (/** @type {number} */ ms) =>
    call("drive.hold", { drive: drive.name, hold_ms: ms }).catch(() => {});
  const renewal = setInterval(() => (document.hidden ? release() : hold(HOLD_MS)), RENEW_MS);
  const release = () => {
    clearInterval(renewal);
    hold(0);
  };
  until.addEventListener("abort", release);
  try {
    const key = drive.can.includes("jog_duty") ? "duty" : "rpm";
    return await call("drive.jog", { drive: drive.name, [key]: speed, hold_ms: HOLD_MS });
  } finally {
    clearInterval(renewal);
    until.removeEventListener("abort", release);
  }
}

/** @param {Drive[]} drives */
export async function stopAll(drives) {
  const movable = drives.filter((drive) => drive.can.includes("stop"));
  const failures = (await Promise.all(movable.map((drive) =>
    call("drive.stop", { drive: drive.name })
      .then(() => [], (error) => [`${drive.name}: ${messageOf(error)}`])))).flat();
  if (failures.length === 0) return notify("done", "Every drive has stopped.");
  notify("error", [`${failures.length} of ${movable.length} drives may still be running.`,
    ...failures].join("\n"));
}

/**
 * Calls `pressed` with a signal that aborts when the pointer or the key lets go, in whatever way.
 * @param {HTMLButtonElement} button
 * @param {AbortSignal} signal
 * @param {(held: AbortSignal, event: PointerEvent | KeyboardEvent) => void} pressed
 */
export function whileHeld(button, signal, pressed) {
  /** @type {AbortController | undefined} */
  let hold;
  const letGo = () => hold?.abort();
  const press = (/** @type {PointerEvent | KeyboardEvent} */ event) => {
    letGo();
    hold = new AbortController();
    pressed(hold.signal, event);
  };
  button.onpointerdown = (event) => {
    if (event.button !== 0) return;
    button.setPointerCapture(event.pointerId);
    press(event);
  };
  button.onkeydown = (event) => {
    if ((event.key === " " || event.key === "Enter") && !event.repeat) press(event);
  };
  button.onlostpointercapture = button.onpointerup = button.onkeyup = button.onblur = letGo;
  button.oncontextmenu = (event) => event.preventDefault(); // a long touch would open it
  addEventListener("blur", letGo, { signal });
  signal.addEventListener("abort", letGo);
}

/**
 * @param {Drive} drive
 * @param {AbortSignal} signal
 * @param {HTMLInputElement} speed
 * @param {HTMLInputElement} [latch] while it is ticked, a jog outlasts the press
 */
function jogButtons(drive, signal, speed, latch) {
  /** @type {AbortController | undefined} */
  let running;
  const end = () => running?.abort();
  signal.addEventListener("abort", end);
  latch?.addEventListener("change", end);

  return [-1, 1].map((sign) => {
    const label = sign < 0 ? "Jog back" : "Jog forward";
    const button = h("button", { class: "hold", "aria-label": label, title: `${label} while held` },
      sign < 0 ? "◀" : "▶");
    whileHeld(button, signal, (held) => attempt(drive.name, async () => {
      const wasLatched = button.classList.contains("active");
      end();
      if (wasLatched) return;
      const wanted = sign * Math.abs(numberIn(speed, "speed"));
      const mine = (running = new AbortController());
      if (!latch?.checked) held.addEventListener("abort", () => mine.abort());
      button.classList.add("active");
      mine.signal.addEventListener("abort", () => button.classList.remove("active"));
      return jog(drive, wanted, mine.signal).finally(() => mine.abort());
    }));
    return button;
  });
}

/**
 * @param {Drive} drive
 * @param {AbortSignal} signal
 * @param {boolean} full with the controls that a card has no room for
 */
export function motionControls(drive, signal, full) {
  const can = (/** @type {string} */ what) => drive.can.includes(what);
  const act = (/** @type {string} */ verb, params = {}) =>
    call(`drive.${verb}`, { drive: drive.name, ...params });
  const kept = typed.get(drive.name) ?? { rpm: "300", rev: "1", "%": "20" };
  typed.set(drive.name, kept);
  const entry = (/** @type {string} */ unit, /** @type {string} */ label) => {
    const input = h("input", { value: kept[unit], inputmode: "decimal", "aria-label": label });
    input.oninput = () => (kept[unit] = input.value);
    return { input, box: h("label", { class: "with-unit" }, input, unit) };
  };
  const jogs = can("jog") || can("jog_duty");
  const speed = can("jog_duty") ? entry("%", "Duty") : entry("rpm", "Speed");
  const distance = entry("rev", "Distance or position");
  const latch = h("input", { type: "checkbox" });
  const [back, forward] = jogButtons(drive, signal, speed.input, full ? latch : undefined);
  const move = (/** @type {boolean} */ relative) => act("move", {
    rev: numberIn(distance.input, "distance"),
    rpm: Math.abs(numberIn(speed.input, "speed")),
    relative,
  });

  return h("div", { class: "motion" },
    jogs && h("span", { class: "joined" }, back, speed.box, forward),
    jogs && full && h("label",
      { class: "labelled", title: "Keep jogging until Stop, while this page is in view" },
      latch, "Latch"),
    can("move") && h("span", { class: "joined" }, distance.box,
      actionButton(full ? "Move by" : "Move", drive.name, () => move(true)),
      full && actionButton("Go to", drive.name, () => move(false))),
    can("home") && full && actionButton("Home", drive.name, () => act("home")),
    can("stop") && h("button",
      { class: "stop", onclick: () => attempt(drive.name, () => act("stop")) }, "Stop"));
}
