/** @file The step response, the gains that shape it, and `tune`. */
import { SETTLING_BAND, startCapture, stepFigures } from "../lib/capture.js";
import { fill, h, labelled, section, setText } from "../lib/dom.js";
import { actionButton } from "../lib/notices.js";
import { duration, fixed, numberIn } from "../lib/numbers.js";
import { call, poll, sleep } from "../lib/rpc.js";
import { jog } from "./motion.js";
import { paramEditor, refresh } from "./param-editor.js";

/** @import { Trace } from "../lib/capture.js" */
/** @import { Drive, Param } from "../lib/types.js" */

const POLL_MS = 500;
const READ_MS = 50;

/** The step is taken to begin when the speed passes this share of it. */
const ONSET = 0.02;
const ONSET_WITHIN_MS = 5000;

/**
 * Jogs from rest for the length of one capture, whose first channel is the speed.
 * @param {Drive} drive
 * @param {number} rpm
 * @param {{channels: string[], windowUs: number}} settings
 * @param {AbortSignal} signal
 */
async function recordStep(drive, rpm, { channels, windowUs }, signal) {
  const [status] = await call("drive.status", { drives: [drive.name] });
  if (rpm === 0) throw new Error("a step needs a speed other than 0");
  if (Math.abs(status.truth?.speed_rpm ?? status.speed_rpm ?? 0) >= ONSET * Math.abs(rpm))
    throw new Error("a step starts from rest; stop the motor first");

  const speed = drive.virtual ? "sim:speed_rpm" : "status:speed_rpm";
  const capture = await startCapture(drive, [...new Set([speed, ...channels])], windowUs,
    { channel: 0, level: ONSET * rpm, falling: rpm < 0, pre: 0.1 });
  const over = new AbortController();
  const jogging = jog(drive, rpm, over.signal);
  jogging.catch(() => {}).finally(() => over.abort());
  const deadline = performance.now() + ONSET_WITHIN_MS;
  try {
    while (!over.signal.aborted && !signal.aborted) {
      const { state, trace } = await capture.read();
      if (trace) return trace;
      if (state === "armed" && performance.now() > deadline)
        throw new Error("the motor did not start");
      await sleep(READ_MS);
    }
  } finally {
    over.abort();
    capture.stop();
    await jogging;
  }
}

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
    h("span", {}, param.name, h("small", {}, param.unit || param.aliases.split(" ")[0])), element));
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
  return section("Tune",
    h("details", {}, h("summary", {}, "Options"),
      drive.tune_options.map(({ name, help }, index) => h("label", { class: "setting" },
        h("span", {}, name, h("small", {}, help)), inputs[index]))),
    actionButton("Tune", drive.name, tune), report);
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
  const speed = h("input", { class: "number", value: "500", inputmode: "decimal" });
  const figures = h("dl", { class: "figures" });
  const showFigures = (/** @type {string[]} */ texts) => fill(figures,
    ["Overshoot", `Settling to ${100 * SETTLING_BAND} %`, "Rise, 10 to 90 %", "Final speed"].map(
      (label, index) => h("div", {}, h("dt", {}, label), h("dd", {}, texts[index] ?? "–"))));
  showFigures([]);

  const step = async () => {
    const trace = await recordStep(drive, numberIn(speed, "step"), begin(), signal);
    if (!trace || signal.aborted) return;
    show(trace);
    const { overshoot, settlingMs, riseMs, final } = stepFigures(trace.timeMs, trace.values[0]);
    showFigures([`${fixed(100 * overshoot, 1)} %`,
      settlingMs === undefined ? "not settled" : duration(1000 * settlingMs),
      duration(1000 * riseMs), `${fixed(final, 0)} rpm`]);
  };
  return [
    drive.can.includes("jog") && section("Step response",
      h("div", { class: "row" }, labelled("To", speed, "rpm"),
        actionButton("Run step", drive.name, step,
          { class: "primary", title: "Turns the motor for the length of the window" })),
      figures, gains(drive, params, signal)),
    drive.can.includes("tune") && tuneForm(drive),
  ].filter((card) => card !== false);
}
