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

const speedOf = (/** @type {Drive} */ { virtual }) => `${virtual ? "sim" : "status"}:speed_rpm`;

/**
 * Jogs from rest for the length of one capture, which has the speed among its channels.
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

  const names = [...new Set([...channels, speedOf(drive)])];
  const capture = await startCapture(drive, names, windowUs,
    { channel: names.indexOf(speedOf(drive)), level: ONSET * rpm, falling: rpm < 0, pre: 0.1 });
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
  const speed = h("input", { class: "number", value: "500", inputmode: "decimal" });
  const figures = h("dl", { class: "figures" });
  const showFigures = (/** @type {string[]} */ texts) => fill(figures,
    ["Overshoot", `Settling to ${100 * SETTLING_BAND} %`, "Rise, 10 to 90 %", "Final speed"].map(
      (label, index) => h("div", {}, h("dt", {}, label), h("dd", {}, texts[index] ?? "–"))));
  showFigures([]);

  const step = async () => {
    showFigures([]);
    const trace = await recordStep(drive, numberIn(speed, "step"), begin(), signal);
    if (!trace || signal.aborted) return;
    show(trace);
    const speeds = trace.values[trace.channels.findIndex(({ name }) => name === speedOf(drive))];
    const { overshoot, settlingMs, riseMs, final } = stepFigures(trace.timeMs, speeds);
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
