/** @file Every view through `drivebench panel`, where the page knows only the wire. */
import assert from "node:assert/strict";
import { it } from "node:test";
import { eventually } from "../browser.mjs";
import { bench, button, card, downloaded, enter, field, holdJog, isNear, lacks, latchJog, open,
  page, region, set, shows, speedOf, upload, usePage } from "../page.mjs";

const NAMES = ["conveyor", "feeder", "fan", "fresh", "flap", "rack"];

usePage(NAMES, (folder) => [
  `conveyor=rs4345@${folder}/conveyor.tty,timeout_ms=1000,retries=2`,
  `feeder=dmac@slcan:${folder}/feeder.slcan`, `fan=mibl@${folder}/fan.tty`,
  `fresh=lvd@${folder}/fresh.tty`, `flap=mcd@${folder}/flap.tty`,
  `rack=modbus@${folder}/rack.tty`]);

it("names what a fresh LVD needs, and writes the part that it can", async () => {
  set("fresh.in0=1");
  await shows("switch its enable input off, and write b40.14=1", card("fresh"));
  set("fresh.in0=0");
  await shows("Disabled", card("fresh"));
  await button("Write b40.14", card("fresh")).click();
  await lacks("Set b40.14");
  await shows("enable input in0", card("fresh"));
  set("fresh.in0=1");
  await lacks("Before it can move", card("fresh"));
  await holdJog(card("fresh"), "Jog forward", () => isNear(speedOf("fresh"), 300, 5));
  await page.keyboard.up("Space");
  await button("Move", card("feeder")).click();
  await shows("feeder: the move has ended at 1 rev");
  assert(isNear(bench.get("feeder.position_rev"), 1, 0.002));
});

it("shows the terminals of an I/O module on its card, and no shaft", async () => {
  set("rack.in3=1");
  await card("rack").scrollIntoViewIfNeeded();
  await shows("in3", card("rack"));
  await lacks("Speed", card("rack"));
});

it("has no Machine, and says so", async () => {
  await open("machine/fresh");
  await shows("no view “machine”");
});

it("rolls the default channels of every family, and triggers on them", async () => {
  for (const drive of [...NAMES].reverse()) {
    await open(`scope/${drive}`);
    await shows(/\d+ samples, .* apart/);
  }
  await page.getByLabel("Window").selectOption("200 ms");
  await page.getByLabel("Trigger").first().selectOption("Once");
  await enter("Trigger level", "200");
  await shows("Waiting for the trigger");
  await holdJog(page, "Jog forward", () => button("Run").isVisible());
  await page.keyboard.up("Space");
  await eventually(() => speedOf("conveyor") === 0);
});

it("writes, saves, compares and restores parameters", async () => {
  await open("parameters/feeder");
  await enter("profile_velocity", "5000");
  await button("Set").waitFor({ state: "hidden" });
  await upload("feeder.ini", await downloaded("Back up"));
  await shows("There is no difference.");
  await enter("profile_velocity", "6000");
  await shows(/profile_velocity: 6000.* -> 5000/);
  await button("Restore").click();
  await shows("There is no difference.");
  assert.match(bench.run("read", "feeder", "profile_velocity"), /= 5000/);
});

it("loads and follows programs, and runs a script", async () => {
  await open("programs/fresh");
  await page.locator(".rung").first().waitFor();
  await open("programs/conveyor");
  await shows("The drive holds no program.");
  await field("Source").fill("delay 60000\nend\n");
  await button("Load").click();
  await shows("delay 60000", region("In the drive"));
  await button("Start").click();
  await shows("delay 60000", page.locator("[aria-current=step]"));
  await button("Halt").click();
  await shows("stopped over Modbus");

  await open("programs/fan");
  await field("Source").fill("R42\n$journal supply [@MISH_RepVal]\n");
  await button("Run").click();
  await shows(/supply 2\d\d\d/, field("Journal"));
});

it("shows a jog in the traffic, and greys the readings soon after the cable is cut", async () => {
  await open("traffic/conveyor");
  await latchJog("conveyor", 1000);
  await shows("SPEED = 1000");
  await shows("Running");
  set("conveyor.line.unplugged=1");
  await shows(/^Waiting, \d s/);
  await page.locator(".readings.stale").waitFor();
  set("conveyor.line.unplugged=0");
  await page.locator(".readings:not(.stale)").waitFor();
});

it("names the drives that it cannot see at rest", async () => {
  set("fresh.fault.sensor=1");
  await button("Stop all").click();
  await shows(/fresh took the stop, but was not seen at rest: it has a fault/);
  await shows(/flap took the stop, but was not seen at rest: it reports no speed/);
  await lacks(/conveyor took/);
  assert.equal(speedOf("conveyor"), 0);
});
