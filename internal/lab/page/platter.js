// The platter under its arm, or the tape under its head.

/** @import {Controls, Disk, Scene, Stretch, Tape} from "./types.js" */
import { byId, classes, count, fill, svg } from "./dom.js";
import { clock, duration, nameBlocks, soFar, touches } from "./events.js";

const [outer, inner] = [94, 26];
const mostSweeps = 60;
const picture = byId("platter");

/**
 * @param {Scene} scene
 * @param {Controls} controls
 */
export function drawPlatter(scene, controls) {
  const { disk, tape } = scene.side;
  byId("platter-title").textContent = tape ? "Tape" : "Platter";
  picture.setAttribute("viewBox", "-100 -100 240 200");
  if (disk) drawDisk(scene, disk, controls);
  if (tape) drawTape(scene, tape, controls);
}

/**
 * @param {number} radius
 * @param {number} turns clockwise from the head
 */
const point = (radius, turns) => `${radius * Math.cos(2 * Math.PI * turns)} ${radius * Math.sin(2 * Math.PI * turns)}`;

/**
 * @param {number} radius
 * @param {number} from
 * @param {number} turns
 */
function arc(radius, from, turns) {
  const length = Math.min(turns, 0.999);
  return `M${point(radius, from)}A${radius} ${radius} 0 ${length > 0.5 ? 1 : 0} 1 ${point(radius, from + length)}`;
}

/** @param {number} n */
const clamp = (n) => Math.min(Math.max(n, 0), 1);

/**
 * @param {Scene} scene
 * @param {Disk} disk
 * @param {Controls} controls
 */
function drawDisk(scene, disk, controls) {
  const { side, events, at, view } = scene;
  const chosen = view.block?.place;
  const now = clock(scene);
  // Most of a disk is usually empty, and the arm would hardly be seen to move.
  const furthest = Math.max(disk.inUse, 6, side.trace.arm + 1, (chosen?.cylinder ?? 0) + 1, ...events.map((e) => e.arm + 1));
  const shown = Math.min(disk.cylinders, furthest);
  const pitch = (outer - inner) / shown;
  const radius = (/** @type {number} */ cylinder) => outer - (cylinder + 0.5) * pitch;

  let arm = events.at(-1)?.arm ?? side.trace.arm;
  let doing = "at rest";
  const event = events[at];
  if (event) {
    const seeking = now - event.start - event.overhead;
    arm = event.from + (event.arm - event.from) * (event.seek ? clamp(seeking / event.seek) : 1);
    if (event.kind === "transfer") {
      doing = seeking < event.seek ? "seeking" : seeking < event.seek + event.rotate ? "waiting" : event.op === "write" ? "writing" : "reading";
    }
  }

  const width = Math.min(Math.max(pitch - 2, 4), 10);
  const sweeps = soFar(scene).filter((e) => e.kind === "transfer").slice(-mostSweeps).map((e) => {
    const passed = e === event ? clamp((now - (e.start + duration(e) - e.transfer)) / e.transfer) : 1;
    const d = (/** @type {number} */ part) => arc(radius(e.cylinder), e.angle, (part * e.transfer) / disk.turn);
    return svg("g", { class: e.op === "write" ? "written" : "read", "stroke-width": width, click: () => controls.select(e.block) },
      svg("title", {}, `${e.op} of ${nameBlocks(side, e.block, e.count)}`),
      svg("path", { class: "sweep", d: d(1), opacity: 0.3 }), svg("path", { class: "sweep", d: d(passed) }));
  });
  const rings = Math.min(shown, 24);
  const spokes = disk.sectors <= 32 ? disk.sectors : 0;
  const [x, y] = chosen ? point(radius(chosen.cylinder), chosen.angle).split(" ") : [];
  fill(picture,
    svg("circle", { class: "disc", r: outer }),
    ...Array.from({ length: rings }, (_, i) => svg("circle", { class: "track", r: inner + (i * (outer - inner)) / rings })),
    svg("g", { transform: `rotate(${(-360 * (now % disk.turn)) / disk.turn})` },
      ...Array.from({ length: spokes }, (_, i) => svg("path", { class: "track", d: `M${point(inner, i / spokes)}L${point(outer, i / spokes)}` })),
      svg("circle", { class: "hub", r: inner - 5 }),
      svg("path", { class: "index", d: "M18 0L9 -5V5Z" }),
      ...sweeps,
      chosen && svg("circle", { class: "chosen", cx: x, cy: y, r: 7 })),
    svg("rect", { class: "arm", x: radius(arm), y: -2.5, width: 120 - radius(arm), height: 5 }),
    svg("rect", { class: "arm", x: 114, y: -13, width: 22, height: 26, rx: 4 }),
    svg("circle", { class: "head", cx: radius(arm), r: 5 }));
  fill(byId("platter-note"), `Cylinder ${count(Math.round(arm))}, ${doing}`,
    shown < disk.cylinders && document.createElement("br"), shown < disk.cylinders && `Outer ${count(shown)} of ${count(disk.cylinders)} shown`);
}

/**
 * Draws a few inches of tape to scale, in rows, from the object in progress or the one selected.
 * @param {Scene} scene
 * @param {Tape} tape
 * @param {Controls} controls
 */
function drawTape(scene, tape, controls) {
  const [rows, inchesPerRow, left, width] = [4, 3, -98, 236];
  const event = scene.events[scene.at];
  const first = event?.kind === "transfer" ? event.block : scene.view.look.block;
  const touched = touches(soFar(scene));
  const top = (/** @type {number} */ row) => -86 + row * 46;
  const parts = Array.from({ length: rows }, (_, row) => svg("rect", { class: "disc", x: left, y: top(row), width, height: 32, rx: 2 }));
  let inches = 0;
  let feet = 0;
  for (const { block, stretch } of objectsFrom(tape.stretches ?? [], first)) {
    if (inches >= rows * inchesPerRow) break;
    if (block === first) feet = stretch.at_feet + ((block - stretch.start) * stretch.feet) / stretch.count;
    const length = (12 * stretch.feet) / stretch.count;
    const from = inches + (stretch.kind === "mark" ? length - 0.03 : (12 * stretch.gap_feet) / stretch.count);
    inches += length;
    for (let row = Math.floor(from / inchesPerRow); row < rows && row * inchesPerRow < inches; row++) {
      const [begin, end] = [from, inches].map((at) => clamp(at / inchesPerRow - row) * width);
      parts.push(svg("rect", {
        class: classes("recorded", touched.get(block)), x: left + begin, y: top(row) + 3, width: Math.max(end - begin, 1), height: 26,
        click: () => controls.select(block),
      }, svg("title", {}, `${stretch.kind}: ${nameBlocks(scene.side, block)}`)));
    }
  }
  fill(picture, ...parts);
  fill(byId("platter-note"), `One foot, to scale, from ${feet.toFixed(1)} ft`, document.createElement("br"), "Blank tape is the gaps");
}

/**
 * @param {Stretch[]} stretches
 * @param {number} first
 */
function* objectsFrom(stretches, first) {
  for (const stretch of stretches) {
    for (let block = Math.max(stretch.start, first); block < stretch.start + stretch.count; block++) yield { block, stretch };
  }
}
