// Draw the service's state. The page keeps none of its own, so a reload loses nothing.
import { number, onSubmit, post } from "./api.js";
import { byId, duration, el, figure, fill, fixed, hint, problem, table, tag } from "./dom.js";
import { GATES } from "./gates.js";
import { blockMap, mapKey } from "./map.js";
import { indentationTable, symbol, unitOf } from "./results.js";

const ROCKWELL_ONLY = ["preload", "preliminary dwell", "final dwell"];
const PHASES = ["approach", "search", "preload", "preliminary dwell", "loading", "final loading", "total dwell", "unloading", "final dwell", "retract"];
const NAMES = { loader: "Loader", force: "Load cell", depth: "Interferometer", thermometer: "Thermometer", stage: "Stage", microscope: "Microscope" };
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const place = (site) => `x = ${fixed(site.x_mm, 1)} mm, y = ${fixed(site.y_mm, 1)} mm`;
const STILL_MS = 750;
const drawn = {};
let lastWarning; // it outlasts the connection

// Redraw only what changed, so that a click or a half-typed number is never swept away.
function whenChanged(name, inputs, draw) {
  const key = JSON.stringify(inputs);
  if (drawn[name] !== key) draw();
  drawn[name] = key;
}

export function showValues({ force_n, depth_um }) {
  byId("force").value = fixed(force_n, 1);
  byId("depth").value = fixed(depth_um, 1);
}

export function showOffline() {
  showValues({});
  byId("phase").value = byId("temperature").value = "–";
  drawn.alerts = null;
  fill(byId("instruments"));
  fill(byId("alerts"), lastWarning && alert("bad", el("strong", {}, lastWarning)), alert("bad", "No connection to the service: nothing on this page is current, and Abort cannot reach the machine."));
}

export function showState(state) {
  const { part, step, prompt } = state;
  lastWarning = state.warning;
  byId("machine").textContent = state.machine;
  byId("simulated").hidden = byId("attended").hidden = !state.simulated;
  byId("start").hidden = state.busy;
  byId("running").hidden = !state.busy;
  showValues(state.values);
  byId("temperature").value = fixed(state.values.temperature_c);
  byId("phase").value = capital(state.phase ?? (state.values.support_um <= 1 ? "at rest, retracted" : "unknown"));
  fill(byId("instruments"), Object.entries(state.instruments).map(([role, { ok, text }]) => el("li", { class: ok ? "ok" : "failed", title: text }, NAMES[role])));
  whenChanged("alerts", [state.instruments, state.warning, state.notice, state.ending, prompt?.id], () => showAlerts(state));
  whenChanged("prompt", prompt, () => showPrompt(prompt));
  whenChanged("latest", state.indentations, () => {
    fill(byId("latest"), indentationTable(state.indentations.toReversed()), !state.indentations.length && hint("No indentation yet."));
  });
  const next = prompt?.site ?? (state.busy && step?.step.site);
  whenChanged("map", [part, state.marks, next], () => {
    const made = (kind) => state.marks.filter((mark) => mark.use === kind);
    const sites = { planned: part?.planned_sites ?? [], earlier: part?.earlier_sites ?? [], seating: made("seating"), valid: made("valid"), invalid: made("invalid"), next: next ? [next] : [] };
    fill(byId("map"), blockMap(part?.block, sites), mapKey());
  });
  showResult(state);
  if (state.busy) showProgress(state);
}

const alert = (kind, ...content) => el("div", { class: `alert ${kind}` }, content);

function showAlerts({ instruments, warning, notice, ending, run, prompt }) {
  const link = (text) => run && el("a", { href: `#runs/${encodeURIComponent(run.name)}` }, text);
  fill(
    byId("alerts"),
    warning && alert("bad", el("strong", {}, warning)),
    Object.values(instruments).filter(({ ok }) => !ok).map(({ text }) => alert("bad", capital(text))),
    notice && notice !== warning && alert("", capital(notice)),
    ending && !ending.problems.length && !ending.queries?.length && alert("good", `The ${run.kind} is finished. `, link("Open its result")),
    ending?.queries?.map((text) => alert("bad", `Open query: ${text}. `, link("Open the run to settle it"))),
    ending?.problems.map((text) => alert("bad", `${ending.stopped ? "Stopped" : "Invalid"}: ${text}. `, link(ending.stopped ? "Open the run to resume it" : "Open the run"))),
  );
  document.title = prompt ? "● Waiting for you · hsm" : "hsm";
}

function showProgress({ run, part, step, phase, pausing }) {
  byId("run-title").textContent = run ? `${capital(run.kind)}${part ? ` of ${part.block.id}` : ""}` : "Starting";
  byId("run-detail").textContent = part ? `${part.scale}, nominal ${part.block.nominal}, indenter ${part.indenter}` : "";
  Object.assign(byId("progress"), { max: step?.total ?? 1, value: step?.done ?? 0 });
  byId("progress-text").textContent = step
    ? `Indentation ${step.done + 1} of ${step.total}${step.step.seating ? " (seating)" : ""}, about ${duration(step.remaining_s)} of machine time left` +
      (step.operator_in_s ? `. You are next needed in about ${duration(step.operator_in_s)}` : "")
    : "";
  const phases = PHASES.filter((name) => !ROCKWELL_ONLY.includes(name) || part?.scale.startsWith("HR"));
  fill(byId("phases"), phases.map((name) => el("li", { "aria-current": name === phase && "step" }, capital(name))));
  byId("pause").textContent = !pausing ? "Pause after this indentation" : phase === "paused" ? "Continue" : "Do not pause";
  byId("pause").onclick = () => post("pause", { paused: !pausing });
}

