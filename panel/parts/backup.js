/** @file Save, backup and restore. A file is compared first, and restored only on request. */
import { emptyState, fill, h, onChange, ticked } from "../lib/dom.js";
import { download, openButton } from "../lib/files.js";
import { actionButton, messageOf, notify } from "../lib/notices.js";
import { call } from "../lib/rpc.js";
import { few } from "../lib/words.js";
import { settleTyped } from "./param-editor.js";

/** @import { Drive, Param, Value } from "../lib/types.js" */

/** @typedef {{file: string, text: string}} Backup */

/**
 * @typedef {object} Verdict
 * @property {string} [changes]
 * @property {string} [changes_with_link]
 * @property {string} [refusal] why the file cannot be restored to this drive
 * @property {string} [problem] why it could not be compared
 */

/**
 * Says how a save or a backup went, and names the changed settings that it has left out.
 * @param {Drive} drive
 * @param {Param[]} params
 * @param {string} done
 * @param {string} fate of what is left out
 */
async function tellOutcome(drive, params, done, fate) {
  const settings = params.filter(({ is_volatile, is_setting }) => is_volatile && is_setting);
  /** @type {{values: Value[]}} */
  const { values } =
    await call("params.read", { drive: drive.name, names: settings.map(({ name }) => name) });
  const changed =
    settings.filter(({ factory }, index) => (values[index].text ?? factory) !== factory);
  const rest = params.some(({ is_volatile }) => is_volatile)
    ? ", but for the rows marked “not stored”" : "";
  if (changed.length === 0) notify("done", `${drive.name}: ${done}${rest}.`);
  else notify("warning", `${drive.name}: the stored settings are ${done}. These are not stored, ` +
    `and ${fate}: ${few(changed.map(({ name }) => name), 20)}.`);
}

/**
 * What Restore would change. It is worked out again whenever the drive may have changed.
 * @param {Drive} drive
 */
function comparison(drive) {
  const title = h("h2", { class: "grow" });
  const withLink = h("input", { type: "checkbox" });
  const linkChoice = ticked("Link settings too", withLink);
  const restoreButton = actionButton("Restore", drive.name, restore, { class: "primary" });
  const again = actionButton("Compare again", drive.name, renew);
  const body = h("div");
  const element = h("section", { class: "card", "aria-label": "Differences", hidden: true },
    h("div", { class: "row" }, title, linkChoice, restoreButton, again,
      h("button", { onclick: close }, "Close")), body);

  /** @type {Backup | undefined} */
  let backup;
  /** @type {Verdict} */
  let verdict = {};
  let isDue = false;
  /** The comparison or the restore that is under way. @type {Promise<unknown> | undefined} */
  let work;

  const changes = () => (withLink.checked ? verdict.changes_with_link : verdict.changes);
  const showText = onChange((/** @type {{lines?: string, other: string}} */ { lines, other }) =>
    fill(body, lines ? h("pre", { tabindex: 0 }, lines) : emptyState(other)));

  function draw() {
    const { refusal, problem } = verdict;
    linkChoice.hidden = !!refusal || verdict.changes_with_link === verdict.changes;
    restoreButton.hidden = !!refusal || !changes();
    again.hidden = !problem;
    if (refusal) return showText({ other: `It cannot be restored: ${refusal}.` });
    showText({ lines: changes(), other: problem ??
      (linkChoice.hidden ? "There is no difference." : "Only the link settings differ.") });
  }

  function close() {
    backup = undefined;
    element.hidden = true;
  }

  /** @template T @param {() => Promise<T>} start */
  async function inTurn(start) {
    while (work) await work;
    const promise = start();
    work = promise.catch(() => {}).finally(() => (work = undefined));
    return promise;
  }

  async function renew() {
    const compared = backup;
    isDue = false;
    body.classList.add("stale");
    const news = await inTurn(() => call("backup.diff", { drive: drive.name, ...compared }))
      .catch((error) => ({ problem: messageOf(error) }));
    body.classList.remove("stale");
    if (backup !== compared) return;
    verdict = news;
    draw();
  }

  async function restore() {
    const restored = backup;
    const link = withLink.checked;
    try {
      const result =
        await inTurn(() => call("backup.restore", { drive: drive.name, ...restored, link }));
      notify("done", `${drive.name}: restored from ${restored?.file}, and saved`);
      return result;
    } finally {
      if (link) close();
      isDue = true;
    }
  }

  /** @param {string} file @param {string} text */
  async function open(file, text) {
    if (!(await settleTyped(drive))) return;
    isDue = false;
    verdict = await inTurn(() => call("backup.diff", { drive: drive.name, file, text }));
    backup = { file, text };
    withLink.checked = element.hidden = false;
    fill(title, `What Restore would change: ${drive.name} → ${file}`);
    draw();
  }

  withLink.onchange = draw;
  return {
    element, open, close,
    outdate: () => (isDue = true),
    keepFresh: async () => backup && isDue && !work && renew(),
  };
}

/**
 * @param {Drive} drive
 * @param {() => Param[]} params
 */
export function backupTools(drive, params) {
  const report = comparison(drive);
  const save = async () => {
    if (!(await settleTyped(drive))) return;
    const result = await call("params.save", { drive: drive.name });
    await tellOutcome(drive, params(), "saved in the drive's memory", "are lost at the next start");
    return result;
  };
  const backUp = async () => {
    if (!(await settleTyped(drive))) return;
    const result = await call("backup.make", { drive: drive.name });
    download(`${drive.name}.ini`, result.text);
    await tellOutcome(drive, params(), "backed up", "are not in the file");
    return result;
  };
  const buttons = [
    actionButton("Save", drive.name, save, { title: "Make the present settings permanent" }),
    actionButton("Back up", drive.name, backUp),
    openButton("Compare or restore…", report.open, report.close),
  ];
  return { buttons, report };
}
