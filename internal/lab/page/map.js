// The volume map: a bar for the whole drive, and a cell for each block in view.

/** @import {Controls, Scene, Side} from "./types.js" */
import { byId, classes, count, fill, html, percent, rem } from "./dom.js";
import { covers, nameBlocks, soFar, spanAt, touches } from "./events.js";

const grid = byId("map");
const overview = byId("overview");
const hues = [85, 250, 150, 20, 305, 200, 55, 340];
const overviewParts = 200;

/**
 * A file's letter and colour, by its place in the list.
 * @param {number} index
 */
export const fileMark = (index) => ({ letter: String.fromCharCode(65 + (index % 26)), style: { "--hue": String(hues[index % hues.length]) } });

/**
 * @param {Scene} scene
 * @param {Controls} controls
 */
export function drawMap(scene, controls) {
  const { side, view } = scene;
  const { across, page } = measure(side.blocks);
  const now = scene.events[scene.at];
  const selected = view.look.block;
  const first = Math.floor(Math.max(now?.count ? now.block : selected, 0) / page) * page;
  const end = Math.min(first + page, side.blocks);
  const touched = touches(soFar(scene));
  const places = new Map(side.files?.map((file, i) => [file.name, i]));

  /** @type {Set<string>} */
  const legend = new Set();
  const cells = [];
  for (let block = first; block < end; block++) {
    const span = spanAt(side, block);
    const use = span?.use ?? "reserved";
    const mark = span?.file ? fileMark(places.get(span.file) ?? 0) : undefined;
    const letter = mark ? (use === "used" ? mark.letter : mark.letter.toLowerCase()) : ({ free: "", mark: "|", reserved: "*" }[use] ?? "#");
    if (mark && span?.file === side.file) legend.add(use === "used" ? `${letter} ${side.file}` : `${letter} unused`);
    cells.push(html("span", {
      class: classes("cell", mark || use === "free" ? use : "system", touched.has(block) && `touched ${touched.get(block)}`,
        block === selected && "selected", covers(now, block) && "now"),
      style: mark?.style, "data-block": block, title: `${nameBlocks(side, block)}: ${use}`, click: () => controls.select(block),
    }, letter));
  }
  grid.style.gridTemplateColumns = `repeat(${across}, minmax(0, 1fr))`;
  fill(grid, ...cells);
  byId("map-range").textContent = end > first ? `${count(first)}–${count(end - 1)} of ${count(side.blocks)}` : "";
  const words = [side.tape ? "# label · | mark" : "# VTOC", ...legend].join(" · ");
  Object.assign(byId("map-legend"), { textContent: words, title: words });

  const bar = (/** @type {number} */ start, /** @type {number} */ blocks, name = "") =>
    html("i", { class: name, style: { left: percent(start / side.blocks), width: percent(blocks / side.blocks) } });
  fill(overview, ...taken(side).map((run) => bar(run.start, run.end - run.start)), bar(first, end - first, "window"));

  const select = (/** @type {number} */ block) => controls.select(Math.min(Math.max(Math.floor(block), 0), side.blocks - 1));
  overview.onclick = (event) => select((event.offsetX / overview.clientWidth) * side.blocks);
  grid.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity }[event.key];
    if (move) {
      event.preventDefault();
      select(selected + move);
    }
  };
}

/**
 * How many cells fit. They shrink a little if the whole volume then does.
 * @param {number} blocks
 */
function measure(blocks) {
  const layouts = [1.25, 1.15, 1.05, 0.95].map((size) => {
    const across = Math.max(Math.floor(grid.clientWidth / (size * rem())), 4);
    return { across, page: across * Math.max(Math.floor(grid.clientHeight / ((grid.clientWidth - 2) / across)), 1) };
  });
  return layouts.find(({ page }) => page >= blocks) ?? layouts[0];
}

/**
 * The runs that are not free, joined across holes too small to see.
 * @param {Side} side
 */
function taken(side) {
  /** @type {{start: number, end: number}[]} */
  const runs = [];
  for (const span of side.spans ?? []) {
    const last = runs.at(-1);
    if (span.use === "free") continue;
    if (last && span.start - last.end < side.blocks / overviewParts) last.end = span.start + span.count;
    else runs.push({ start: span.start, end: span.start + span.count });
  }
  return runs;
}
