/** @file A PLC program as a ladder diagram, lit where power flows. */
import { svg } from "../lib/dom.js";

/**
 * The server lays out the rungs and traces the power, as src/lang/pico_plc/rungs.h describes.
 * @typedef {object} Part
 * @property {"contact" | "carry" | "coil" | "box"} kind
 * @property {string} label
 * @property {string} meaning
 * @property {string} mark what stands inside a coil
 * @property {number} row
 * @property {number} column
 * @property {number} join_column
 * @property {boolean} negated
 * @property {boolean} conducts
 * @property {boolean} powered
 * @property {number} [line] of the list, from 1; these three are for the editor
 * @property {string} [statement]
 * @property {string} [comment]
 */

/** `notes` are the comments above it.
 * @typedef {{step: number, rows: number, columns: number, parts: Part[], notes?: string[]}} Rung */

const CELL = { width: 112, height: 58 };
const COIL_WIDTH = 190;
const RAIL_X = 40;
const COLUMNS_MIN = 3;
const HALF_GAP = 7;
const NOTE_HEIGHT = 15;
const LETTER_WIDTH = 5.6;

/** Drawing thousands of lines would hold up the page, and Stop all with it. */
const NOTES_MAX = 12;

/** Those nearest to their rung. @param {string[]} notes */
const lastOf = (notes) => (notes.length <= NOTES_MAX ? notes
  : [`(${notes.length - NOTES_MAX + 1} more lines in the list)`, ...notes.slice(1 - NOTES_MAX)]);

/** @type {(text: string, width: number) => string} */
const cut = (text, width) => (text.length * LETTER_WIDTH <= width ? text
  : `${text.slice(0, Math.floor(width / LETTER_WIDTH) - 1)}…`);

/** @param {string} d @param {boolean} live */
const wire = (d, live) => svg("path", { d, class: live ? "live" : null });

/** @param {Part} part @param {number} x @param {number} y */
const captions = ({ kind, label, meaning, comment }, x, y) => [
  svg("text", { x, y: kind === "box" ? y + 4 : y - 15 }, label),
  svg("text", { x, y: y + 23, class: "meaning" }, comment === label ? ""
    : cut(comment || meaning, kind === "contact" ? CELL.width : COIL_WIDTH)),
];

/**
 * What the editor's pointer hits, and what shows its selection.
 * @param {Part} part
 * @param {number} top
 * @param {number} coilsX
 */
function cell({ kind, row, column, comment }, top, coilsX) {
  const isCoil = kind === "coil" || kind === "box";
  return svg("rect", { class: "cell", rx: 6,
    x: 3 + (isCoil ? coilsX : RAIL_X + column * CELL.width),
    y: top + (row - 0.5) * CELL.height, width: (isCoil ? COIL_WIDTH : CELL.width) - 6,
    height: CELL.height }, comment && svg("title", {}, comment));
}

/**
 * @param {Part} part
 * @param {number} top of the rung's first row
 * @param {boolean} fed power reaches its left side
 */
function contact(part, top, fed) {
  const left = RAIL_X + part.column * CELL.width;
  const [x, y] = [left + CELL.width / 2, top + part.row * CELL.height];
  const onward = part.row === 0 ? `H${left + CELL.width}`
    : `H${RAIL_X + part.join_column * CELL.width}V${top}`;
  if (part.kind === "carry")
    return [wire(`M${x - 30} ${y - 9}V${y}${onward}`, part.powered),
      svg("text", { x, y: y - 15, class: "meaning" }, "from above")];

  const bars = `M${x - HALF_GAP} ${y - 9}v18M${x + HALF_GAP} ${y - 9}v18`;
  return [
    wire(`M${left} ${y}H${x - HALF_GAP}`, fed),
    wire(`M${x + HALF_GAP} ${y}${onward}`, fed && part.conducts),
    wire(part.negated ? `${bars}M${x - 4} ${y + 7}l8 -14` : bars, part.conducts),
    ...captions(part, x, y),
  ];
}

/**
 * @param {Part} part
 * @param {number} top
 * @param {number} left where the coils begin
 */
function coil(part, top, left) {
  const [x, y] = [left + COIL_WIDTH / 2, top + part.row * CELL.height];
  const half = part.kind === "box" ? COIL_WIDTH / 2 - 14 : 12;
  const from = part.row === 0 ? `M${RAIL_X + part.column * CELL.width} ${y}`
    : `M${left} ${y - CELL.height}V${y}`;
  const body = part.kind === "box" ? `M${x - half} ${y - 13}h${2 * half}v26h${-2 * half}z`
    : `M${x - 7} ${y - 9}q-10 9 0 18M${x + 7} ${y - 9}q10 9 0 18`;
  return [
    wire(`${from}H${x - half}${body}`, part.powered),
    wire(`M${x + half} ${y}H${left + COIL_WIDTH}`, false),
    svg("text", { x, y: y + 4 }, part.mark),
    ...captions(part, x, y),
  ];
}

/** @param {Rung[]} rungs */
export function ladder(rungs) {
  const columns = Math.max(COLUMNS_MIN, ...rungs.map((rung) => rung.columns));
  const coilsX = RAIL_X + columns * CELL.width;
  let top = 34;
  const drawn = rungs.map(({ step, rows, parts, notes: allNotes = [] }) => {
    const notes = lastOf(allNotes);
    top += notes.length > 0 ? notes.length * NOTE_HEIGHT + 8 : 0;
    const group = svg("g", { class: "rung" },
      notes.map((note, index) => svg("text",
        { class: "note", x: RAIL_X + 8, y: top - 17 - (notes.length - index) * NOTE_HEIGHT },
        cut(note, coilsX + COIL_WIDTH - 2 * RAIL_X), svg("title", {}, note))),
      svg("text", { x: RAIL_X / 2 - 4, y: top + 4, class: "meaning" }, String(step)),
      parts.map((part, index) => svg("g",
        { "data-part": `${part.kind} ${part.label}`, "data-on": String(part.conducts),
          "data-line": part.line },
        part.line !== undefined && cell(part, top, coilsX),
        part.kind === "coil" || part.kind === "box" ? coil(part, top, coilsX)
          : contact(part, top, part.column === 0 || parts[index - 1].powered))));
    top += rows * CELL.height + 6;
    return group;
  });

  const [width, height] = [coilsX + COIL_WIDTH + 12, top - CELL.height / 2];
  return svg("svg",
    { class: "ladder", viewBox: `0 0 ${width} ${height}`, width, role: "img",
      "aria-label": "Ladder diagram" },
    wire(`M${RAIL_X} 8V${height}`, true), wire(`M${coilsX + COIL_WIDTH} 8V${height}`, false),
    drawn);
}
