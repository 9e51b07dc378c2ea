// The buffer pool. The engine says what it held before the events and after them; in
// between, the events say what came and went.

/** @import {Buffer, Controls, Pool, Scene} from "./types.js" */
import { byId, classes, fill, html, plural } from "./dom.js";
import { covers, numberInFile, soFar, touches } from "./events.js";

const mostSlots = 60;
const mostEvicted = 3;

/**
 * @param {Scene} scene
 * @param {Controls} controls
 */
export function drawPool(scene, controls) {
  const { side, events, at } = scene;
  const ofFile = (/** @type {Pool[] | null} */ pools) => pools?.find((pool) => pool.files.includes(side.file));
  const [before, after] = [ofFile(side.trace.pools), ofFile(side.pools)];
  const pool = after ?? before;
  const past = soFar(scene).filter((e) => !pool || pool.files.includes(e.file));
  const sum = (/** @type {string} */ kind) => past.filter((e) => e.kind === kind).length;

  /** @type {Map<number, Buffer>} */
  let held = new Map(before?.buffers.map((buffer) => [buffer.block, buffer]));
  let missed;
  for (const { kind, op, block, count } of past) {
    if (kind === "evict") held.delete(block);
    if (kind === "hit" || kind === "split") held.set(block, { block, class: op, dirty: kind === "split" || !!held.get(block)?.dirty });
    if (kind === "miss") missed = op;
    if (kind === "transfer" && op === "read" && missed) {
      for (let n = block; n < block + count; n++) held.set(n, { block: n, class: missed, dirty: false });
      missed = undefined;
    }
  }
  // Some record managers keep buffers of their own, and tell only of hits and misses.
  const own = !!after && after.buffers.length === 0 && events.some((e) => e.file === side.file && (e.kind === "hit" || e.kind === "miss"));
  if (at === events.length && !own) held = new Map(after?.buffers.map((buffer) => [buffer.block, buffer]));
  const size = own ? held.size : (pool?.size ?? 0);
  const open = at < events.length ? pool : after;

  const touched = touches(past);
  /**
   * @param {Buffer} buffer
   * @param {string | undefined} what
   */
  const slot = ({ block, class: name, dirty }, what) => html("button", {
    class: classes("slot", what, block === scene.view.look.block && "selected", covers(events[at], block) && "now"),
    "data-key": `slot:${block}`, title: dirty ? "Changed, and not yet written" : undefined, click: () => controls.select(block),
  }, html("b", {}, String(numberInFile(side, block)), dirty && "*"), html("small", {}, name), html("small", {}, what ?? "\u00a0"));
  const buffers = [...held.values()].slice(-Math.min(size, mostSlots));
  const evicted = new Map(past.filter((e) => e.kind === "evict" && !held.has(e.block)).map((e) => [e.block, e.op]));

  byId("pool-size").textContent = open && !own ? plural(size, "buffer") : "";
  fill(byId("pool"), ...(open ? [
    own && html("p", { class: "note" }, "This record manager has its own buffers. It used:"),
    ...buffers.map((buffer) => slot(buffer, touched.get(buffer.block))),
    ...Array.from({ length: Math.min(size, mostSlots) - buffers.length }, () => html("span", { class: "slot vacant" })),
    ...[...evicted].slice(-mostEvicted).map(([block, name]) => slot({ block, class: name, dirty: false }, "evicted")),
    size > mostSlots && html("p", { class: "note" }, `and ${plural(size - mostSlots, "buffer")} more`),
    buffers.some((buffer) => buffer.dirty) && html("p", { class: "note" }, "* changed, not yet written"),
  ] : [html("p", { class: "note" }, side.tape ? "A tape file has no pool." : "A file has buffers while it is open.")]));
  byId("pool-note").textContent = side.tape ? "" : [plural(sum("hit"), "hit"), plural(sum("miss"), "miss", "misses"), `${sum("evict")} evicted`].join(" · ");
}
