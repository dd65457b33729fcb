/** @file Moving and stopping, from the cards and from the bar. */
import assert from "node:assert/strict";
import { it } from "node:test";
import { eventually } from "../browser.mjs";
import { bench, button, card, enter, field, holdJog, isInSight, isNear, lacks, latchJog, newTab,
  open, page, set, shows, speedOf, usePage } from "../page.mjs";

usePage(["conveyor", "feeder", "spindle", "flap", "fan"]);

it("jogs while the button is held, by mouse and by keyboard", async () => {
  await card("conveyor").getByLabel("Speed").fill("600");
  await button("Jog forward", card("conveyor")).hover();
  await page.mouse.down();
  await eventually(() => isNear(speedOf("conveyor"), 600, 20));
  await shows("Running", card("conveyor"));
  await page.mouse.move(0, 0);
  await page.mouse.up();
  await eventually(() => speedOf("conveyor") === 0);

  await holdJog(card("spindle"), "Jog back", () => isNear(speedOf("spindle"), -300, 5));
  await page.keyboard.press("Tab");
  await page.keyboard.up("Space");
  await eventually(() => isNear(speedOf("spindle"), 0, 3));
});

it("moves by a distance with a decimal comma", async () => {
  await card("feeder").getByLabel("Distance from here").fill("0,5");
  await button("Move", card("feeder")).click();
  await eventually(() => isNear(bench.get("feeder.position_rev"), 0.5, 0.002));
  await shows("0.50", card("feeder"));
  await shows("feeder: the move has ended at 0.5 rev");
  await shows("by", card("feeder").locator(".with-unit"));
});

it("stops all drives, whoever started them", async () => {
  await card("spindle").locator("summary", { hasText: /^run$/ }).waitFor();
  for (const drive of ["conveyor", "spindle"]) bench.run("jog", drive, "500", "--detach");
  await eventually(() => speedOf("conveyor") > 400 && speedOf("spindle") > 400);
  await button("Stop all").click();
  await shows("Every drive has stopped.");
  await eventually(() => speedOf("conveyor") === 0 && isNear(speedOf("spindle"), 0, 3));
});

it("jogs an MCD by its duty, and lets the spring shut the flap", async () => {
  await open("overview");
  await card("flap").getByLabel("Duty").fill("50");
  await holdJog(card("flap"), "Jog forward", () => bench.get("flap.flap_deg") > 80);
  await page.keyboard.up("Space");
  await eventually(() => bench.get("flap.flap_deg") === 0);
});

it("names a drive that a paused clock keeps from coming to rest", async () => {
  bench.run("jog", "conveyor", "600", "--detach");
  await eventually(() => speedOf("conveyor") > 500);
  set("clock=step");
  await button("Stop all").click();
  await shows(/conveyor took the stop, but was not seen at rest: the clock is paused/);
  await lacks("Every drive has stopped");
  set("clock=real");
  await eventually(() => speedOf("conveyor") === 0);
});

/** At 960 rpm. On its way it overshoots 1000 rpm for about 10 ms. */
async function runSpindle() {
  bench.run("jog", "spindle", "960", "--detach");
  await eventually(() => speedOf("spindle") > 900);
  const settledS = bench.get("time_s") + 0.2;
  await eventually(() => bench.get("time_s") > settledS);
}

it("names a drive that coasts after a sensor fault", async () => {
  await runSpindle();
  set("spindle.fault.sensor=1", "spindle.inertia_kgm2=1");
  await button("Stop all").click();
  await shows(/spindle took the stop, but was not seen at rest: its shaft still turns at 9\d\d/);
  set("spindle.fault.sensor=0", "spindle.inertia_kgm2=0", "spindle.locked=1");
  await button("Clear", card("spindle")).click();
  await shows("spindle: the faults are cleared");
  set("spindle.locked=0");
});

it("goes by the shaft of a drive that has no power", async () => {
  await runSpindle();
  set("spindle.inertia_kgm2=1", "spindle.power=0");
  await button("Stop all").click();
  await shows(/spindle has no power, and was not seen at rest: its shaft still turns at 9\d\d/);
  set("spindle.inertia_kgm2=0", "spindle.locked=1");
  await button("Stop", card("spindle")).click();
  await shows("spindle has stopped.");
  set("spindle.locked=0", "spindle.power=1");
});

it("says that Clear has failed while the cause remains", async () => {
  set("fan.fault.short=1", "fan.analog_v=3");
  await shows("OVERCURRENT", card("fan"));
  set("fan.analog_v=0");
  await button("Clear", card("fan")).click();
  await shows(/fan: a fault remains.*Overcurrent/);
});

it("says that another tab has stopped a move, or a jog", async () => {
  const other = await newTab("overview");
  await open("machine/feeder");
  await field("Distance or position").fill("1000");
  await button("Move by").click();
  await eventually(() => speedOf("feeder") > 100);
  await button("Stop", card("feeder", other)).click();
  await shows("feeder: the move was stopped from elsewhere before its end");

  await latchJog("feeder", 200);
  await button("Stop", card("feeder", other)).click();
  await shows("feeder: the jog was stopped from elsewhere");
  await other.close();
});

it("keeps a latched jog, with its Stop in sight, in every view and for other drives", async () => {
  await open("parameters/conveyor");
  await latchJog("conveyor", 600);
  for (const place of ["traffic/conveyor", "overview", "programs/fan", "parameters/conveyor"]) {
    await open(place);
    assert(await isInSight(button("Stop conveyor")), place);
  }
  assert(isNear(speedOf("conveyor"), 600, 60));

  await enter("SPEED", "900");
  await eventually(() => speedOf("conveyor") > 800);
  await button("Stop conveyor").click();
  await shows("conveyor has stopped.");
  assert.equal(speedOf("conveyor"), 0);
  assert.equal(bench.run("read", "conveyor", "SPEED"), "SPEED = 900 rpm");
  await page.getByLabel("Latch").uncheck();
});

it("says that the end of a jog has undone a write", async () => {
  await open("parameters/feeder");
  await latchJog("feeder", 200);
  await field("Search").fill("target_velocity");
  await enter("target_velocity", "150");
  await eventually(() => isNear(speedOf("feeder"), 150, 10));
  await button("Stop feeder").click();
  await shows("target_velocity was written as 150 while jogging, but is 0 now");
});

it("stops a held jog when the page can no longer reach the server", async () => {
  await open("overview");
  await holdJog(card("conveyor"), "Jog forward", () => speedOf("conveyor") > 250);
  await page.evaluate(() => (WebSocket.prototype.send = () => {}));
  await eventually(() => speedOf("conveyor") === 0);
  await page.keyboard.up("Space");
});
