// Build elements. Text only ever becomes text nodes, so nothing typed is read as markup.
import { plain } from "./wording.js";

export const byId = (id) => document.getElementById(id);

const SVG_TAGS = new Set(["svg", "circle", "rect", "line", "text"]);
const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function el(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...shown(children));
  return node;
}

export const fill = (node, ...children) => node.replaceChildren(...shown(children));

export function table(headings, rows) {
  const line = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
  return el("table", {}, el("thead", {}, line("th", headings)), el("tbody", {}, rows.map((row) => line("td", row))));
}

export const fixed = (value, digits = 2) =>
  value == null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]+$)/, "").replace("-", "−");

export const figure = (value, digits = 3) => (value == null ? "–" : String(Number(value.toPrecision(digits))).replace("-", "−"));

export const tag = (kind, text = kind) => el("span", { class: `tag ${kind}` }, text);
export const hint = (...text) => el("p", { class: "hint" }, text);
export const problem = (text) => el("p", { class: "bad" }, plain(text));

// Two significant digits of U, and the value to the same place.
export function withUncertainty(value, expanded, unit) {
  if (!expanded) return `${fixed(value)} ${unit}`;
  const place = 1 - Number(expanded.toExponential(1).split("e")[1]);
  const round = (x) => (place >= 0 ? fixed(x, place) : String(Math.round(x * 10 ** place) / 10 ** place));
  return `(${round(value)} ± ${round(expanded)}) ${unit}`;
}

export function duration(seconds) {
  return seconds < 90 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}
