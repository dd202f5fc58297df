// Tables of indentations, shared by the live view, the runs and replay.
import { el, figure, fixed, hint, problem, table, tag } from "./dom.js";
import { plain } from "./wording.js";

export const symbol = (key) => {
  const [letter, index] = key.split("_");
  return el("span", {}, el("var", {}, letter === "v" ? "V" : letter), el("sub", {}, index));
};
export const unitOf = (key) => (key.startsWith("v_") ? "µm/s" : "s");
const TIMINGS = ["t_p_s", "t_aa_s", "v_fa_um_s", "t_td_s", "t_rd_s"];

export function indentationTable(rows, name = (row) => row.file) {
  const keys = TIMINGS.filter((key) => !rows.length || rows.some((row) => row.cycle[key] != null));
  return table(
    ["File", "Use", "Hardness", ...keys.map((key) => [symbol(key), ` / ${key.startsWith("v_") ? "(µm/s)" : "s"}`])],
    rows.map((row) => [name(row), el("span", { title: plain(row.problems.join("; ")) }, tag(row.use)), el("strong", {}, fixed(row.hardness)), ...keys.map((key) => fixed(row.cycle[key]))]),
  );
}

const INSTRUMENTED = { hm_s_mpa: "HMs / MPa", h_it_mpa: "H_IT / MPa", e_it_gpa: "E_IT / GPa", c_it_percent: "C_IT / %", eta_it_percent: "η_IT / %" };

export const replayed = (rows) =>
  rows.map((row) => [
    indentationTable([row], () => row.file + (row.test ? ` #${row.test}` : "") + (row.name ? ` (${row.name})` : "")),
    row.instrumented && table(Object.values(INSTRUMENTED), [Object.keys(INSTRUMENTED).map((key) => figure(row.instrumented[key], 4))]),
    row.problems.map(problem),
    row.warnings.map((text) => hint(plain(text))),
    Object.keys(row.columns ?? {}).length > 0 && hint(`Columns used: ${Object.values(row.columns).join("; ")}`),
    row.png && el("img", { src: `data:image/png;base64,${row.png}`, alt: "Force and depth of this indentation" }),
  ]);
