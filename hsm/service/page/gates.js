// Queries and microscope readings: as prompts during a run, and on a run's page afterwards.
import { attempt, number, onSubmit, post } from "./api.js";
import { el, fill, fixed, hint, problem, table } from "./dom.js";

const field = (name, text, attributes = {}) => el("label", { class: attributes.inputmode ? "" : "wide" }, text, el("input", { name, ...attributes }));
const general = () => el("p", { class: "error", "data-general": "" });
const numberOf = (file) => parseInt(file, 10);
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const readings = (form) => ["d0", "d1"].map((name) => number(form.elements[name].value, name));
const readingFields = () => ["d0", "d1"].map((name, i) => field(name, `Reading ${i + 1} / mm`, { inputmode: "decimal" }));
const choice = (rows, none) => el("label", { class: "wide" }, "Imprint to correct", el("select", { name: "file" }, none, rows.map((row) => el("option", { value: row.file }, `No. ${numberOf(row.file)}`))));

function query(form, { id, instruction }) {
  const stop = el("button", { type: "button", onclick: () => attempt(el("form", {}, general()), () => post("answer", { id })) }, "Stop the run");
  fill(form, el("h2", {}, "Query"), problem(sentence(instruction)), el("div", { class: "fields" }, field("reason", "Reason to go on, for the record", { required: true })), general(), el("div", { class: "actions" }, el("button", { class: "primary" }, "Go on"), stop));
  onSubmit(form, () => post("answer", { id, reason: form.elements.reason.value }));
}

function review(form, { id, imprints }) {
  const cells = (row) => [numberOf(row.file), ...row.readings_mm.map((mm) => fixed(mm, 4)), fixed(row.hardness, 1)].map((text) => el("span", { class: row.doubt ? "bad" : "" }, text));
  const retyping = el("div", { class: "fields", hidden: true }, readingFields(), field("reason", "Reason"));
  const button = el("button", { class: "primary" }, "They are right: finish");
  fill(form, el("h2", {}, "Review the readings"), table(["No.", "1 / mm", "2 / mm", "Hardness"], imprints.map(cells)), imprints.map((row) => row.doubt && problem(sentence(row.doubt))), el("div", { class: "fields" }, choice(imprints, el("option", { value: "" }, "None"))), retyping, general(), button);
  const file = form.elements.file;
  file.onchange = () => {
    retyping.hidden = !file.value;
    button.textContent = file.value ? "Correct it" : "They are right: finish";
  };
  onSubmit(form, () => post("answer", file.value ? { id, file: file.value, readings_mm: readings(form), reason: form.elements.reason.value } : { id }));
}

export const GATES = { query, review };
export const isOpen = (block) => (block.queries ?? []).some((each) => !each.settled);

function signed(path, fields, text, details, done) {
  const form = el("form", { novalidate: true }, el("div", { class: "fields" }, fields, field("reason", "Reason", { required: true }), field("by", "Your name", { required: true })), general(), el("button", {}, text));
  return onSubmit(form, async () => {
    await post(path, { by: form.elements.by.value, reason: form.elements.reason.value, ...details(form) });
    done();
  });
}

export function amendments(path, block, place, done) {
  const read = block.indentations.filter((row) => row.readings_mm);
  return [
    (block.queries ?? []).map(({ topic, text, settled }) =>
      settled
        ? hint(`${sentence(text)} Settled by ${settled.by}: ${settled.reason}`)
        : [problem(`Open query, which bars the certificate: ${text}.`), signed(`${path}/settlements`, [], "Settle it", () => ({ topic, block: place }), done)],
    ).flat(),
    (block.corrections ?? []).map((each) => hint(`No. ${numberOf(each.file)} was corrected from ${each.before_mm.join(" and ")} mm by ${each.by}: ${each.reason}`)),
    read.length > 0 && el("details", {}, el("summary", {}, "Correct a microscope reading"),
      table(["No.", "1 / mm", "2 / mm"], read.map((row) => [numberOf(row.file), ...row.readings_mm.map((mm) => fixed(mm, 4))])),
      signed(`${path}/corrections`, [choice(read), ...readingFields()], "Correct it", (form) => ({ indentation: numberOf(form.elements.file.value), readings_mm: readings(form) }), done)),
  ].flat();
}
