/** @file Backup and restore. A file is always compared first, and restored only on request. */
import { emptyState, fill, h, ticked } from "../lib/dom.js";
import { download, openButton } from "../lib/files.js";
import { actionButton, notify } from "../lib/notices.js";
import { call } from "../lib/rpc.js";

/** @import { Drive } from "../lib/types.js" */

/** @param {Drive} drive */
export function backupTools(drive) {
  const report = h("section", { class: "card", "aria-label": "Differences", hidden: true });
  const ask = (/** @type {string} */ method, params = {}) =>
    call(method, { drive: drive.name, ...params });

  /** @param {string} file @param {string} text */
  async function compare(file, text) {
    /** @type {{differences: string}} */
    const { differences } = await ask("backup.diff", { file, text });
    const withLink = h("input", { type: "checkbox" });
    const restore = async () => {
      const result = await ask("backup.restore", { file, text, link: withLink.checked });
      notify("done", `${drive.name}: restored from ${file}, and saved`);
      if (withLink.checked) report.hidden = true;
      else await compare(file, text);
      return result;
    };
    fill(report,
      h("div", { class: "row" }, h("h2", { class: "grow" }, `${drive.name} → ${file}`),
        differences && [ticked("Link settings too", withLink),
          actionButton("Restore", drive.name, restore, { class: "primary" })],
        h("button", { onclick: () => (report.hidden = true) }, "Close")),
      differences ? h("pre", { tabindex: 0 }, differences) : emptyState("There is no difference."));
    report.hidden = false;
  }

  const buttons = [
    actionButton("Save", drive.name, async () => {
      const result = await ask("params.save");
      notify("done", `${drive.name}: saved in the drive's memory`);
      return result;
    }, { title: "Make the present settings permanent" }),
    actionButton("Back up", drive.name, async () => {
      const result = await ask("backup.make");
      download(`${drive.name}.ini`, result.text);
      return result;
    }),
    openButton("Compare or restore…", compare),
  ];
  return { buttons, report };
}
