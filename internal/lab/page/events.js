// What a trace's events mean: for a block, for the clock, and in words.

/** @import {DriveEvent, Phase, Scene, Side} from "./types.js" */
import { plural, time } from "./dom.js";

/** @type {Phase[]} In the order in which a transfer goes through them. */
export const phases = ["overhead", "seek", "rotate", "transfer"];

/**
 * @param {Side} side
 * @returns {Record<Phase, string>}
 */
export const phaseNames = (side) =>
  side.tape
    ? { overhead: "gaps", seek: "motion", rotate: "rotation", transfer: "transfer" }
    : { overhead: "controller", seek: "seek", rotate: "rotation", transfer: "transfer" };

/** @param {DriveEvent} event */
export const duration = (event) => phases.reduce((sum, phase) => sum + event[phase], 0);

/**
 * @param {{block: number, count: number} | undefined} run
 * @param {number} block
 */
export const covers = (run, block) => run !== undefined && block >= run.block && block < run.block + run.count;

/**
 * Whether a split event only sent a record elsewhere.
 * @param {DriveEvent} event
 */
export const overflows = (event) => event.op.includes("overflow");

/**
 * The events up to the one in progress.
 * @param {Scene} scene
 */
export const soFar = (scene) => scene.events.slice(0, scene.at + 1);

/**
 * The simulated time of a scene.
 * @param {Scene} scene
 */
export function clock({ side, events, at, fraction }) {
  return at < events.length ? events[at].start + fraction * duration(events[at]) : side.now;
}

/**
 * The weightiest thing that events did to each block, in the order of first use.
 * @param {DriveEvent[]} events
 * @returns {Map<number, string>} hit, read, written, overflow or new
 */
export function touches(events) {
  const weights = ["hit", "read", "written", "overflow", "new"];
  const touched = new Map();
  for (const event of events) {
    const transfer = event.op === "write" ? "written" : "read";
    const what = { hit: "hit", miss: "read", split: overflows(event) ? "overflow" : "new", transfer }[event.kind];
    for (let block = event.block; what && block < event.block + event.count; block++) {
      if (weights.indexOf(what) > weights.indexOf(touched.get(block))) touched.set(block, what);
    }
  }
  return touched;
}

/**
 * The span that has a block, by binary search.
 * @param {Side} side
 * @param {number} block
 */
export function spanAt({ spans }, block) {
  let [low, high] = [0, spans?.length ?? 0];
  while (spans && low < high) {
    const middle = (low + high) >> 1;
    const span = spans[middle];
    if (block < span.start) high = middle;
    else if (block >= span.start + span.count) low = middle + 1;
    else return span;
  }
  return undefined;
}

/**
 * A block's number in its file, which is what the panels call it.
 * @param {Side} side
 * @param {number} block
 */
export function numberInFile(side, block) {
  const span = spanAt(side, block);
  return span?.file ? span.file_block + block - span.start : block;
}

/**
 * @param {Side} side
 * @param {number} block
 * @param {number} blocks
 */
export function nameBlocks(side, block, blocks = 1) {
  const span = spanAt(side, block);
  const first = numberInFile(side, block);
  const name = blocks > 1 ? `blocks ${first} to ${first + blocks - 1}` : `block ${first}`;
  if (span?.file) return span.file === side.file ? name : `${name} of ${span.file}`;
  if (side.tape) return `object ${block} of the reel`;
  return span?.use === "vtoc" ? `the table of contents (${name} of the drive)` : `${name} of the drive`;
}

/**
 * One event, as a sentence.
 * @param {Side} side
 * @param {DriveEvent} event
 */
export function narrate(side, event) {
  const block = nameBlocks(side, event.block, event.count);
  switch (event.kind) {
    case "request":
      return `The program asks: ${event.op}`;
    case "hit":
      return `A hit: ${block} (${event.op}) is in a buffer, and costs nothing.`;
    case "miss":
      return `A miss: ${block} (${event.op}) is in no buffer, and must be read.`;
    case "evict":
      return `A buffer is needed, so ${block} (${event.op}) is evicted.`;
    case "split":
      return overflows(event)
        ? `There is no room, so the record overflows to ${block}.`
        : `A full block splits, and ${block} takes part of what it held.`;
    case "extent":
      return `${event.file} is given an extent of ${plural(event.count, "block")}.`;
    case "motion":
      return `The tape moves without data (${event.op}) for ${time(duration(event))}.`;
  }
  const distance = Math.abs(event.cylinder - event.from);
  const steps = [
    event.overhead > 0 && `${time(event.overhead)} ${side.tape ? "for the gap" : "in the controller"}`,
    event.seek >= 0.05 && `${time(event.seek)} to ${distance ? `seek ${plural(distance, "cylinder")}` : "switch heads"}`,
    !side.tape && `${time(event.rotate)} for it to come round`,
    `${time(event.transfer)} to transfer`,
  ];
  return `The drive ${event.op}s ${block}: ${steps.filter(Boolean).join(", ")}.`;
}
