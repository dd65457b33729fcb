/** @file The page, used as a person uses it. What it did is checked on the bench, from outside. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, afterEach, before, describe, it } from "node:test";
import { CHECKED, RELEASE, eventually, launchChromium, start } from "./browser.mjs";

const BENCH = `
[drive conveyor]
model = rs434544
[drive feeder]
model = dmac23
[drive fan]
model = mibl0510
[drive spindle]
model = lvd5
in0 = 1
set.b40.14 = 1
[drive flap]
model = mcd123114
`;
const MARKUP = "<img src=x onerror=console.error(1)>";

let browser, page, bench;
const complaints = [];

const button = (name, within = page) => within.getByRole("button", { name, exact: true });
const field = (name) => page.getByLabel(name, { exact: true });
const card = (name) => page.getByRole("article", { name });
const shows = (text, within = page) => within.getByText(text).first().waitFor();
const speedOf = (drive) => bench.get(`${drive}.speed_rpm`);
const isNear = (value, wanted, tolerance) => Math.abs(value - wanted) <= tolerance;

/** Goes by the address, and waits for the view to be replaced. */
async function open(place) {
  await page.evaluate((hash) => {
    if (location.hash !== hash) document.querySelector("main").replaceChildren();
    location.hash = hash;
  }, `#${place}`);
  await page.locator("main > *").waitFor();
}

async function enter(name, text) {
  await field(name).fill(text);
  await field(name).press("Enter");
}

async function downloaded(name) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
  return readFileSync(await download.path(), "utf8");
}

const upload = (name, buffer) =>
  page.locator("input[type=file]").setInputFiles({ name, mimeType: "text/plain", buffer });

/** Keeps a jog button down by keyboard, until `reached`. */
async function holdJog(within, name, reached) {
  await button(name, within).focus();
  await page.keyboard.down("Space");
  await eventually(reached);
}

