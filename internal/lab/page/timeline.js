// Where the time of the latest requests went: a lane for each side, all to one scale.

/** @import {Controls, Scene, Side} from "./types.js" */
import { byId, classes, count, fill, html, percent, plural, rem, time } from "./dom.js";
import { clock, covers, duration, narrate, overflows, phaseNames, phases } from "./events.js";

const lanes = byId("lanes");
const cursor = html("i", { class: "cursor" });

/** @param {Side} side */
function extent({ trace: { events } }) {
  const start = events?.[0]?.start ?? 0;
  return { start, length: Math.max(0, ...(events ?? []).map((e) => e.start + duration(e) - start)) };
}

/** @param {Scene} scene */
const scale = (scene) => Math.max(...scene.view.sides.map((side) => extent(side).length)) || 1;

/**
 * @param {Scene} scene
 * @param {Controls} controls
 */
export function drawTimeline(scene, controls) {
  const { sides, look } = scene.view;
  const whole = scale(scene);
  const names = phaseNames(scene.side);
  const roomForLabel = (7.5 * rem()) / lanes.clientWidth;
  fill(lanes, ...sides.flatMap((side, index) => {
    const { start, length } = extent(side);
    const parts = [];
    for (const event of side.trace.events ?? []) {
      let at = event.start - start;
      for (const phase of phases.filter((p) => event[p] > 0)) {
        const label = `${names[phase]} ${time(event[phase])}`;
        parts.push(html("i", {
          class: classes(phase, side === scene.side && covers(event, look.block) && "selected"), title: label,
          style: { left: percent(at / whole), width: percent(event[phase] / whole) }, click: () => controls.select(event.block, index),
        }, sides.length === 1 && event[phase] / whole > roomForLabel && label));
        at += event[phase];
      }
    }
    return [html("span", {}, sides.length > 1 && side.name), html("div", { class: "lane" }, ...parts, side === scene.side && cursor), html("span", {}, time(length))];
  }));
  const spent = phases.map((phase) => ({ phase, ms: scene.events.reduce((sum, e) => sum + e[phase], 0) }));
  fill(byId("spent"), ...spent.filter(({ phase, ms }) => ms > 0 || phase !== (scene.side.tape ? "rotate" : "overhead")).map(({ phase, ms }) =>
    html("span", {}, html("i", { class: phase }), `${names[phase]} `, html("b", {}, time(ms)))));
}

/** @param {Scene} scene */
export function moveCursor(scene) {
  cursor.hidden = scene.at === scene.events.length;
  cursor.style.left = percent((clock(scene) - extent(scene.side).start) / scale(scene));
}

/** @param {Scene} scene */
export function drawNarration({ side, events, at }) {
  const sum = (/** @type {string} */ kind) => events.filter((e) => e.kind === kind).length;
  let sentence = "Make a request, and its events appear here.";
  if (at < events.length) {
    sentence = narrate(side, events[at]);
  } else if (events.length) {
    const omitted = side.trace.omitted ? ` ${plural(side.trace.omitted, "other event is", "other events are")} not shown.` : "";
    const splits = sum("split") ? ` and ${plural(sum("split"), events.some((e) => e.kind === "split" && overflows(e)) ? "overflow" : "split")}` : "";
    sentence = `${plural(sum("request"), "request")} took ${plural(sum("transfer"), "transfer")}${splits}.${omitted} Step or Play to see why.`;
  }
  fill(byId("narration"), at < events.length && html("b", {}, `${count(at + 1)} of ${count(events.length)}\u2002`), sentence);
}
