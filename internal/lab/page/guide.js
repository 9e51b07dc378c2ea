// The left-hand panel: the volume's files, a comparison, or a lesson.

/** @import {Controls, Course, Verdict, View} from "./types.js" */
/** @import {Child} from "./dom.js" */
import { byId, classes, count, fill, html, plural } from "./dom.js";
import { fileMark } from "./map.js";

const panel = byId("guide");
const mostFiles = 200;

/** What the panel was last drawn from, so that a guess half typed outlasts a click on a block. */
let drawn = "";
let guess = { step: "", typed: "" };

/**
 * @param {View} view
 * @param {Controls} controls
 */
export function drawGuide(view, controls) {
  const { mode, course, compared } = view;
  const side = view.sides[view.look.side];
  const wanted = JSON.stringify([mode, course, compared, mode === "explore" && [side.files, side.file]]);
  if (wanted === drawn) return;
  drawn = wanted;
  const hadFocus = panel.contains(document.activeElement);
  if (mode === "explore") fill(panel, ...files(view, controls));
  else if (mode === "compare") fill(panel, ...(compared ? comparison(view, controls) : comparisonForm(view, controls)));
  else fill(panel, ...(course ? lesson(view, course, controls) : lessonList(view, controls)));
  const next = panel.querySelector("[data-next]");
  if (hadFocus && next instanceof HTMLElement) next.focus();
}

/**
 * @param {() => void} work
 * @returns {(event: Event) => void}
 */
const submitted = (work) => (event) => {
  event.preventDefault();
  work();
};

/**
 * @param {View} view
 * @param {Controls} controls
 * @returns {Child[]}
 */
function files(view, controls) {
  const side = view.sides[0];
  const all = side.files ?? [];
  return [
    html("h2", {}, "Files"),
    html("ul", { class: "list" }, ...all.slice(0, mostFiles).map((file, i) => html("li", {},
      html("button", { "data-key": file.name, "aria-current": String(file.name === side.file), click: () => controls.ask({ do: "look" }, { file: file.name, block: -1 }) },
        html("span", { class: "cell used", style: fileMark(i).style }, fileMark(i).letter),
        html("span", {}, file.name, html("small", {}, `${file.org}, ${plural(file.records, "record")}, ${plural(file.blocks, "block")}`)))))),
    all.length > mostFiles && html("p", { class: "note" }, `And ${count(all.length - mostFiles)} more: open one by name, or choose it in the map.`),
    html("p", { class: "note" }, "This is a scratch copy. Nothing you do here changes the image."),
  ];
}

/**
 * @param {View} view
 * @param {Controls} controls
 * @returns {Child[]}
 */
function comparisonForm(view, controls) {
  const all = view.sides[0].files ?? [];
  const first = all.find((file) => file.keyed) ?? all[0];
  if (!first || view.sides[0].tape) return [html("h2", {}, "Two organizations"), html("p", {}, "A comparison needs a disk with a file on it.")];
  const file = html("select", { id: "compare-file" }, ...all.map((f) => html("option", { value: f.name, selected: f === first }, f.name)));
  const orgs = [html("select", { id: "compare-left" }), html("select", { id: "compare-right" })];
  const offer = () => {
    const chosen = all[file.selectedIndex];
    const suitable = view.orgs.filter((org) => chosen.keyed || !org.keyed);
    const other = suitable.findLast((org) => org.keyed === chosen.keyed && org.name !== chosen.org && org.summary.includes("overflow")) ?? suitable.find((org) => org.name !== chosen.org);
    [chosen.org, other?.name].forEach((name, i) => fill(orgs[i], ...suitable.map((org) => html("option", { title: org.summary, selected: org.name === name }, org.name))));
  };
  file.addEventListener("change", offer);
  offer();
  return [
    html("h2", {}, "Two organizations"),
    html("p", {}, "A file is copied to two fresh disks, in two organizations. Every request then goes to both, and each keeps its running cost."),
    html("form", { submit: submitted(() => controls.ask({ do: "compare", compare: { file: file.value, orgs: orgs.map((org) => org.value) } })) },
      html("label", {}, "File", file), html("label", {}, "On the left", orgs[0]), html("label", {}, "On the right", orgs[1]),
      html("button", { id: "compare", class: "primary", "data-next": true }, "Compare them")),
  ];
}

/**
 * @param {View} view
 * @param {Controls} controls
 * @returns {Child[]}
 */
