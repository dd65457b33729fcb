/** @file The table, its search, and what is saved, backed up and restored. */
import assert from "node:assert/strict";
import { it } from "node:test";
import { eventually } from "../browser.mjs";
import { MARKUP, bench, button, downloaded, enter, field, lacks, open, page, region, set, shows,
  upload, usePage } from "../page.mjs";

usePage(["conveyor", "feeder", "spindle", "flap", "fan", "rack"]);

const names = () => page.locator("tbody:visible > tr:first-child > th").allTextContents();

it("finds, checks and edits a parameter, and marks it as changed", async () => {
  await open("parameters/conveyor");
  await field("Search").fill("0x500c");
  await enter("ACC", "5");
  await shows("out of the range 10..1000");
  assert.equal(bench.run("read", "conveyor", "ACC"), "ACC = 10");
  await enter("ACC", "250");
  await page.getByRole("img", { name: "differs from the factory value" }).waitFor();
  assert.equal(bench.run("read", "conveyor", "ACC"), "ACC = 250");
  assert.equal(await page.locator("tbody:visible").count(), 1);
});

it("writes nothing until it is told to", async () => {
  await field("Search").fill("DEC");
  await field("DEC").fill("77");
  await field("Search").focus();
  await field("DEC").press("Escape");
  assert.equal(await field("DEC").inputValue(), "10");
  assert.equal(bench.run("read", "conveyor", "DEC"), "DEC = 10");
});

it("backs up, compares with a file from a Windows editor, and restores", async () => {
  const backup = await downloaded("Back up");
  assert.match(backup, /^ACC = 250\b/m);
  bench.run("write", "conveyor", "ACC=33");
  await upload(`${MARKUP}.ini`,
    Buffer.from(`\uFEFF${backup.replaceAll("\n", "\r\n")}`, "utf16le"));
  await shows("ACC: 33 -> 250");
  await shows(MARKUP);
  await button("Restore").click();
  await shows("There is no difference.");
  assert.equal(bench.run("read", "conveyor", "ACC"), "ACC = 250");
});

it("asks about a value that was typed and not written, before it saves", async () => {
  await field("DEC").fill("77");
  await button("Save").click();
  await shows("typed, but not written yet: DEC = 77");
  await button("Cancel").click();
  await lacks("saved");
  await button("Save").click();
  await button("Write and go on").click();
  await shows("conveyor: saved in the drive's memory");
  set("conveyor.power=0");
  set("conveyor.power=1");
  assert.equal(bench.run("read", "conveyor", "DEC"), "DEC = 77");
});

it("shows only what Restore would change, and keeps that fresh", async () => {
  const head = (await downloaded("Back up")).replace(/^(?!format|model)\w+ = .*\n/gm, "");
  await upload("few.ini", head.replace(/^\[param.*\n/m, "$&DEC = 500\nACC = 250\n"));
  await shows("DEC: 77 -> 500");
  assert.equal((await region("Differences").locator("pre").textContent()).trim(), "DEC: 77 -> 500");

  await enter("DEC", "500");
  await shows("There is no difference.");
  assert(!(await button("Restore").isVisible()));
  bench.run("write", "conveyor", "ACC=20");
  await shows("ACC: 20 -> 250");

  await upload("bad.ini", "this is no backup");
  await shows(/^bad\.ini:1: expected/);
  assert(!(await region("Differences").isVisible()));
});

it("offers no Restore for the file of another model", async () => {
  const text = await downloaded("Back up");
  await upload("larger.ini", text.replace("rs434544", "rs434546"));
  await shows("It cannot be restored: the backup is of the model rs434546");
  assert(!(await button("Restore").isVisible()));

  await open("parameters/feeder");
  await upload("conveyor.ini", text);
  await shows("this drive is of the model dmac23");
  assert(!(await button("Restore").isVisible()));
  await button("Close").click();
});

it("marks rows that are not stored, and names them at Save and Back up", async () => {
  for (const [drive, name, stored] of
    [["feeder", "home_offset", "profile_velocity"], ["flap", "PID_P", "CURRENT_OFFSET"]]) {
    await open(`parameters/${drive}`);
    const tag = (param) => page.locator("tbody", { has: field(param) }).getByText("not stored");
    assert.deepEqual([await tag(name).count(), await tag(stored).count()], [1, 0]);
    await enter(name, "64");
    await button("Set").waitFor({ state: "hidden" });
    await button("Save").click();
    await shows(`These are not stored, and are lost at the next start: ${name}.`);
    await downloaded("Back up");
    await shows(`These are not stored, and are not in the file: ${name}.`);
  }
  set("flap.power=0");
  await button("Save").click();
  await page.locator(".notice.error", { hasText: "flap: " }).waitFor();
});

it("finds a bit by the name that messages give it, and settings by plain words", async () => {
  await open("parameters/spindle");
  await field("Search").fill("b40.14");
  await field("Pb40.serial_on").waitFor();
  assert.equal(await page.locator("tr:visible").count(), 3);

  for (const [drive, wanted] of Object.entries({
    spindle: { acceleration: "Pr8", gain: "Pr17", baud: "Pr26", ramp: "Pr9",
      "max speed": "Pr32", "b40.14 = 1": "Pb40" },
    conveyor: { acceleration: "ACC", baud: "BITRATE_MODBUS", ramp: "DEC" },
    fan: { acceleration: "ACC_S", gain: "S0", ramp: "ACC_U" },
    feeder: { ramp: "profile_deceleration", "6083h": "profile_acceleration" },
    flap: { gain: "PID_P" },
  })) {
    await open(`parameters/${drive}`);
    for (const [word, name] of Object.entries(wanted)) {
      await field("Search").fill(word);
      assert((await names()).some((text) => text.startsWith(name)), `${drive}: ${word}`);
    }
  }
});

it("saves and backs up an I/O module", async () => {
  await open("parameters/rack");
  await button("Save").click();
  await shows("rack: saved in the drive's memory");
  await upload("rack.ini", await downloaded("Back up"));
  await shows("There is no difference.");
});

it("edits a bit field, and follows the operating mode", async () => {
  await open("parameters/spindle");
  await field("Search").fill("keypad_lock");
  await button("Pb99").click();
  await field("Pb99.full_menu").click();
  await eventually(() => bench.run("read", "spindle", "b99.6").endsWith("= 1"));
  await field("Search").fill("Pr50");
  const meaning = page.locator("tbody:visible td:last-child").first();
  const before = await meaning.textContent();
  bench.run("write", "spindle", "Pr31=1");
  await eventually(async () => (await meaning.textContent()) !== before);
  bench.run("write", "spindle", "Pr31=0");
});
