// The file's structure on each side, with the blocks that the events have reached lit.

/** @import {BlockNode, Controls, DriveEvent, Scene, Side, Structure} from "./types.js" */
import { byId, classes, count, fill, html, meter, plural, rem, svg, time } from "./dom.js";
import { covers, overflows, soFar, touches } from "./events.js";

const blockSize = 2048;
const panel = byId("structures");

/** The tab last clicked, which wins where a block is in two structures. */
let preferred = "";

/** How many blocks fit across the panel, with the gaps between them. */
export const columns = (/** @type {number} */ sides) => sides * Math.floor((panel.clientWidth / sides / rem() - 4.5) / 7);

/** @param {Structure} structure */
const blocksOf = (structure) => structure.rows.flatMap((row) => row.nodes).filter((node) => !node.gap);

/**
 * @param {Scene} scene
 * @param {Controls} controls
 */
export function drawStructures(scene, controls) {
  const { sides } = scene.view;
  const scrolled = [...panel.querySelectorAll(".stage")].map((stage) => stage.scrollTop);
  const drawn = sides.map((side, index) => drawSide(scene, side, index, controls));
  fill(panel, ...drawn.map((side) => side.element));
  drawn.forEach((side) => side.connect());
  panel.querySelectorAll(".stage").forEach((stage, i) => {
    const node = stage.querySelector(".now") ?? stage.querySelector(".selected");
    stage.scrollTop = scrolled[i] ?? 0;
    if (node instanceof HTMLElement) {
      stage.scrollTop = Math.max(Math.min(stage.scrollTop, node.offsetTop - rem()), node.offsetTop + node.offsetHeight + 4 - stage.clientHeight);
    }
  });
}

/**
 * @param {Scene} scene
 * @param {Side} side
 * @param {number} index
 * @param {Controls} controls
 */
function drawSide(scene, side, index, controls) {
  const active = side === scene.side;
  const past = active ? soFar(scene) : (side.trace.events ?? []);
  const touched = touches(past);
  const now = active ? scene.events[scene.at] : undefined;
  const selected = active ? scene.view.look.block : -1;
  const structures = side.structures ?? [];
  const shown = choose(structures, [...(active && now ? recent(past) : []), selected], touched);
  const unborn = new Set(active ? scene.events.slice(scene.at + 1).filter((e) => e.kind === "split" && !overflows(e) && !touched.has(e.block)).map((e) => e.block) : []);
  const order = [...touches(past.filter((e) => e.op !== "write")).keys()];

  /** @type {Map<number, HTMLElement>} */
  const elements = new Map();
  /** @param {BlockNode} node */
  const drawNode = (node) => {
    const common = { "data-key": `${index}:${node.gap ? "gap" : ""}${node.block}`, click: () => controls.select(node.block, index) };
    if (node.gap) {
      const more = node.count ? `${count(node.count)} more` : "more";
      return html("button", { ...common, class: "node gap", title: `Show ${more}`, "aria-label": more }, "…", node.count > 0 && html("small", {}, count(node.count)));
    }
    const what = touched.get(node.block);
    const element = html("button", {
      ...common,
      class: classes("node", what, covers(node, selected) && "selected", now?.kind !== "extent" && covers(now, node.block) && "now", unborn.has(node.block) && "unborn"),
      title: `${node.role}: ${node.summary}`, "data-role": node.role, "aria-pressed": String(covers(node, selected)),
    },
    html("span", { class: "name" }, html("b", {}, String(node.number)), ` ${node.role}`),
    html("span", { class: "summary" }, node.summary),
    meter(node.used / blockSize),
    what && html("span", { class: "badge" }, order.length < 10 && order.includes(node.block) ? `${ordinal(order.indexOf(node.block) + 1)} · ${what}` : what));
    elements.set(node.block, element);
    return element;
  };

  const across = Math.max(scene.view.look.columns / scene.view.sides.length, 2);
  const lines = svg("svg", { "aria-hidden": "true" });
  const rows = shown && html("div", { class: classes("rows", (shown.rows.length > 3 || (shown.rows.length > 2 && scene.view.sides.length > 1)) && "tall") },
    lines, ...shown.rows.map((row) => html("div", { class: classes("row", row.nodes.filter((node) => !node.gap).length > across && "wrapped") }, ...row.nodes.map(drawNode))));
  const tabs = structures.map((structure) => html("button", {
    "data-key": `${index}:tab:${structure.title}`, "aria-current": String(structure === shown),
    click: () => {
      preferred = structure.title;
      const nodes = blocksOf(structure);
      controls.select((nodes.findLast((node) => touched.has(node.block)) ?? nodes[0]).block, index);
    },
  }, structure.title, structure !== shown && blocksOf(structure).some((node) => touched.has(node.block)) && " •"));

  const element = html("div", { class: classes("panel side", active && "active") },
    ...heading(scene, side, index, controls),
    tabs.length > 1 && html("div", { class: "tabs" }, ...tabs),
    side.problem && html("p", { class: "failed" }, side.problem),
    rows ? html("div", { class: "stage" }, rows)
      : html("p", { class: "empty" }, side.problem ? "" : side.file ? "The file has no blocks yet." : "The volume has no files yet."));
  return { element, connect: () => shown && lines.append(...links(shown, elements, touched)) };
}

