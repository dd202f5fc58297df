// Earlier runs, their certificates, and the history of a block.
import { attempt, get, onSubmit, post } from "./api.js";
import { byId, el, figure, fill, fixed, hint, problem, table, tag, withUncertainty } from "./dom.js";
import { attended } from "./form.js";
import { amendments, isOpen } from "./gates.js";
import { blockMap } from "./map.js";
import { indentationTable, replayed, symbol, unitOf } from "./results.js";

const view = byId("run-view");
const link = (kind, name, text) => el("a", { href: `#${kind}/${encodeURIComponent(name)}` }, text);
const blockLink = (block) => link("blocks", block.id, block.id);
const general = () => el("p", { class: "error", "data-general": "" });

const runTable = (runs) =>
  table(
    ["Started", "Block", "Result", ""],
    runs.map((run) => [
      link("runs", run.name, run.created?.slice(0, 16).replace("T", " ") ?? run.name),
      run.blocks.length === 1 ? blockLink(run.blocks[0]) : `${run.blocks.length} blocks`,
      [run.mean == null ? run.kind : withUncertainty(run.mean, run.expanded, run.unit), run.simulated && el("div", { class: "hint" }, "simulated")],
      tag(run.status),
    ]),
  );

export async function showRuns(kind, name) {
  const address = location.hash;
  fill(view, hint(name ? "Loading…" : "Choose a run by its date, or a block by its name."));
  try {
    const runs = await get("runs");
    fill(byId("run-list"), el("h2", {}, "Runs"), runs.length ? runTable(runs) : hint("None yet. Start one under Machine."));
    const content = name && (await (kind === "blocks" ? history(name) : details(name)));
    if (content && location.hash === address) fill(view, content);
  } catch (refusal) {
    fill(view, problem(refusal.message));
  }
}

async function history(id) {
  const { runs, sites } = await get(`blocks?id=${encodeURIComponent(id)}`);
  const block = runs[0]?.blocks.find((each) => each.id === id);
  return [el("h2", {}, `History of block ${id}`), runTable(runs), el("h3", {}, `${sites.length} sites used`), blockMap(block, { valid: sites })];
}

async function details(name) {
  const path = `runs/${encodeURIComponent(name)}`;
  const run = await get(path);
  const shown = el("div");
  const replay = (row) =>
    el("a", { href: location.hash, title: "Replay this indentation", onclick: (event) => (event.preventDefault(), showReplay(row.file)) }, row.file);

  async function showReplay(file) {
    fill(shown, hint("Replaying…"));
    fill(shown, await get(`${path}/replay/${file}`).then((found) => replayed(found.indentations), (refusal) => problem(refusal.message)));
    shown.scrollIntoView({ block: "start" });
  }

  return [
    el("h2", {}, `${name} `, run.simulated && el("span", { class: "tag warn" }, "Simulated")),
    run.mean != null && calibration(run),
    run.problems.map(problem),
    run.warnings.map((text) => hint(text)),
    !run.blocks && amendments(path, run, 1, () => showRuns("runs", name)),
    actions(path, run, shown),
    run.kind === "calibration" && run.valid && !isOpen(run) && certificate(path, run),
    (run.blocks ?? [run]).map((block, place) => [
      el("h3", {}, block.block ? [`${block.scale} on `, blockLink(block.block)] : "Indentations"),
      block.coefficients && coefficients(block.coefficients),
      run.blocks && block.mean != null && [calibration(block), run.finished && !block.problems.length && !isOpen(block) && certificate(path, run, place + 1)],
      run.blocks && amendments(path, block, place + 1, () => showRuns("runs", name)),
      indentationTable(block.indentations, replay),
    ]),
    shown,
  ];
}

function calibration(run) {
  const { expanded, k } = run.uncertainty;
  const corrected = run.corrected_to_reference;
  return [
    el("p", { class: "big" }, withUncertainty(corrected ?? run.mean, expanded, run.unit)),
    hint(k && `k = ${fixed(k)}. `, corrected != null && "Corrected to the reference cycle. ", `Non-uniformity ${fixed(run.non_uniformity)} ${run.unit}.`),
  ];
}

const coefficients = (found) =>
  table(
    ["Factor", "Coefficient", "u", "95 % interval", ""],
    Object.entries(found).map(([name, c]) => [
      [symbol(name), ` (per ${unitOf(name)})`], figure(c.value), figure(c.u, 2), `${figure(c.low)} to ${figure(c.high)}`, c.significant ? "significant" : "not significant",
    ]),
  );

function actions(path, run, shown) {
  const verdict = el("p");
  const form = el("form");
  const button = (text, action, kind) => el("button", { type: "button", class: kind, onclick: () => attempt(form, action) }, text);

  async function resume(reseat) {
    await post(`${path}/resume?${attended()}&reseat=${reseat}`);
    location.hash = "";
  }
  async function verify() {
    const { verified, problems, notes = [] } = await get(`${path}/verification`);
    verdict.className = verified ? "good" : "bad";
    verdict.textContent = verified ? ["Every file is as recorded, and every number follows from the raw samples.", ...notes.map((note) => `Note on ${note}.`)].join(" ") : problems.join("; ");
  }
  async function plots() {
    await post(`${path}/plots`);
    const images = (await get(path)).files.filter((file) => file.endsWith(".png"));
    fill(shown, images.map((file) => el("img", { src: `api/${path}/files/${file}`, alt: file, onload: () => shown.scrollIntoView() })));
  }

  fill(form, el("div", { class: "actions" },
    run.finished ? [button("Plots", plots), button("Verify", verify), download(`${path}/files/indentations.csv`, "Table (CSV)")] : [button("Resume", () => resume(false), "primary"), button("The block was lifted: seat it again", () => resume(true))],
    download(`${path}/zip`, "All data (zip)"),
  ), general(), verdict);
  return form;
}

const download = (path, text, kind = "") => el("a", { class: `button ${kind}`, href: `api/${path}`, download: "" }, text);

function certificate(path, run, block = null) {
  const stem = block ? `certificate-${block}` : "certificate";
  const links = el("div", { class: "actions" }, download(`${path}/files/${stem}.pdf`, "Certificate (PDF)", "primary"), download(`${path}/files/${stem}.xml`, "Digital certificate (XML)"));
  if (run.files.includes(`${stem}.json`)) return links;
  const field = (name, text) => el("label", {}, text, el("input", { name, required: !run.simulated && name !== "customer_address" }));
  const form = el("form", { novalidate: true },
    el("div", { class: "fields" }, field("number", "Certificate number"), field("customer", "Customer"), field("customer_address", "Customer's address")),
    general(),
    el("button", { class: "primary" }, "Make the certificate"),
  );
  return onSubmit(form, async () => {
    await post(`${path}/certificate`, { ...Object.fromEntries(new FormData(form)), block });
    form.replaceWith(links);
  });
}
