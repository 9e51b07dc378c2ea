// The selected block, field by field.

/** @import {Block, Field, Scene} from "./types.js" */
import { byId, classes, count, fill, html, percent } from "./dom.js";

const panel = byId("inspector");

/** The block last drawn, so that its scrolling and open fields outlast a redraw. */
let drawn = "";

/** @param {Scene} scene */
export function drawInspector({ view: { block }, side }) {
  const wanted = JSON.stringify(block);
  if (wanted === drawn) return;
  drawn = wanted;
  if (!block) {
    fill(panel, html("h2", {}, "Block"), html("p", { class: "empty" }, "Choose a block in any view to see what is in it."));
    return;
  }
  const size = block.hex.length / 2;
  const fields = block.fields ?? [];
  const { place } = block;
  fill(panel,
    html("h2", {}, block.file ? `Block ${count(block.number)}` : `${side.tape ? "Object" : "Drive block"} ${count(block.block)}`, html("small", {}, ` ${block.role}`)),
    html("p", { class: "about" }, block.summary),
    place && html("p", { class: "note" }, `Drive block ${count(block.block)}: cylinder ${place.cylinder}, head ${place.head}, sector ${place.sector}`),
    size > 0 && html("div", { class: "bytes" }, ...fields.map((field) =>
      html("i", { class: classes(field.name === "(unused)" && "unused"), title: field.name, style: { width: percent(field.length / size) } }))),
    size > 0 && html("p", { class: "note" }, `${count(block.used)} of ${count(size)} bytes in use`),
    size > 0 && html("div", { class: "fields" }, ...fields.map((field) => drawField(block, field))));
}

/**
 * A field is cut to the panel's width until it is opened.
 * @param {Block} block
 * @param {Field} field
 */
function drawField(block, { offset, length, name, value }) {
  const hex = block.hex.slice(2 * offset, 2 * (offset + length)).replace(/..(?!$)/g, "$& ");
  return html("details", {}, html("summary", {},
    html("span", { class: "offset" }, String(offset)),
    html("span", {}, name),
    html("span", { class: "length" }, `${count(length)} B`),
    value && html("span", { class: "value" }, value.trim() ? value : `"${value}"`),
    html("span", { class: "hex" }, hex)));
}
