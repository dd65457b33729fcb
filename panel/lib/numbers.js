/** @file Numbers to and from text. */

/**
 * @param {unknown} value
 * @param {number} decimals
 */
export function fixed(value, decimals) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text;
}

/**
 * At most `digits` significant digits, but all those before the point.
 * @param {unknown} value
 */
export function brief(value, digits = 5) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  if (Math.abs(value) < 1e-12) return "0";
  return String(Math.abs(value) >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits));
}

/** @param {number} us */
export function duration(us) {
  if (Math.abs(us) < 1e3) return `${brief(us, 3)} µs`;
  return Math.abs(us) < 1e6 ? `${brief(us / 1e3, 3)} ms` : `${brief(us / 1e6, 3)} s`;
}

/**
 * Reads a decimal point or comma. Like the command line, it refuses "1,500", which could be either.
 * @param {HTMLInputElement} input
 * @param {string} what
 */
export function numberIn(input, what) {
  const text = input.value.trim();
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text))
    throw new Error(`${what}: '${text}' could be either of two numbers; leave out the comma`);
  const value = text === "" ? NaN : Number(text.replace(",", "."));
  if (!Number.isFinite(value)) throw new Error(`${what}: '${text}' is not a number`);
  return value;
}
