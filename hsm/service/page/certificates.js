// A calibration's certificate: its draft, its issue and its replacement.
import { attempt, get, post } from "./api.js";
import { el, fill, hint } from "./dom.js";
import { day, decimal, download, field, folded, formOf, valuesOf } from "./fields.js";

export async function certificate(path, run, result, place, done) {
  const issued = (run.listed?.certificates ?? []).filter((each) => each.place === place);
  const current = issued.find((each) => !each.replaced_by);
  const stem = place ? `certificate-${place}` : "certificate";
  const earlier = current ? (await get(`${path}/files/${stem}.json`)).request : {};
  const proposed = current ? "" : (await get("certificates?limit=1")).next_number;
  const needed = !run.simulated;
  const drafted = el("div", { class: "actions" });

  const send = ({ correct, ...details }, query) => {
    const emptied = Object.fromEntries(["manufacturer", "material", "condition", "order", "mark", "remarks"].map((name) => [name, ""]));
    const { laboratory, sensitivity } = earlier;
    return post(`${path}/certificate?${query}`, { ...emptied, received: null, laboratory, sensitivity, ...details, block: place, correct_to_reference: form.elements.correct.checked });
  };
  const form = formOf(
    [
      current && field("reason", "Reason for the replacement", { required: true, wide: true }),
      field("number", "Certificate number", { value: proposed, required: needed && !current, placeholder: current && "the same, with R and a count" }),
      field("customer", "Customer", { required: needed }),
      field("customer_address", "Customer's address"),
      field("order", "Order"),
      day("received", "Date of receipt"),
      field("manufacturer", "Manufacturer"),
      field("material", "Material"),
      field("condition", "Condition on receipt"),
      field("mark", "+x points to", { placeholder: "the mark on the block" }),
      result.indentations.some((row) => row.readings_mm) && decimal("reference_imprint", "Reference imprint", { placeholder: "nearest to the mean" }),
      field("prepared_by", "Prepared by", { placeholder: run.operator }),
      field("approved_by", "Approved by", { placeholder: "the signatory" }),
      el("label", { class: "wide" }, "Remarks, one a line", el("textarea", { name: "remarks", rows: 2 })),
      el("label", { class: "wide check" }, el("input", { type: "checkbox", name: "correct" }), "Correct to the reference cycle"),
    ],
    current ? "Issue the replacement" : "Make the certificate",
    (values) => send(values, `replace=${Boolean(current)}`).then(done),
  );
  for (const [name, value] of Object.entries(earlier)) {
    if (form.elements[name] && value && !["number", "reason"].includes(name)) form.elements[name].value = Array.isArray(value) ? value.join("\n") : value;
  }
  form.elements.correct.checked = earlier.correct_to_reference ?? result.corrected_to_reference != null;

  async function preview() {
    const { value, expanded, unit, number } = await send(valuesOf(form), "draft=true");
    fill(drafted, download(`${path}/files/${stem}.draft.pdf`, "Draft (PDF)"), hint(`${number} would state (${value} ± ${expanded}) ${unit}.`));
  }
  const previewing = () => attempt(form, preview).then(() => form.querySelector("[aria-invalid]") || drafted.querySelector("a")?.focus());
  form.lastChild.before(el("button", { type: "button", onclick: previewing }, "Preview a draft"), " ");
  form.querySelector("button.primary").before(drafted);
  // Enter in a field must not use up a number.
  form.onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    previewing();
  };
  form.oninput = () => fill(drafted);

  return [
    el("h3", {}, current ? `Certificate ${current.number} for ${current.customer}, issued ${current.issued}` : "Certificate"),
    current && el("div", { class: "actions" }, download(`${path}/files/${stem}.pdf`, "Certificate (PDF)", "primary"), download(`${path}/files/${stem}.xml`, "Digital certificate (XML)")),
    current?.replaces && hint(`It replaces ${current.replaces}: ${current.reason}`),
    issued.filter((each) => each.replaced_by).map((each) => hint(el("a", { href: `api/${path}/files/${each.file}`, download: "" }, each.number), ` of ${each.issued} is withdrawn.`)),
    current ? folded("Replace the certificate", form) : form,
  ];
}
