// The request bar, its buttons, and the log of what has been asked.

/** @import {Controls, View} from "./types.js" */
import { byId, classes, fill, html, time } from "./dom.js";

const input = /** @type {HTMLInputElement} */ (byId("request"));
const log = byId("log");

/** @type {string[]} */
const history = [];
let recalled = 0;
let logged = "";

/**
 * @param {string[]} lines
 * @param {Controls} controls
 */
function run(lines, controls) {
  recalled = history.push(...lines);
  controls.ask({ do: "run", lines }, { file: "", block: -1 });
}

/** @param {Controls} controls */
export function listenToBar(controls) {
  byId("request-form").onsubmit = (event) => {
    event.preventDefault();
    if (input.value.trim()) run([input.value], controls);
    input.value = "";
  };
  input.onkeydown = (event) => {
    const move = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!move) return;
    event.preventDefault();
    recalled = Math.min(Math.max(recalled + move, 0), history.length);
    input.value = history[recalled] ?? "";
  };
  // A field of one line would run a pasted script together.
  input.onpaste = (event) => {
    const lines = event.clipboardData?.getData("text").split(/\r?\n/).filter((line) => line.trim()) ?? [];
    if (lines.length < 2) return;
    event.preventDefault();
    run(lines, controls);
  };
}

/** @param {string} sentence */
export function complain(sentence) {
  Object.assign(byId("result"), { className: "failed sentence", textContent: sentence, title: "" });
}

/** @param {string} text padding would hide what follows it */
const squeeze = (text) => text.replace(/ {3,}/g, "  ");

/**
 * @param {View} view
 * @param {Controls} controls
 */
export function drawRequests(view, controls) {
  const entries = view.log ?? [];
  fill(byId("buttons"), ...(view.buttons ?? []).map(({ label, lines }) =>
    html("button", { "data-key": label, title: lines.join("\n"), click: () => run(lines, controls) }, label)));
  const last = entries.at(-1)?.outcomes[view.look.side];
  Object.assign(byId("result"), { className: classes(last?.failed && "failed"), textContent: last?.text === "00" ? "00 done" : (last?.text ?? ""), title: last?.text ?? "" });
  if (view.error) complain(view.error);

  const wanted = JSON.stringify([entries, view.look.side]);
  if (wanted === logged) return;
  logged = wanted;
  fill(log, ...entries.toReversed().map(({ outcomes }) => {
    const { line, text, failed, transfers, ms } = outcomes[view.look.side];
    const edit = () => {
      input.value = line;
      input.focus();
    };
    return html("li", {},
      html("button", { class: "line", title: line, tabindex: -1, click: edit }, line),
      html("p", { class: classes(failed && "failed") }, transfers > 0 && html("span", { class: "cost", title: "Transfers, and simulated time" }, `${transfers} I/O, ${time(ms)}`), squeeze(text)));
  }));
  log.scrollTop = 0;
}
