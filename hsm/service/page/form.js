// The form that starts a calibration or a sweep.
import { Refusal, attempt, get, number, onSubmit, post } from "./api.js";
import { byId, duration, el, figure, fill } from "./dom.js";

const form = byId("start");
const TIMINGS = { v_fa: "v_fa_um_s", t_aa: "t_aa_s", t_td: "t_td_s" };
const text = (name) => form.elements[name].value.trim();
const filled = (names, read) => Object.fromEntries(names.filter(text).map(read));
const numbers = (...names) => filled(names, (name) => [name, number(text(name), name)]);
const isSweep = () => text("kind") === "sweep";

export const attended = () => `attended=${form.elements.attended.checked}`;

function specimen() {
  const names = filled(["block", "indenter", "scale"], (name) => [name, text(name)]);
  const sides = text("diameter_mm").split(/[x×]/i);
  const face = sides.length > 1 ? { size_mm: sides.map((side) => number(side, "diameter_mm")) } : numbers("diameter_mm");
  return { ...names, ...face, ...numbers("nominal", "thickness_mm") };
}

function calibration() {
  const cycle = filled(Object.keys(TIMINGS), (name) => [TIMINGS[name], number(text(name), name)]);
  const counting = /^\d*$/.test(text("counted")) ? numbers("counted") : { pattern: text("counted") };
  return { ...specimen(), ...counting, cycle, operator: text("operator") };
}

function levels(name) {
  // "1,5" could be one level or two.
  if (/^\d+,\d+$/.test(text(name))) throw new Refusal("", { [name]: "Put spaces between levels; use a decimal point." });
  const parts = text(name).split(/[\s;]/.test(text(name)) ? /,?[\s;]+/ : ",");
  return [name, parts.map((part) => number(part, name))];
}

function sweep() {
  return { blocks: [specimen()], ...filled(Object.keys(TIMINGS), levels), ...numbers("repeats"), operator: text("operator") };
}

async function preview() {
  const plan = await post("sweeps/preview", sweep());
  const [block] = plan.blocks;
  const obstacle = block.points.find((point) => point.obstacle)?.obstacle;
  if (obstacle) throw new Refusal(obstacle);
  const widths = Object.entries(block.expected_half_width).map(([name, width]) => `±${figure(width, 2)} for ${name}`);
  byId("preview").textContent =
    `${block.steps.length} indentations in about ${duration(plan.duration_s)}. With a repeatability of ` +
    `${plan.repeatability}, expect 95 % intervals of ${widths.join(" and ")}.`;
}

function showKind() {
  form.classList.toggle("sweep", isSweep());
  for (const name of Object.keys(TIMINGS)) form.elements[name].placeholder = form.elements[name].dataset[text("kind")];
  byId("preview").textContent = "";
}

onSubmit(form, () => (isSweep() ? post(`sweeps?${attended()}`, sweep()) : post(`calibrations?${attended()}`, calibration())));
byId("preview-button").onclick = () => attempt(form, preview);
form.oninput = showKind;
showKind();
get("scales").then((scales) => fill(byId("scales"), scales.map((scale) => el("option", {}, scale))));
