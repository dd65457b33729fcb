/** @file The frame around the views: tabs, theme, clock, the stop button and the connection. */
import { emptyState, fill, h, setText } from "./lib/dom.js";
import { attempt, messageOf, notify } from "./lib/notices.js";
import { fixed } from "./lib/numbers.js";
import { CutShort, call, connect, poll } from "./lib/rpc.js";
import { driveBar } from "./parts/drive-bar.js";
import { stopAll } from "./parts/motion.js";
import { machine } from "./views/machine.js";
import { overview } from "./views/overview.js";
import { parameters } from "./views/parameters.js";
import { programs } from "./views/programs.js";
import { scope } from "./views/scope.js";
import { traffic } from "./views/traffic.js";

/** @import { Drive, Site } from "./lib/types.js" */

const VIEWS = [
  { name: "Overview", build: overview },
  { name: "Parameters", build: parameters, ofOneDrive: true },
  { name: "Scope", build: scope, ofOneDrive: true },
  { name: "Machine", build: machine, ofOneDrive: true, needsBench: true },
  { name: "Programs", build: programs, ofOneDrive: true },
  { name: "Traffic", build: traffic },
];
const CLOCK_POLL_MS = 200;
const RETRY_MS = 2000;

const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Site | undefined} */
let site;

/** @type {{drive: Drive, life: AbortController} | undefined} */
let bar;
let viewLife = new AbortController();
let connectionLife = new AbortController();

/** The address is #VIEW/DRIVE. */
function place(/** @type {Site} */ { bench, drives }) {
  const [viewName, ...rest] = location.hash.slice(1).split("/");
  const views = VIEWS.filter((view) => bench || !view.needsBench);
  return {
    views,
    view: views.find((view) => view.name.toLowerCase() === viewName) ?? views[0],
    drive: drives.find((drive) => encodeURIComponent(drive.name) === rest.join("/")) ?? drives[0],
  };
}

/**
 * The bar outlives a change of view, and so does a jog that it holds.
 * @param {Drive | undefined} drive
 */
function showBar(drive) {
  if (bar?.drive === drive) return;
  const hadFocus = part("drive-bar").contains(document.activeElement);
  bar?.life.abort();
  bar = drive && { drive, life: new AbortController() };
  fill(part("drive-bar"), site && bar && driveBar(site, bar.drive, bar.life.signal));
  if (hadFocus) part("drive-bar").querySelector("select")?.focus();
}

async function show() {
  if (!site) return;
  const { views, view, drive } = place(site);
  viewLife.abort();
  const { signal } = (viewLife = new AbortController());

  const tabs = part("tabs");
  if (tabs.children.length !== views.length) fill(tabs, views.map((v) => h("a", {}, v.name)));
  tabs.querySelectorAll("a").forEach((tab, index) => {
    tab.href = `#${views[index].name.toLowerCase()}/${encodeURIComponent(drive?.name ?? "")}`;
    tab.setAttribute("aria-current", views[index] === view ? "page" : "false");
  });
  document.title = `${view.name} · drivebench`;
  showBar(view.ofOneDrive ? drive : undefined);
  fill(part("view"), !drive && emptyState("This bench has no drives."));
  try {
    const content = drive && (await view.build({ site, drive, signal }));
    if (content && !signal.aborted) fill(part("view"), content);
  } catch (error) {
    if (signal.aborted || error instanceof CutShort) return;
    fill(part("view"), emptyState(messageOf(error)));
    setTimeout(() => signal.aborted || show(), RETRY_MS);
  }
}

async function showClock() {
  const [seconds, clock] = await call("get", ["time_s", "clock"]);
  const pace = clock === "real" ? "" : ` · ${clock === "step" ? "paused" : clock}`;
  setText(part("clock"), `${fixed(seconds, clock === "step" ? 3 : 1)} s${pace}`);
}

/** @param {boolean} online */
async function connectionChanged(online) {
  part("offline").hidden = online;
  document.body.classList.toggle("offline", !online);
  connectionLife.abort();
  if (!online) return;

  const { signal } = (connectionLife = new AbortController());
  site = /** @type {Site} */ (await call("panel.describe"));
  if (site.bench) poll(signal, CLOCK_POLL_MS, showClock);
  await show();
}

function switchTheme() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
  dispatchEvent(new Event("themechange"));
}

function stopEverything() {
  if (site && part("offline").hidden) stopAll(site.drives);
  else notify("error", "There is no connection, so nothing was stopped.");
}

const theme = localStorage.getItem("theme");
if (theme) document.documentElement.dataset.theme = theme;

// A token in the address has become a cookie, and need not stay on screen or in the history.
if (location.search) history.replaceState(null, "", location.pathname + location.hash);

part("theme").onclick = switchTheme;
part("stop-all").onclick = stopEverything;
addEventListener("keydown", (event) => {
  if (event.ctrlKey && event.key === ".") stopEverything();
});
addEventListener("hashchange", show);
connect((online) => attempt("drivebench", () => connectionChanged(online)));