// A double click or a held key must not answer a prompt that was not there when it began.
function armWhenStill(button) {
  const listening = new AbortController();
  let timer;
  const wait = (event) => {
    if (event?.key && !["Enter", " "].includes(event.key)) return;
    clearTimeout(timer);
    timer = setTimeout(() => {
      button.disabled = false;
      listening.abort();
    }, STILL_MS);
  };
  button.disabled = true;
  for (const kind of ["keydown", "pointerdown"]) window.addEventListener(kind, wait, { capture: true, signal: listening.signal });
  wait();
}

function showPrompt(prompt) {
  const form = byId("prompt");
  form.hidden = !prompt;
  if (!prompt) return;
  if (prompt.question in GATES) {
    GATES[prompt.question](form, prompt);
    for (const button of form.querySelectorAll("button")) armWhenStill(button);
    return;
  }
  const size = prompt.scale?.startsWith("HV") ? "Diagonal" : "Diameter";
  const reading = (i) => el("label", {}, `${size} ${i + 1} / mm`, el("input", { name: `d${i}`, inputmode: "decimal", required: true, value: prompt.suggested_mm?.[i] }));
  const [title, text, button] = {
    mount: () => ["Mount the block", prompt.instruction, "The block is mounted"],
    position: () => ["Move the block", `Bring ${place(prompt.site)} under the indenter.`, "It is in place: indent"],
    jog: () => ["Find the block", `${prompt.instruction} The stage is at (${prompt.stage_mm.map((mm) => fixed(mm)).join(", ")}) mm. Enter a step, or leave both empty once it is there.`, "Step, or confirm"],
    readings: () => ["Read the imprint", `It is at ${place(prompt.site)}.`, "Save the readings"],
  }[prompt.question]();
  const asksReadings = prompt.question === "readings";
  const step = (axis) => el("label", {}, `Step in ${axis} / mm`, el("input", { name: axis, inputmode: "decimal" }));
  const fields = { readings: [0, 1].map(reading), jog: ["x", "y"].map(step) }[prompt.question];
  fill(form, el("h2", {}, title), el("p", {}, text), fields && el("div", { class: "fields" }, fields), el("p", { class: "error", "data-general": "" }), el("button", { class: "primary" }, button));
  armWhenStill(form.querySelector("button"));
  let sent;
  onSubmit(form, () => {
    const readings_mm = asksReadings ? ["d0", "d1"].map((name) => number(form.elements[name].value, name)) : null;
    const confirmed = sent === String(readings_mm);
    sent = String(readings_mm);
    const typed = prompt.question === "jog" ? ["x", "y"].map((axis) => [form.elements[axis].value.trim(), axis]) : [];
    const step_mm = typed.some(([text]) => text) ? typed.map(([text, axis]) => number(text || "0", axis)) : null;
    return post("answer", { id: prompt.id, readings_mm, step_mm, confirmed });
  });
}

function showResult({ indentations, checks, zero_point: zero, provisional, part }) {
  const last = indentations.at(-1);
  const unit = part?.scale.startsWith("HM") ? "MPa" : part?.scale;
  const running = provisional != null;
  const limit = ({ low, high, confirmed }) => `${low == null ? "≤ " : `${figure(low, 4)}–`}${figure(high, 4)}${confirmed ? "" : "*"}`;
  fill(
    byId("result"),
    el("h3", {}, running ? "Provisional reading" : last ? `Last indentation, ${last.file}` : "Last indentation"),
    running && el("p", { class: "big" }, `${fixed(provisional)} ${unit}`),
    !running && el("p", { class: "big" }, last?.hardness == null ? "– " : `${fixed(last.hardness)} ${unit} `, last && tag(last.use)),
    !running && last && last.use === "invalid" && last.problems.map(problem),
    zero && (zero.problem ? problem(zero.problem) : hint(`Latest zero point: ${fixed(zero.from_rest_um, zero.u_um < 0.05 ? 3 : 2)} µm, u\u00a0=\u00a0${figure(zero.u_um, 2)}\u00a0µm`)),
    !running && checks.length > 0 && [
      table(["", "Measured", "Tolerance", ""], checks.map((check) => [
        symbol(check.quantity),
        `${fixed(check.measured)} ${unitOf(check.quantity)}`,
        limit(check.limit),
        el("span", { class: check.passed ? "good" : "bad" }, check.passed ? "✓" : "✕"),
      ])),
      checks.some((check) => !check.limit.confirmed) && hint("* unconfirmed limit"),
    ],
  );
}
