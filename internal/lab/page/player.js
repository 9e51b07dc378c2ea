// Stepping through events, and playing them slowly enough to follow.

/** @import {DriveEvent} from "./types.js" */
import { byId } from "./dom.js";
import { duration } from "./events.js";

// In milliseconds of the viewer's time.
const pause = 700;
const longestShow = 25000;
const secondsPerTurn = 2;

export class Player {
  /** @type {DriveEvent[]} */
  events = [];
  at = 0;
  fraction = 1;
  #frame = 0;
  #slowness = 1;
  #scrub = /** @type {HTMLInputElement} */ (byId("scrub"));

  /** @param {(newEvent: boolean) => void} moved */
  constructor(moved) {
    this.moved = moved;
    byId("back").onclick = () => this.back();
    byId("step").onclick = () => this.step();
    byId("play").onclick = () => this.toggle();
    this.#scrub.oninput = () => this.go(this.#scrub.valueAsNumber);
  }

  /**
   * Takes new events, and stands at their end.
   * @param {DriveEvent[]} events
   * @param {number} turn the drive's, in simulated time
   */
  load(events, turn) {
    this.events = events;
    this.#slowness = (1000 * secondsPerTurn) / turn;
    this.#stop();
    this.#stand(events.length, 1);
  }

  /** @param {number} at */
  go(at) {
    this.#stop();
    this.#stand(at, 1);
    this.moved(true);
  }

  back() {
    this.go(Math.max(this.at - 1, 0));
  }

  /** After the end comes the first event again. A transfer is played, so that the arm is seen to move. */
  step() {
    const next = (this.at + 1) % (this.events.length + 1);
    if (next < this.events.length && duration(this.events[next]) > 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.#play(next, next + 1);
    } else {
      this.go(next);
    }
  }

  toggle() {
    if (this.#frame) this.#stop();
    else if (this.events.length) this.#play(this.at % this.events.length, Infinity);
  }

  /**
   * @param {number} from
   * @param {number} until the event to stop before
   */
  #play(from, until) {
    this.#stop();
    const length = (/** @type {DriveEvent} */ event) => Math.min(Math.max(duration(event) * this.#slowness, pause), 5 * pause);
    const haste = Math.max(this.events.slice(from, until).reduce((sum, event) => sum + length(event), 0) / longestShow, 1);
    let at = from;
    let into = 0;
    let last = performance.now();
    const frame = () => {
      const now = performance.now();
      into += (now - last) * haste;
      last = now;
      for (; at < Math.min(until, this.events.length) && into >= length(this.events[at]); at++) into -= length(this.events[at]);
      if (at >= Math.min(until, this.events.length)) {
        this.go(at === until ? at - 1 : at);
        return;
      }
      const newEvent = at !== this.at;
      this.#stand(at, into / length(this.events[at]));
      this.#frame = requestAnimationFrame(frame);
      this.moved(newEvent);
    };
    byId("play").textContent = "Pause";
    frame();
  }

  #stop() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    byId("play").textContent = "Play";
  }

  /**
   * @param {number} at
   * @param {number} fraction
   */
  #stand(at, fraction) {
    Object.assign(this, { at, fraction });
    Object.assign(this.#scrub, { max: this.events.length, value: at });
    for (const id of ["back", "play", "step", "scrub"]) byId(id).toggleAttribute("disabled", this.events.length === 0);
  }
}