/** @param {number} n from 1 to 9 */
const ordinal = (n) => `${n}${["st", "nd", "rd"][n - 1] ?? "th"}`;

/**
 * The blocks that the latest events were about, the latest first.
 * @param {DriveEvent[]} events
 */
const recent = (events) => events.slice(-8).filter((e) => e.count > 0 && e.kind !== "evict" && e.op !== "write").map((e) => e.block).reverse();

/**
 * Picks the structure that has the first of the blocks wanted, or else the one with most to see.
 * @param {Structure[]} structures
 * @param {number[]} wanted
 * @param {Map<number, string>} touched
 * @returns {Structure | undefined}
 */
function choose(structures, wanted, touched) {
  /** @param {Structure} s */
  const interest = (s) => 100 * blocksOf(s).filter((node) => touched.has(node.block)).length + 10 * s.rows.length + Math.min(blocksOf(s).length, 2);
  const ranked = structures.toSorted((a, b) => interest(b) - interest(a));
  for (const block of wanted) {
    const having = ranked.filter((s) => blocksOf(s).some((node) => covers(node, block)));
    if (having.length) return having.find((s) => s.title === preferred) ?? having[0];
  }
  return ranked[0];
}

/**
 * The file or the side, and its running cost.
 * @param {Scene} scene
 * @param {Side} side
 * @param {number} index
 * @param {Controls} controls
 */
function heading({ view }, side, index, controls) {
  const { transfers = 0, ms = 0 } = side.totals;
  const file = side.files?.find((f) => f.name === side.file);
  const several = view.sides.length > 1;
  const title = several
    ? html("h2", {}, html("button", { "data-key": `side:${index}`, "aria-pressed": String(index === view.look.side), click: () => controls.select(-1, index) }, side.name))
    : html("h2", {}, side.file || "Structure", file && html("small", {}, ` ${file.org}, ${plural(file.records, "record")}`, file.extents > 1 && `, in ${file.extents} extents`));
  const cost = html("p", { class: "cost", title: "The running cost, in simulated time" },
    !several && "So far ", html("b", {}, count(transfers)), transfers === 1 ? " transfer, " : " transfers, ", html("b", {}, time(ms)));
  const dearest = Math.max(...view.sides.map((s) => s.totals.ms ?? 0));
  return [html("div", { class: "heading" }, title, cost), several && meter(dearest && ms / dearest)];
}

/**
 * The lines between blocks, once those have been laid out.
 * @param {Structure} structure
 * @param {Map<number, HTMLElement>} elements
 * @param {Map<number, string>} touched
 */
function links(structure, elements, touched) {
  const paths = [];
  for (const node of blocksOf(structure)) {
    const [to, from, next] = [node.block, node.parent, node.next].map((block) => elements.get(block));
    if (!to) continue;
    if (from) {
      const lit = touched.has(node.block) && touched.has(node.parent);
      paths.push(svg("path", { class: classes(node.overflow && "dashed", lit && "lit"), d: beside(from, to) ? arrow(from, to) : curve(from, to) }));
    }
    if (next && beside(to, next)) paths.push(svg("path", { d: arrow(to, next) }));
  }
  return paths;
}

/**
 * @param {HTMLElement} left
 * @param {HTMLElement} right
 */
const beside = (left, right) => left.nextElementSibling === right && left.offsetTop === right.offsetTop;

/**
 * @param {HTMLElement} from
 * @param {HTMLElement} to
 */
function curve(from, to) {
  const [x1, x2] = [from, to].map((e) => e.offsetLeft + e.offsetWidth / 2);
  if (from.offsetTop === to.offsetTop) return `M${x1} ${to.offsetTop}Q${(x1 + x2) / 2} ${to.offsetTop - 1.5 * rem()} ${x2} ${to.offsetTop}`;
  const [y1, y2] = [from.offsetTop + from.offsetHeight, to.offsetTop];
  return `M${x1} ${y1}C${x1} ${(y1 + y2) / 2} ${x2} ${(y1 + y2) / 2} ${x2} ${y2}`;
}

/**
 * @param {HTMLElement} from
 * @param {HTMLElement} to its right-hand neighbour
 */
function arrow(from, to) {
  const y = from.offsetTop + from.offsetHeight / 2;
  return `M${from.offsetLeft + from.offsetWidth} ${y}H${to.offsetLeft - 1}m-4 -3l4 3l-4 3`;
}
