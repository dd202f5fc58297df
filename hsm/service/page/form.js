// The form that starts a calibration, a sweep, or a plan of several blocks.
import { Refusal, attempt, get, number, onSubmit, post } from "./api.js";
import { byId, duration, el, figure, fill } from "./dom.js";
import { face } from "./fields.js";
import { sentence } from "./wording.js";

const form = byId("start");
const TIMINGS = { v_fa: "v_fa_um_s", t_aa: "t_aa_s", t_p: "t_p_s", t_td: "t_td_s", t_rd: "t_rd_s" };
const text = (name) => form.elements[name].value.trim();
const filled = (names, read) => Object.fromEntries(names.filter(text).map(read));
const numbers = (...names) => filled(names, (name) => [name, number(text(name), name)]);
const isSweep = () => text("kind") === "sweep";
let planned = []; // blocks that go before the one in the form

export const attended = () => `attended=${form.elements.attended.checked}`;

function usedSites() {
  const pairs = text("used_sites").split(";").filter((pair) => pair.trim()).map((pair) => pair.trim().split(/,?\s+/));
  if (pairs.some((pair) => pair.length !== 2)) throw new Refusal("", { used_sites: "Put a space between x and y, and a semicolon between sites." });
  return pairs.map((pair) => pair.map((mm) => number(mm, "used_sites")));
}

function specimen() {
  const names = filled(["block", "indenter", "scale"], (name) => [name, text(name)]);
  return { ...names, ...face(text("diameter_mm")), ...numbers("nominal", "thickness_mm"), used_sites: usedSites() };
}

const counting = () => (/^\d*$/.test(text("counted")) ? numbers("counted") : { pattern: text("counted") });

function calibration() {
  const cycle = filled(Object.keys(TIMINGS), (name) => [TIMINGS[name], number(text(name), name)]);
  return { ...specimen(), ...counting(), cycle, operator: text("operator"), correct_to_reference: form.elements.correct.checked };
}

function levels(name) {
  if (!isSweep()) return [name, [number(text(name), name)]];
  // "1,5" could be one level or two.
  if (/^\d+,\d+$/.test(text(name))) throw new Refusal("", { [name]: "Put spaces between levels; use a decimal point." });
  const parts = text(name).split(/[\s;]/.test(text(name)) ? /,?[\s;]+/ : ",");
  return [name, parts.map((part) => number(part, name))];
}

function block() {
  if (!isSweep() && form.elements.correct.checked) throw new Refusal("In a plan, the correction is chosen on each certificate.");
  return { ...specimen(), ...filled(Object.keys(TIMINGS), levels), ...(isSweep() ? numbers("repeats") : counting()), kind: text("kind") };
}

const plan = () => ({ blocks: [...planned, block()], operator: text("operator") });

async function preview() {
  const found = await post("sweeps/preview", plan());
  const last = found.blocks.at(-1);
  const obstacle = last.points.find((point) => point.obstacle)?.obstacle;
  if (obstacle) throw new Refusal(obstacle);
  const widths = Object.entries(last.expected_half_width).map(([name, width]) => `±${figure(width, 2)} for ${name}`);
  byId("preview").textContent =
    `${found.blocks.flatMap((each) => each.steps).length} indentations in about ${duration(found.duration_s)}. ` +
    (widths.length ? `With a repeatability of ${found.repeatability}, expect 95 % intervals of ${widths.join(" and ")}.` : "");
}

function showPlanned(blocks) {
  planned = blocks;
  const remove = (each) => el("button", { type: "button", onclick: () => showPlanned(planned.filter((other) => other !== each)) }, "Remove");
  fill(byId("planned"), planned.map((each) => el("li", {}, `${each.block ?? each.nominal}: ${each.kind} on ${each.scale} `, remove(each))));
}

async function another() {
  await preview();
  showPlanned([...planned, block()]);
  form.elements.block.value = form.elements.nominal.value = form.elements.used_sites.value = "";
}

async function start() {
  await (isSweep() || planned.length ? post(`sweeps?${attended()}`, plan()) : post(`calibrations?${attended()}`, calibration()));
  showPlanned([]);
  form.elements.used_sites.value = ""; // they are of that block alone
}

function showKind() {
  form.classList.toggle("sweep", isSweep());
  for (const name of Object.keys(TIMINGS)) form.elements[name].placeholder = form.elements[name].dataset[text("kind")] ?? "reference";
  byId("preview").textContent = "";
}

export async function showInstability() {
  const { charts, verifications } = await get("stability");
  fill(byId("instability"), [...charts, ...verifications].map(({ problem }) => problem && el("p", { class: "alert" }, sentence(problem))));
}

onSubmit(form, start);
byId("preview-button").onclick = () => attempt(form, preview);
byId("another").onclick = () => attempt(form, another).then(() => form.querySelector("[aria-invalid]") || form.elements.block.focus());
form.oninput = showKind;
showKind();
get("scales").then((scales) => fill(byId("scales"), scales.map((scale) => el("option", {}, scale))));
