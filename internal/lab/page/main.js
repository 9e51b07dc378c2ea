// The page keeps no model of its own: each action is sent to the server, which answers with the whole view.

/** @import {Controls, Look, Scene, View} from "./types.js" */
import { byId } from "./dom.js";
import { drawGuide } from "./guide.js";
import { drawInspector } from "./inspector.js";
import { drawMap } from "./map.js";
import { drawPlatter } from "./platter.js";
import { Player } from "./player.js";
import { drawPool } from "./pool.js";
import { complain, drawRequests, listenToBar } from "./requests.js";
import { columns, drawStructures } from "./structure.js";
import { drawNarration, drawTimeline, moveCursor } from "./timeline.js";

/** @type {View | undefined} */
let view;
let traceShown = "";
let queue = Promise.resolve();
let waiting = 0;

const player = new Player(drawMoment);

/** @type {Controls} */
const controls = {
  select: (block, side) => controls.ask({ do: "look" }, side === undefined ? { block } : { block, side }),
  // Actions go one at a time, so that their answers cannot cross.
  ask(action, look = { side: 0, file: "", block: -1 }) {
    waiting++;
    document.body.ariaBusy = "true";
    queue = queue.then(() => send(action, look)).catch(reportError).finally(() => {
      document.body.ariaBusy = String(--waiting > 0);
    });
  },
};

/**
 * @param {object} action
 * @param {Partial<Look>} change
 * @returns {Promise<void>}
 */
async function send(action, change) {
  const sides = view?.sides.length ?? 1;
  const look = { ...view?.look, ...change, columns: columns(sides) };
  try {
    const response = await fetch("do", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ ...action, look }) });
    if (!response.ok) return complain(await response.text());
    view = /** @type {View} */ (await response.json());
  } catch {
    return complain("The lab does not answer. Is vsdisk lab still running?");
  }
  draw(view);
  // The number of sides decides how wide each is.
  if (view.sides.length !== sides && !view.error) await send({ do: "look" }, {});
}

/** @param {View} shown */
function sceneOf(shown) {
  /** @type {Scene} */
  const scene = { view: shown, side: shown.sides[shown.look.side], events: player.events, at: player.at, fraction: player.fraction };
  return scene;
}

/** @param {View} shown */
function draw(shown) {
  const side = shown.sides[shown.look.side];
  const trace = JSON.stringify([shown.look.side, shown.log?.at(-1)?.number, side.trace]);
  if (trace !== traceShown) player.load(side.trace.events ?? [], side.disk?.turn ?? 20);
  traceShown = trace;

  document.querySelector("main")?.classList.toggle("sides", shown.sides.length > 1);
  document.querySelectorAll("nav button").forEach((button) => (button.ariaCurrent = String(button.getAttribute("data-mode") === shown.mode)));
  byId("drive").textContent = shown.course || shown.sides.length > 1 ? side.drive : `${side.name} · ${side.drive}`;
  drawGuide(shown, controls);
  drawRequests(shown, controls);
  drawTimeline(sceneOf(shown), controls);
  drawInspector(sceneOf(shown));
  drawMoment(true);
}

/** @param {boolean} newEvent or else only the clock has moved */
function drawMoment(newEvent) {
  if (!view) return;
  const scene = sceneOf(view);
  if (newEvent) {
    drawNarration(scene);
    drawStructures(scene, controls);
    drawMap(scene, controls);
    drawPool(scene, controls);
  }
  drawPlatter(scene, controls);
  moveCursor(scene);
}

document.querySelectorAll("nav button").forEach((button) =>
  button.addEventListener("click", () => controls.ask({ do: "mode", mode: button.getAttribute("data-mode") })));
byId("reset").onclick = () => controls.ask({ do: "reset" });
byId("theme").onclick = () => {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = dark ? "light" : "dark";
};
document.addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.matches("input:not([type=range]), select");
  const work = { ",": () => player.back(), ".": () => player.step(), p: () => player.toggle(), "/": () => byId("request").focus() }[event.key];
  if (work && !typing && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    work();
  }
});
addEventListener("resize", () => {
  drawMoment(true);
  if (view && columns(view.sides.length) !== view.look.columns && !waiting) controls.ask({ do: "look" }, {});
});
listenToBar(controls);
controls.ask({ do: "look" });