describe("the panel", () => {
  before(async () => {
    [browser, bench] =
      await Promise.all([launchChromium(), start(CHECKED, ["serve", "--http", "0"], BENCH)]);

    // Turning shafts cost a browser without a GPU most of its time.
    page = await browser.newPage({ reducedMotion: "reduce" });
    page.on("pageerror", (error) => complaints.push(error.stack));
    page.on("console", (message) => complaints.push(message.text()));
    page.on("request", (request) => {
      if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) complaints.push(request.url());
    });
    await page.goto(bench.url);
  });
  afterEach(() => assert.deepEqual(complaints.splice(0), []));
  after(() => Promise.all([browser?.close(), bench?.stop()]));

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
    await card("feeder").getByLabel("Distance or position").fill("0,5");
    await button("Move", card("feeder")).click();
    await eventually(() => isNear(bench.get("feeder.position_rev"), 0.5, 0.002));
    await shows("0.50", card("feeder"));
  });

  it("stops all drives, whoever started them", async () => {
    await card("spindle").locator("summary", { hasText: /^run$/ }).waitFor();
    for (const drive of ["conveyor", "spindle"]) bench.run("jog", drive, "500", "--detach");
    await eventually(() => speedOf("conveyor") > 400 && speedOf("spindle") > 400);
    await button("Stop all").click();
    await shows("Every drive has stopped.");
    await eventually(() => speedOf("conveyor") === 0 && isNear(speedOf("spindle"), 0, 3));
  });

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

  it("edits a bit field, and follows the operating mode", async () => {
    await open("parameters/spindle");
    await field("Search").fill("keypad_lock");
    await button("Pb99").click();
    await field("Pb99.full_menu").click();
    await eventually(() => bench.run("read", "spindle", "b99.6").endsWith("= 1"));
    await field("Search").fill("Pr50");
    const meaning = page.locator("tbody:visible td:last-child").first();
    const before = await meaning.textContent();
    bench.run("write", "spindle", "Pr31=3");
    await eventually(async () => (await meaning.textContent()) !== before);
    bench.run("write", "spindle", "Pr31=0");
  });

  it("injects a fault, names it, and clears it", async () => {
    await open("machine/spindle");
    await field("fault.sensor").click();
    await shows("resolver fault");
    await shows("Er.04", field("Display"));
    await field("fault.sensor").click();
    await eventually(() => bench.get("spindle.fault.sensor") === 0);
    await button("Clear").click();
    await shows("run", field("Display"));
    assert.doesNotMatch(bench.run("status", "spindle"), /resolver/);
  });

  it("works the keypad, the machine and the clock", async () => {
    await button("+").click();
    await shows("Pr.01", field("Display"));
    await enter("supply_v", "9000");
    await page.getByRole("alert").getByText("supply_v").waitFor();
    await enter("supply_v", "220");
    await eventually(() => bench.get("spindle.supply_v") === 220);

    await button("Pause").click();
    await shows("paused");
    const then = bench.get("time_s");
    await button("+10 ms").click();
    await eventually(() => isNear(bench.get("time_s"), then + 0.01, 1e-6));
    await button("Real").click();
    await eventually(() => bench.get("time_s") > then + 0.1);
  });

  it("shows a step response, whose figures agree with the exported samples", async () => {
    await open("scope/spindle");
    await shows(/samples, 512 µs apart/);
    await shows("Pr0 (true)");
    await page.getByLabel("Window").selectOption("200 ms");
    await button("Run step").click();
    await shows("500 rpm");

    const [head, ...rows] =
      (await downloaded("Export CSV")).trim().split("\n").map((line) => line.split(","));
    assert.deepEqual(head, ["time_s", "Pr0 (rpm)", "Pr35 (%)", "sim:speed_rpm (rpm)"]);
    assert(isNear(rows[1][0] - rows[0][0], 256e-6, 1e-9));
    const [overshoot, settling] =
      (await page.locator(".figures dd").allTextContents()).map(parseFloat);
    assert(isNear(overshoot, (Math.max(...rows.map((row) => row[3])) - 500) / 5, 0.3));
    assert(isNear(settling, 1000 * rows.findLast((row) => !isNear(row[3], 500, 25))[0], 1));

    const colouredPixels = await page.locator("canvas").first().evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, at) => at % 4 === 0 && data[at + 2] - red > 100).length;
    });
    assert(colouredPixels > 200);
  });

  it("measures between cursors, and zooms", async () => {
    await page.getByLabel("Cursor A").fill("-10");
    await page.getByLabel(/^B\s*ms$/).fill("150");
    await shows("B − A = 160 ms");
    const cells = page.getByRole("row", { name: "speed_rpm" }).getByRole("cell");
    assert(isNear(await cells.nth(3).textContent(), 500, 5));

    const { x, y, width } = await page.locator(".u-over").first().boundingBox();
    await page.mouse.move(x + 0.7 * width, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + 0.9 * width, y + 20, { steps: 3 });
    await page.mouse.up();
    await eventually(async () => (await cells.nth(4).textContent()) > 490);
    await button("Fit").click();
    await eventually(async () => (await cells.nth(4).textContent()) < 10);
  });

  it("waits for a trigger", async () => {
    await page.getByLabel("Trigger").first().selectOption("Once");
    await enter("Trigger level", "200");
    await shows("Waiting for the trigger");
    await eventually(async () => {
      bench.run("jog", "spindle", "400", "--for", "200ms");
      return button("Run").isVisible();
    });
  });

  it("tunes", async () => {
    await open("scope/fan");
    await page.getByText("Options").click();
    for (const [name, value] of Object.entries({ resistance: "1.8ohm", inductance: "2.23mH",
      inertia: "240gcm2", "pole-pairs": "4", kt: "35mNm/A" }))
      await page.getByLabel(new RegExp(`^${name}`)).fill(value);
    await page.getByLabel(/^yes/).check();
    await button("Tune").click();
    await shows("speed loop 10 Hz");
    await eventually(async () =>
      bench.run("read", "fan", "S0") === `S0 = ${await field("S0").inputValue()}`);
    assert.equal(bench.run("read", "fan", "NP"), "NP = 4");
  });

  it("jogs an MCD by its duty, and lets the spring shut the flap", async () => {
    await open("overview");
    await card("flap").getByLabel("Duty").fill("50");
    await holdJog(card("flap"), "Jog forward", () => bench.get("flap.flap_deg") > 80);
    await page.keyboard.up("Space");
    await eventually(() => bench.get("flap.flap_deg") === 0);
  });

  it("steps the set-point of an MCD's controller", async () => {
    await open("scope/flap");
    await page.getByLabel("Window").selectOption("1 s");
    await field("To").fill("3");
    await button("Run step").click();
    await shows("needs the controller to be running");

    bench.run("write", "flap", "SETPOINT_HALL=2", "PID_P=64", "PID_MIN=-500", "PID_MAX=500",
      "PID=1", "MOTOR.HALL_SUPPLY=1", "MOTOR.FROM_PID=1", "MOTOR.ENABLE=1");
    await eventually(() => bench.get("flap.hall_v") > 1.9 && speedOf("flap") === 0);
    await button("Run step").click();
    await shows(/^2\.9\d V$/, page.locator(".figures"));
    const final = parseFloat(await page.locator(".figures dd").last().textContent());
    assert(isNear(final, bench.get("flap.hall_v"), 0.01));
    bench.run("stop", "flap");
  });

  it("marks a mistake's line, loads a list, and lights its rung", async () => {
    await open("programs/spindle");
    await shows("b40.12");
    await field("Source").fill("LD 90.6\nANDD 90.7\nOUT 91.5\n");
    await button("Line 2").waitFor();
    await field("Source").fill("LD 90.6\nANDN 90.7\nOUT 91.5\n");
    await shows("No mistakes");
    bench.run("sim", "set", "spindle.in0=0");
    await button("Load").click();

    const coil = (on) => page.locator(`[data-part="coil b91.5"][data-on="${on}"]`).waitFor();
    await eventually(async () => (await page.locator(".rung").count()) === 2);
    await coil(false);
    bench.run("sim", "set", "spindle.in6=1");
    await coil(true);
    await eventually(() => bench.get("spindle.out5") === 1);
    bench.run("sim", "set", "spindle.in7=1");
    await coil(false);
  });

  it("loads an RS program, and shows the line that it is at", async () => {
    await open("programs/conveyor");
    await shows("The drive holds no program.");
    await field("Source").fill("mov AX, 7\ndelay 60000\nend\n");
    await button("Load").click();
    await shows("program loaded and saved");
    await button("Start").click();
    await shows("delay 60000", page.locator("[aria-current=step]"));
    await button("Halt").click();
    await shows("stopped over Modbus");
  });

  it("runs a script, asks its questions, and keeps its text as text", async () => {
    await open("programs/fan");
    await field("Source")
      .fill(`$message ${MARKUP}\nW1000000004\nR10\n$journal ${MARKUP} [@MISH_RepVal]\n`);
    await button("Run").click();
    await shows(MARKUP, page.locator(".question"));
    await button("OK").click();
    await shows(`${MARKUP} 4`, field("Journal"));
    assert.equal(await page.locator("main img").count(), 0);
  });

  it("decodes what another program sent", async () => {
    await open("traffic/feeder");
    await button("Clear").click();
    bench.run("write", "feeder", "home_offset=1234");
    await field("Filter").fill("home_offset");
    await shows("SDO write home_offset = 1234");
    assert.match(await downloaded("Export CSV"), /,host,.*1234.*,601: 23 7C 60 00 D2 04 00 00\n/);
  });

  it("keeps a spreadsheet from running text as a formula", async () => {
    const text = await page.evaluate(async () =>
      (await import("./lib/files.js")).csv([["=1+1", 'a,"b"', "@x\ny", -5, null]]));
    assert.equal(text, `'=1+1,"a,""b""","'@x\ny",-5,\n`);
  });

  it("fits a tablet, with the stop button in view, in the dark", async () => {
    await page.setViewportSize({ width: 768, height: 1024 });
    await button("Switch between light and dark").click();
    for (const view of ["overview", "parameters", "scope", "machine", "programs", "traffic"]) {
      await open(`${view}/spindle`);
      await page.evaluate(() => scrollTo(0, 5000));
      const { x, y, width } = await button("Stop all").boundingBox();
      assert(y >= 0 && x + width <= 768, view);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 768, view);
    }
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).colorScheme), "dark");
  });

  it("stops a held jog when the page can no longer reach the server", async () => {
    await open("overview");
    await holdJog(card("conveyor"), "Jog forward", () => speedOf("conveyor") > 500);
    await page.evaluate(() => (WebSocket.prototype.send = () => {}));
    await eventually(() => speedOf("conveyor") === 0);
    await page.keyboard.up("Space");
  });

  it("asks only for the drives in view, of 100, behind a token", async () => {
    const models = ["rs434544", "dmac23", "mibl0510", "lvd5", "mcd123114"];
    const drives = Array.from({ length: 100 }, (_, i) => `d${i}=${models[i % models.length]}`);
    const plant = await start(RELEASE, ["serve", ...drives, "--http", "0.0.0.0:0"]);
    let mostAsked = 0;
    page.once("websocket", (socket) => socket.on("framesent", ({ payload }) => {
      mostAsked = Math.max(mostAsked, JSON.parse(payload).params.drives?.length ?? 0);
    }));
    await page.goto(Object.assign(new URL(plant.url), { hostname: "127.0.0.1" }).href);
    await shows("Ready", card("d0"));
    assert.doesNotMatch(page.url(), /token/);
    await card("d95").scrollIntoViewIfNeeded();
    plant.run("jog", "d95", "500", "--detach");
    await shows("Running", card("d95"));
    assert(mostAsked > 0 && mostAsked <= 25, `${mostAsked}`);
    await button("Stop all").click();
    await shows("Every drive has stopped.");
    await eventually(() => plant.get("d95.speed_rpm") === 0);

    await plant.stop();
    await shows("No connection to drivebench");
    await page.goto("about:blank");
    complaints.splice(0, Infinity, ...complaints.filter((text) => !/WebSocket/.test(text)));
  });

  it("shows drives that it knows only by their ports", async () => {
    const tool = await start(CHECKED, ["panel", `${MARKUP.replaceAll("=", " ")}=sim:lvd5`,
      "--http", "0"]);
    await page.goto(tool.url);
    await page.getByRole("link", { name: "<img" }).click();
    await eventually(async () => (await field("Pr2").inputValue()) === "3000");
    assert.equal(await page.getByRole("link", { name: "Machine" }).count(), 0);
    await page.getByRole("link", { name: "Scope" }).click();
    await page.getByLabel("Window").selectOption("500 ms");
    await button("Run step").click();
    await shows(/^(49\d|50\d) rpm$/, page.locator(".figures"));
    await page.goto("about:blank");
    await tool.stop();
  });
});
