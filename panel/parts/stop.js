/** @file Stops drives, and says of each whether it was seen at rest. */
import { setText } from "../lib/dom.js";
import { messageOf, notify } from "../lib/notices.js";
import { fixed } from "../lib/numbers.js";
import { call, sleep } from "../lib/rpc.js";
import { few } from "../lib/words.js";

/** @import { Drive } from "../lib/types.js" */

/** A servo that holds its place trembles by less than this. */
const RESTING_RPM = 5;

/** A drive's sensors miss the last of a shaft's motion, so a true speed is looked at this often. */
const LOOKS = 5;
const LOOK_MS = 200;
const WAITING_AFTER_MS = 500;

/** @type {Map<string, number>} */
const stopCounts = new Map();

/** How often this page has stopped the drive. @param {Drive} drive */
export const stopsOf = (drive) => stopCounts.get(drive.name) ?? 0;

/** @param {Drive} drive a virtual one */
async function doubtOfShaft(drive) {
  for (let looks = 1; ; looks++) {
    const [rpm, clock] = await call("get", [`${drive.name}.speed_rpm`, "clock"]);
    if (Math.abs(rpm) <= RESTING_RPM) return undefined;
    if (clock === "step") return `the clock is paused, with its shaft at ${fixed(rpm, 0)} rpm`;
    if (looks === LOOKS) return `its shaft still turns at ${fixed(rpm, 0)} rpm`;
    await sleep(LOOK_MS);
  }
}

/** @param {Drive} drive */
const isSwitchedOff = async ({ virtual, name }) =>
  virtual && (await call("get", [`${name}.power`]))[0] === 0;

/**
 * @param {Drive} drive
 * @returns {Promise<{text: string, failed?: boolean} | undefined>} undefined if it is at rest
 */
async function stopOne(drive) {
  stopCounts.set(drive.name, stopsOf(drive) + 1);
  try {
    // The stop leaves first, so that no question delays it.
    const stopping = call("drive.stop", { drive: drive.name });
    stopping.catch(() => {});
    if (await isSwitchedOff(drive)) {
      const doubt = await doubtOfShaft(drive);
      return doubt ? { text: `${drive.name} has no power, and was not seen at rest: ${doubt}.` }
        : undefined;
    }
    const result = await stopping;
    for (const warning of result.warnings ?? [])
      if (!warning.includes("not seen at rest")) notify("warning", `${drive.name}: ${warning}`);
    const doubt = drive.virtual ? await doubtOfShaft(drive) : result.doubt;
    return doubt && { text: `${drive.name} took the stop, but was not seen at rest: ${doubt}.` };
  } catch (error) {
    return { text: `${drive.name} may still be running: ${messageOf(error)}`, failed: true };
  }
}

/**
 * @param {Drive[]} drives
 * @param {boolean} [areAll]
 */
export async function stop(drives, areAll) {
  if (document.body.classList.contains("offline"))
    throw new Error("there is no connection, so nothing was stopped");
  const movable = drives.filter((drive) => drive.can.includes("stop"));
  const awaited = new Set(movable.map(({ name }) => name));
  const progress = () => `Stopping; waiting for ${few([...awaited])}…`;

  /** @type {HTMLElement | undefined} */
  let waiting;
  const timer = setTimeout(() => (waiting = notify("waiting", progress())), WAITING_AFTER_MS);
  const doubts = (await Promise.all(movable.map(async (drive) => {
    const doubt = await stopOne(drive);
    awaited.delete(drive.name);
    if (waiting?.firstChild) setText(waiting.firstChild, progress());
    return doubt ?? [];
  }))).flat();
  clearTimeout(timer);
  waiting?.remove();

  if (doubts.length === 0)
    notify("done", areAll ? "Every drive has stopped." : `${drives[0].name} has stopped.`);
  else
    notify(doubts.some(({ failed }) => failed) ? "error" : "warning",
      doubts.map(({ text }) => text).join("\n"));
}
