/** @file Writing a PLC program as a ladder, on the bench and through `drivebench panel`. */
import assert from "node:assert/strict";
import { it } from "node:test";
import { CHECKED, eventually, start } from "../browser.mjs";
import { MARKUP, bench, button, enter, field, holds, open, page, set, shows, usePage }
  from "../page.mjs";

usePage(["spindle", "fresh"]);

const sheet = () => page.getByRole("application");
const part = (name) => sheet().locator(`[data-part="${name}"]`);
const focusIsOn = (name) =>
  eventually(() => page.evaluate((label) => document.activeElement.ariaLabel === label, name));

async function begin(text) {
  await button("List").click();
  await field("Source").fill(text);
  await button("Ladder").click();
  await focusIsOn("Ladder");
}

/** Adds a part with the keyboard alone. */
async function add(key, operand) {
  await page.keyboard.press(key);
  await focusIsOn("Operand");
  await page.keyboard.type(`${operand}\n`);
  await focusIsOn("Ladder");
}

/** Input 6 starts, input 7 stops, and output 5 holds itself. */
async function writeAndRunLatch(drive) {
  await open(`programs/${drive}`);
  await shows("b40.12");
  await begin("");
  await shows("127 of 128 steps are free");
  await add("r", "b90.6");
  await add("o", "91.5");
  await add("a", "90.7");
  await page.keyboard.press("n");
  await page.keyboard.press("ArrowRight");
  await shows("Line 4: OUT");
  await add("Enter", "91.5");
  await holds("Source", "LD   b90.6\nOR   91.5\nANDN 90.7\nOUT  91.5\n");
  await shows("123 of 128 steps are free");

  set(`${drive}.in0=0`);
  await button("Load").click();
  await shows("program loaded and saved");
  for (const [input, output] of [["in6=1", 1], ["in6=0", 1], ["in7=1", 0]]) {
    set(`${drive}.${input}`);
    bench.run("sim", "step", "20ms");
    assert.equal(bench.get(`${drive}.out5`), output, input);
  }
}

it("writes a latch with the keyboard, which then runs", () => writeAndRunLatch("spindle"));

const COMMENTED = `# ${MARKUP}\n\n; Start\nld Pb90.1   le départ\n  ET 90.2 // guard\n` +
  "OUT 91.0\n\n; Count\nLD 99.0\nADD 80,73,80\nEND\n; the end\n";

it("edits with the mouse, keeps comments and other lines as typed, and undoes", async () => {
  await begin(COMMENTED);
  for (const text of [MARKUP, "le départ", "Count", "the end"])
    assert((await sheet().textContent()).includes(text), text);
  await part("contact b90.1").click();
  await enter("Operand", "90.3");
  const changed = COMMENTED.replace("ld Pb90.1   le départ", "LD   90.3           ; le départ");
  await holds("Source", changed);

  await button("Down").click();
  await holds("Source", `# ${MARKUP}\n\n; Count\nLD 99.0\nADD 80,73,80\n\n; Start\n` +
    "LD   90.3           ; le départ\n  ET 90.2 // guard\nOUT 91.0\nEND\n; the end\n");
  await button("Undo").click();
  await holds("Source", changed);
  await page.keyboard.press("Control+z");
  await holds("Source", COMMENTED);
  await button("Redo").click();
  await holds("Source", changed);

  await part("contact b90.3").click();
  await button("Delete").click();
  await shows("Line 4: LD");
  await part("coil b91.0").click();
  await field("Instruction").selectOption("SET");
  await shows("Line 5: SET");
  await enter("Above the rung", "Guard");
  await part("contact b99.0").click();
  await button("Delete rung").click();
  await holds("Source",
    `# ${MARKUP}\n\n; Guard\nLD   90.2           ; guard\nSET  91.0\n\n; Count\nEND\n; the end\n`);
});

it("refuses a wrong operand, and a part for which there is no room", async () => {
  const full = `LD 90.1\n${"OUT 91.0\n".repeat(125)}`;
  await begin(full);
  await shows("1 of 128 steps are free");
  await enter("Operand", "90.16");
  await shows("at most 15", page.locator(".ladder-editor [role=status]"));
  await button("Arithmetic").click();
  await shows("the program does not fit");
  assert.equal(await field("Source").inputValue(), full);
  await button("Coil").click();
  await shows("0 of 128 steps are free");
});

it("leaves a list that no ladder can show as text, and says why", async () => {
  for (const [text, cause] of [["LD 90.1\n.byte 02 5B\n", "Line 2: .byte"],
    ["LD 90.1\nFIN 8,1\n", "Line 2: a fast input"], ["END\nLD 90.1\n", "Line 2: it stands after"],
    ["LD 90.1\nOTU 91.0\n", "OTU"]]) {
    await begin(text);
    await shows("No ladder can show this list", sheet());
    await shows(cause, sheet());
    await button("Edit the list").click();
    await focusIsOn("Source");
    assert.equal(await field("Source").inputValue(), text);
  }
});

it("draws only the last of a long run of comments, and keeps them all", async () => {
  const text = `${"; old\n".repeat(99)}; the last\nLD 90.1\nOUT 91.0\n`;
  await begin(text);
  await part("coil b91.0").waitFor();
  assert.deepEqual(await sheet().locator(".note title").allTextContents(),
    ["(89 more lines in the list)", ...Array(10).fill("old"), "the last"]);
  await holds("Source", text);
});

it("does the same through `drivebench panel`", async () => {
  const tool =
    await start(CHECKED, ["panel", `fresh=lvd@${bench.folder}/fresh.tty`, "--http", "0"]);
  try {
    await page.goto(tool.url);
    await writeAndRunLatch("fresh");
  } finally {
    await page.goto("about:blank");
    await tool.stop();
  }
});