function comparison(view, controls) {
  return [
    html("h2", {}, view.compared?.file),
    ...view.sides.map((side) => html("p", {}, html("b", {}, side.name), html("br"), view.orgs.find((org) => org.name === side.name)?.summary)),
    html("p", { class: "note" }, "Both copies are open as F, without alternate keys. Choose a side to follow it in the views below."),
    html("button", { "data-next": true, click: () => controls.ask({ do: "leave" }) }, "Compare others"),
  ];
}

/**
 * @param {View} view
 * @param {Controls} controls
 * @returns {Child[]}
 */
function lessonList(view, controls) {
  const seed = html("input", { id: "seed", type: "number", step: 1, value: view.seed });
  return [
    html("h2", {}, "Lessons"),
    html("p", {}, "Predict a number, then let the engine run it."),
    html("ol", { class: "list" }, ...(view.lessons ?? []).map((title, i) => html("li", {},
      html("button", { "data-lesson": i + 1, "data-next": i === 0, click: () => controls.ask({ do: "lesson", lesson: i + 1, seed: Math.trunc(seed.valueAsNumber) || 0 }) },
        html("span", { class: "ordinal" }, String(i + 1)), html("span", {}, title))))),
    html("div", { class: "across" }, html("label", { for: "seed", class: "grow" }, "A seed varies the numbers"), seed),
  ];
}

/**
 * @param {View} view
 * @param {Course} course
 * @param {Controls} controls
 * @returns {Child[]}
 */
function lesson(view, course, controls) {
  const verdicts = course.verdicts ?? [];
  const verdict = verdicts.at(course.at);
  const finished = course.at === course.steps;
  const top = [
    html("div", { class: "across" },
      html("p", { class: "note grow" }, finished ? `Seed ${course.seed}` : `Step ${course.at + 1} of ${course.steps} · seed ${course.seed}`),
      html("button", { id: "leave", class: "quiet", click: () => controls.ask({ do: "leave" }) }, "All lessons")),
    html("h2", {}, course.title),
  ];
  if (finished) {
    const number = (view.lessons ?? []).indexOf(course.title) + 1;
    return [...top,
      html("p", { id: "score", class: "verdict right" }, `Finished: ${verdicts.filter((v) => v.right).length} of ${plural(verdicts.filter((v) => v.asked).length, "prediction")} right.`),
      html("p", {}, "The volume is still here, and takes requests of your own."),
      number < (view.lessons?.length ?? 0) &&
        html("button", { class: "primary", "data-next": true, click: () => controls.ask({ do: "lesson", lesson: number + 1, seed: course.seed }) }, "Next lesson"),
      html("button", { click: () => controls.ask({ do: "lesson", lesson: number, seed: course.seed + 1 }) }, "Again, with other numbers")];
  }
  const question = course.ask && html("p", { id: "question", class: "question" }, course.ask);
  if (verdict) {
    return [...top, html("p", {}, course.say), question, verdict.asked && drawVerdict(view, course, verdict), html("p", {}, course.then),
      html("button", { id: "next", class: "primary", "data-next": true, click: () => controls.ask({ do: "next" }) }, course.at + 1 < course.steps ? "Next step" : "Finish")];
  }
  const step = [course.title, course.seed, course.at].join();
  if (guess.step !== step) guess = { step, typed: "" };
  const input = html("input", { id: "guess", type: "number", step: "any", value: guess.typed, "aria-labelledby": "question", "data-next": true, input: () => (guess.typed = input.value) });
  return [...top, html("p", {}, course.say),
    html("ol", { class: "script" }, ...(course.script ?? []).map((line) => html("li", {}, line))),
    question,
    html("form", { submit: submitted(() => controls.ask({ do: "predict", guess: input.value === "" ? null : input.valueAsNumber }, { file: "", block: -1 })) },
      html("div", { class: "across" }, course.ask && input,
        html("span", { class: "grow note" }, course.unit, course.tolerance > 0 && `, within ${100 * course.tolerance}%`),
        html("button", { id: "predict", class: "primary", "data-next": !course.ask }, "Run it")))];
}

/**
 * @param {View} view
 * @param {Course} course
 * @param {Verdict} verdict
 */
function drawVerdict(view, course, { right, guess, answer, sides }) {
  const said = guess === null || guess === answer ? "" : ` You said ${count(guess)}.`;
  return html("div", { id: "verdict", class: classes("verdict", right && "right") },
    html("p", {}, html("b", {}, `${right ? "✓ Right:" : "The answer is"} ${count(answer)}.`), said),
    view.sides.length > 1 && html("ul", {}, ...view.sides.map((side, i) =>
      html("li", {}, html("span", {}, side.name), html("span", {}, `${count(sides?.[i] ?? 0)} ${sides?.[i] === 1 ? course.unit.replace(/s$/, "") : course.unit}`)))));
}
