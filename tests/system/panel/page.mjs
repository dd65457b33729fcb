/** @file The page, used as a person uses it. A test file has one Chromium, one bench and one page.
 * What the page did is checked on the bench, from outside. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, afterEach, before } from "node:test";
import { CHECKED, WAIT_MS, eventually, launchChromium, start } from "./browser.mjs";

export const DRIVES = {
  conveyor: "model = rs434544",
  feeder: "model = dmac23",
  fan: "model = mibl0510",
  spindle: "model = lvd5\nin0 = 1\nset.b40.14 = 1",
  fresh: "model = lvd5",
  flap: "model = mcd123114",
  rack: "model = io-modbus",
};
export const MARKUP = "<img src=x onerror=console.error(1)>";

export let page, bench;
let browser, tool;
const complaints = [];

/** Another tab of the same browser. */
export async function newTab(place = "") {
  const tab = await browser.contexts()[0].newPage();
  tab.on("pageerror", (error) => complaints.push(error.stack));
  tab.on("console", (message) => complaints.push(message.text()));
  tab.on("request", (request) => {
    if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) complaints.push(request.url());
  });
  await tab.goto(`${(tool ?? bench).url}#${place}`);
  await tab.locator("main > *").waitFor();
  return tab;
}

/**
 * Serves these of DRIVES, or a bench file's text, for the tests of a file. With `ports`, the page
 * is that of `drivebench panel`, which gets its words from `ports(folder)` and knows only the wire.
 */
export function usePage(names, ports) {
  before(async () => {
    const ini = typeof names === "string" ? names
      : names.map((name) => `[drive ${name}]\n${DRIVES[name]}\n`).join("");
    [browser, bench] =
      await Promise.all([launchChromium(), start(CHECKED, ["serve", "--http", "0"], ini)]);
    tool = ports && await start(CHECKED, ["panel", ...ports(bench.folder), "--http", "0"]);

    // Turning shafts cost a browser without a GPU most of its time.
    const context = await browser.newContext({ reducedMotion: "reduce" });
    context.setDefaultTimeout(WAIT_MS);
    await context.addInitScript(() => {
      window.WebSocket = class extends WebSocket {
        constructor(url) {
          super(window.isCut ? `${url}-cut` : url);
          window.socket = this;
        }
      };
    });
    page = await newTab();
  });
  afterEach(async () => {
    await page.evaluate(() => document.querySelector("#notices")?.replaceChildren());
    assert.deepEqual(complaints.splice(0).filter((text) => !/WebSocket/.test(text)), []);
  });
  after(async () => {
    await browser?.close();
    await tool?.stop();
    await bench?.stop();
  });
}

export const button = (name, within = page) => within.getByRole("button", { name, exact: true });
export const field = (name, within = page) => within.getByLabel(name, { exact: true });
export const card = (name, within = page) => within.getByRole("article", { name });
export const region = (name) => page.getByRole("region", { name, exact: true });
export const shows = (text, within = page) => within.getByText(text).first().waitFor();
export const lacks = (text, within = page) =>
  eventually(async () => (await within.getByText(text).filter({ visible: true }).count()) === 0);
export const holds = (name, text) =>
  eventually(async () => (await field(name).inputValue()) === text);
export const speedOf = (drive) => bench.get(`${drive}.speed_rpm`);
export const isNear = (value, wanted, tolerance) => Math.abs(value - wanted) <= tolerance;
export const set = (...words) => bench.run("sim", "set", ...words);

/** Goes by the address, and waits for the view to be replaced. */
export async function open(place) {
  await page.evaluate((hash) => new Promise((resolve) => {
    addEventListener("hashchange", () => resolve(), { once: true });
    if (location.hash === hash) resolve();
    location.hash = hash;
  }), `#${place}`);
  await page.locator("main > *").filter({ hasNotText: /^Waiting for \S+…$/ }).waitFor();
}

export async function enter(name, text) {
  await field(name).fill(text);
  await field(name).press("Enter");
}

export async function downloaded(name) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
  return readFileSync(await download.path(), "utf8");
}

export const upload = (name, text) => page.locator("input[type=file]")
  .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });

/** Keeps a jog button down by keyboard, until `reached`. */
export async function holdJog(within, name, reached) {
  await button(name, within).focus();
  await page.keyboard.down("Space");
  await eventually(reached);
}

/** Starts a latched jog of the drive in the bar. */
export async function latchJog(drive, rpm) {
  await field("Speed").fill(String(rpm));
  await page.getByLabel("Latch").check();
  await button("Jog forward").click();
  await eventually(() => isNear(speedOf(drive), rpm, rpm / 10));
}

/** Whether a click in its middle would reach it. */
export const isInSight = (locator) => locator.evaluate((element) => {
  const { x, y, width, height } = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
});

/** Cuts the page's connection, and lets it come back once `meanwhile` is done. */
export async function whileOffline(meanwhile) {
  await page.evaluate(() => {
    window.isCut = true;
    window.socket.close();
  });
  await shows("No connection to drivebench");
  await meanwhile();
  await page.evaluate(() => (window.isCut = false));
  await lacks("No connection to drivebench");
}
