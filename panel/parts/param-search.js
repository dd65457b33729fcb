/** @file Finds parameters by any of their names, by a bit's number, and by plain words. */

/** @import { Drive, Field, Param } from "../lib/types.js" */

/** The manuals' words for what people call by the name on the left. */
const SYNONYMS = /** @type {[string, RegExp][]} */ ([
  ["acceleration accelerate", /\bacc\b|accelerat|\bramp (up|in)\b/],
  ["deceleration decelerate braking", /\bdec\b|decelerat|\bramp (down|in)\b/],
  ["ramps", /\b(acc|dec)\b|celerat|\bramp/],
  ["gains tuning", /\bgain|\bpid [pid]\b|\bloop: |damping|stiffness/],
  ["baudrate bitrate bit rate", /baud|bit ?rate/],
  ["speed velocity rpm", /speed|velocity/],
  ["maximum highest top", /\bmax|highest|\blimit/],
  ["minimum lowest", /\bmin\b|minim|lowest/],
  ["address node id", /\baddress|node.?id/],
]);

/** @param {(string | false)[]} texts */
function wordsOf(texts) {
  const given = texts.filter(Boolean).join(" ").toLowerCase();
  const spaced = given.replaceAll("_", " ");
  const plain = SYNONYMS.flatMap(([words, pattern]) => (pattern.test(spaced) ? [words] : []));
  return [given, spaced, ...plain].join(" ");
}

/**
 * A field goes by its name or by any of its bits, after any name of its parameter: b40.14.
 * @param {Param} param
 * @param {Field} field
 */
function fieldNames({ name, aliases, address }, field) {
  const bits = Array.from({ length: field.width }, (_, index) => String(field.shift + index));
  const ends = [field.name, ...bits, ...bits.map((bit) => bit.padStart(2, "0"))];
  return [name, address, ...aliases.split(" ")]
    .flatMap((start) => ends.map((end) => `${start}.${end}`.toLowerCase()));
}

/**
 * What follows an "=", as in a message that says what to write, is no part of a name. The manuals'
 * 6083h is the tables' 0x6083.
 * @param {string} text
 */
export const searchWords = (text) => text.toLowerCase().replace(/\s*=\s*\S*/g, "")
  .replace(/\b(\d[\da-f]{3})h\b/g, "0x$1").split(/\s+/).filter(Boolean);

/**
 * @param {Drive} drive
 * @param {Param} param
 * @returns {(wanted: string[]) => {matches: boolean, fields: Field[]}} with the fields that were
 *   asked for by their full names
 */
export function matcher(drive, param) {
  const words = wordsOf([param.name, param.address, param.aliases, param.help, param.unit,
    drive.gains.includes(param.name) && "gain",
    ...param.choices.map(({ meaning }) => meaning),
    ...param.fields.flatMap((field) => [field.name, field.help])]);
  const names = param.fields.map((field) => fieldNames(param, field));
  return (wanted) => ({
    matches: wanted.every((word) => words.includes(word) ||
      (word.includes(".") && names.flat().some((name) => name.startsWith(word)))),
    fields: param.fields.filter((_, index) => wanted.some((word) => names[index].includes(word))),
  });
}
