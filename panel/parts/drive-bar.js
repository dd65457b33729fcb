/** @file The strip above the views of one drive: which drive, how it is, and its motion. */
import { h, select } from "../lib/dom.js";
import { call, poll } from "../lib/rpc.js";
import { motionControls } from "./motion.js";
import { readout } from "./readout.js";

/** @import { Drive, Site } from "../lib/types.js" */

const POLL_MS = 200;

/**
 * @param {Site} site
 * @param {Drive} drive
 * @param {AbortSignal} signal
 */
export function driveBar(site, drive, signal) {
  const chooser = select(site.drives.map(({ name }) => [name, name]), drive.name,
    { "aria-label": "Drive", title: drive.title });
  chooser.onchange = () => {
    location.hash = `${location.hash.split("/")[0]}/${encodeURIComponent(chooser.value)}`;
  };
  const parts = readout(drive);
  poll(signal, POLL_MS, async () =>
    parts.update((await call("drive.status", { drives: [drive.name] }))[0]));

  return h("section", { class: "drive-bar", "aria-label": "Drive" },
    h("div", { class: "row" }, chooser, parts.state, drive.has_motor && parts.readings,
      motionControls(drive, signal, true)),
    parts.faults);
}
