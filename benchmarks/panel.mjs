/** @file How smooth the overview is with 100 motors turning: `node benchmarks/panel.mjs`. */
import { RELEASE, launchChromium, start } from "../tests/system/panel/browser.mjs";

const DRIVES = 100;
const WATCH_MS = 5000;
const KINDS = [
  "model = rs434544",
  "model = dmac23",
  "model = mibl0510\nset.NP = 4\nset.K = 35",
  "model = lvd5\nin0 = 1\nset.b40.14 = 1",
];

/** Runs in the page. */
async function watch([names, ms]) {
  const { call } = await import("./lib/rpc.js");
  const [[fromS], fromMs] = [await call("get", ["time_s"]), performance.now()];
  const gapsMs = [];
  for (let last = fromMs; last < fromMs + ms; last += gapsMs.at(-1)) {
    await new Promise(requestAnimationFrame);
    gapsMs.push(performance.now() - last);
  }
  const [[toS], toMs] = [await call("get", ["time_s"]), performance.now()];
  await call("drive.status", { drives: names });
  return {
    "frames a second": 1000 * gapsMs.length / (toMs - fromMs),
    "95th percentile of a frame's time, ms": gapsMs.sort((a, b) => a - b).at(0.95 * gapsMs.length),
    "simulated seconds a second": 1000 * (toS - fromS) / (toMs - fromMs),
    "status of one drive, ms": (performance.now() - toMs) / names.length,
  };
}

const names = Array.from({ length: DRIVES }, (_, index) => `d${index}`);
const bench = await start(RELEASE, ["serve", "--http", "0"],
  names.map((name, index) => `[drive ${name}]\n${KINDS[index % KINDS.length]}\n`).join(""));
for (const name of names) bench.run("jog", name, "600", "--detach");

const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
await page.goto(bench.url);
await page.getByText("Running").first().waitFor();
for (const [label, figure] of Object.entries(await page.evaluate(watch, [names, WATCH_MS])))
  console.log(`${label}: ${figure.toPrecision(3)}`);
await browser.close();
await bench.stop();
