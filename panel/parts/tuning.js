/** @file The step response, the gains that shape it, and `tune`. */
import { SETTLING_BAND, stepFigures } from "../lib/capture.js";
import { fill, h, labelled, section, setText } from "../lib/dom.js";
import { actionButton } from "../lib/notices.js";
import { brief, duration, fixed, numberIn } from "../lib/numbers.js";
import { call, poll } from "../lib/rpc.js";
import { paramEditor, refresh } from "./param-editor.js";
import { loopOf, stepSetpoint, stepSpeed } from "./steps.js";

/** @import { Trace } from "../lib/capture.js" */
/** @import { Drive, Param } from "../lib/types.js" */

const POLL_MS = 500;

const captionOf = (/** @type {Param} */ { aliases, unit }) =>
  [aliases.split(" ")[0], unit].filter(Boolean).join(", ");

/**
 * @param {Drive} drive
 * @param {Param[]} params
 * @param {AbortSignal} signal
 */
function gains(drive, params, signal) {
  const rows = params.filter(({ name }) => drive.gains.includes(name))
    .map((param) => ({ param, ...paramEditor(drive, param) }));
  poll(signal, POLL_MS, () => refresh(drive, rows), () => {}); // the drive bar shows the cause
  return rows.map(({ param, element }) => h("div", { class: "setting", title: param.help },
    h("span", {}, param.name, h("small", {}, captionOf(param))), element));
}

/** @param {Drive} drive */
function tuneForm(drive) {
  const inputs = drive.tune_options.map(({ value_name }) =>
    h("input", value_name ? { placeholder: value_name } : { type: "checkbox" }));
  const report = h("pre", { hidden: true, tabindex: 0 });
  const tune = async () => {
    const options = Object.fromEntries(drive.tune_options.flatMap((option, index) => {
      const { value, checked } = inputs[index];
      if (!option.value_name) return checked ? [[option.name, ""]] : [];
      return value.trim() ? [[option.name, value.trim()]] : [];
    }));
    const result = await call("drive.tune", { drive: drive.name, options });
    setText(report, result.report);
    report.hidden = !result.report;
    if (result.refusal) throw new Error([result.refusal, ...(result.warnings ?? [])].join("\n"));
    return result;
  };
  const form = h("details", {}, h("summary", {}, "Options"), h("div", { class: "options" },
    drive.tune_options.map(({ name, help }, index) => h("label", { class: "setting" },
      h("span", {}, name, h("small", {}, help)), inputs[index]))));

  // What stops a tuning is mostly an option that it lacks.
  const tuneOrAsk = () => tune().catch((error) => {
    form.open = true;
    throw error;
  });
  return h("section", { class: "card", "aria-label": "Tune" },
    h("div", { class: "row" }, h("h2", { class: "grow" }, "Gains from motor data"),
      actionButton("Tune", drive.name, tuneOrAsk)),
    report, form);
}

/**
 * @param {object} scope
 * @param {Drive} scope.drive
 * @param {Param[]} scope.params
 * @param {AbortSignal} scope.signal
 * @param {() => {channels: string[], windowUs: number}} scope.begin pauses it; gives its settings
 * @param {(trace: Trace) => void} scope.show
 */
export function tuning({ drive, params, signal, begin, show }) {
  const { loop } = drive;
  const goal = h("input", { class: "number", value: loop ? "" : "500", inputmode: "decimal" });
  const unit = h("span", { class: "hint" }, !loop && "rpm");
  if (loop)
    poll(signal, POLL_MS, async () => {
      const { setpoint } = await loopOf(drive, loop);
      setText(unit, params.find(({ name }) => name === setpoint)?.unit ?? "");
    }, () => {});

  const figures = h("dl", { class: "figures" });
  const showFigures = (/** @type {string[]} */ texts) => fill(figures,
    ["Overshoot", `Settling to ${100 * SETTLING_BAND} %`, "Rise, 10 to 90 %", "Final value"].map(
      (label, index) => h("div", {}, h("dt", {}, label), h("dd", {}, texts[index] ?? "–"))));
  showFigures([]);

  const step = async () => {
    showFigures([]);
    const to = numberIn(goal, "step");
    const response = await (loop ? stepSetpoint(drive, loop, to, begin(), signal)
      : stepSpeed(drive, to, begin(), signal));
    if (!response || signal.aborted) return;
    const { trace, channel, initial } = response;
    show(trace);
    const { overshoot, settlingMs, riseMs, final } =
      stepFigures(trace.timeMs, trace.values[channel], initial);
    showFigures([`${fixed(100 * overshoot, 1)} %`,
      settlingMs === undefined ? "not settled" : duration(1000 * settlingMs),
      duration(1000 * riseMs), `${brief(final, 3)} ${trace.channels[channel].unit}`]);
  };
  const title = loop ? "Changes the set-point of the running controller, and leaves it there"
    : "Turns the motor for the length of the window";
  return [
    (drive.can.includes("jog") || loop !== null) && section("Step response",
      h("div", { class: "row" }, labelled("To", goal), unit,
        actionButton("Run step", drive.name, step, { class: "primary", title })),
      figures, gains(drive, params, signal)),
    drive.can.includes("tune") && tuneForm(drive),
  ].filter((card) => card !== false);
}
