"""Show results as tables."""

from collections.abc import Sequence
from typing import Any

from hsm.cli.output import fixed, print_table, say, significant
from hsm.records.entry import use_of
from hsm.standards.cycle import QUANTITIES
from hsm.uncertainty.rounding import rounded
from hsm.uncertainty.sensitivity.campaign import FACTORS

Document = dict[str, Any]
_INSTRUMENTED = {
    "f_max_n": "F_max\nN",
    "h_max_um": "h_max\nµm",
    "hm_s_mpa": "HMs\nMPa",
    "stiffness_n_um": "S\nN/µm",
    "exponent": "m",
    "h_it_mpa": "H_IT\nMPa",
    "e_it_gpa": "E_IT\nGPa",
    "c_it_percent": "C_IT\n%",
    "eta_it_percent": "η_IT\n%",
}


def _name(row: Document) -> str:
    return f"{row['file']} #{row['test']}" if row.get("test") else str(row["file"])


def show_indentations(rows: Sequence[Document]) -> None:
    timings = [f"{symbol}\n{unit}" for symbol, unit in QUANTITIES.values()]
    print_table(
        ["File", "Use", "Scale", "Hardness", "u", "Before", *timings, "Zero\nµm"],
        (
            [
                _name(row),
                use_of(row).replace("invalid", "INVALID"),
                (row["scale"] or "") * (len({r["scale"] for r in rows}) > 1),
            ]
            + [
                fixed(value)
                for value in (
                    row["hardness"],
                    row["u_hardness"],
                    row.get("before", {}).get("hardness"),
                )
            ]
            + [fixed(row["cycle"][key]) for key in QUANTITIES]
            + [
                fixed(
                    row["zero_point"] and row["zero_point"]["depth_um"],
                    4 if row["instrumented"] else 1,
                )
            ]
            for row in rows
        ),
    )
    instrumented = [
        [name] + [significant(found["instrumented"][key], 5) for key in _INSTRUMENTED]
        for row in rows
        for name, found in ((_name(row), row), ("  before", row.get("before", {})))
        if found.get("instrumented")
    ]
    if instrumented:
        print_table(["File", *_INSTRUMENTED.values()], instrumented)
    for kind, style in (("problems", "red"), ("warnings", "yellow")):
        names: dict[str, list[str]] = {}
        for row in rows:
            for text in row[kind] if use_of(row) != "seating" else ():
                names.setdefault(text, []).append(_name(row))
        for text, found in names.items():
            where = found[0] + (f" and {len(found) - 1} more" if found[1:] else "")
            say(text if text.startswith(where) else f"{where}: {text}", style)


def show_budget(budget: Document) -> None:
    gum, drawn, unit = budget["gum"], budget["monte_carlo"], budget["unit"]
    rows = [
        [
            row["name"],
            significant(row["value"], 6),
            significant(row["u"], 3),
            row["unit"],
            row["distribution"],
        ]
        + [
            significant(row["sensitivity"], 3),
            significant(abs(row["contribution"]), 3),
            row["source"],
        ]
        for row in gum["contributions"]
    ]
    print_table(
        ["Input", "Value", "u", "Unit", "Distribution", "Sensitivity", f"u / {unit}", "Source"],
        rows,
    )
    if gum["covariance_term"]:
        say(f"Correlations add {gum['covariance_term']:.3g} to u².")
    value, u = rounded(gum["value"], gum["u"])
    dof = f"{gum['dof']:.0f}" if gum["dof"] else "infinite"
    say(
        f"Law of propagation: {value} {unit}, u = {u}, k = {gum['k']:.2f}, "
        f"U = {rounded(0, gum['expanded'])[1]}, dof {dof}"
    )
    value, low, high = (rounded(drawn[key], drawn["u"])[0] for key in ("value", "low", "high"))
    say(
        f"Monte Carlo: {value} {unit}, u = {rounded(0, drawn['u'])[1]}, "
        f"{100 * budget['coverage']:g} % from {low} to {high}, "
        f"skewness {drawn['skewness']:.2f}, kurtosis {drawn['kurtosis']:.2f} "
        f"({drawn['trials']} trials, seed {drawn['seed']}"
        f"{', not yet stable' * (drawn['stable'] is False)})"
    )
    one, two = (
        "agree" if budget["agreement"][key] else "disagree" for key in ("one_digit", "two_digits")
    )
    say(f"JCGM 101 clause 8: they {one} to one significant digit of u, and {two} to two.")


def show_fit(fit: Document) -> None:
    keys = ("value", "u", "low", "high", "u_mc", "u_ols", "quantile_low", "quantile_high")
    print_table(
        [
            "Factor",
            "Per",
            "Coefficient",
            "u",
            "95 % from",
            "to",
            "u_MC",
            "u_OLS",
            "Quantiles from",
            "to",
            "Note",
        ],
        (
            [*FACTORS[name][1:], *(significant(found.get(key), 3) for key in keys)]
            + ["significant" if found["significant"] else "not significant"]
            for name, found in fit["coefficients"].items()
        ),
    )
    say(
        f"Method {fit['method']}, {fit['points']} points, mean hardness {fit['mean_hardness']:.2f}."
    )
    for note in fit["notes"]:
        say(note, "yellow")


def show_run(summary: Document) -> None:
    for block in summary.get("blocks", ()):
        invalid = [row for row in block["indentations"] if use_of(row) == "invalid"]
        say(
            f"\n{block['scale']} on {block['block']['id']}: "
            f"{len(block['indentations'])} indentations",
            "bold",
        )
        if invalid:
            show_indentations(invalid)
        if block["coefficients"]:
            show_fit(block)
        if block.get("mean") is not None:
            _show_calibration(block | {"valid": not block["problems"]})
    if summary.get("indentations"):
        show_indentations(summary["indentations"])
    if summary.get("mean") is not None:
        _show_calibration(summary)
    if summary["simulated"]:
        say("These data are simulated.", "yellow")


def _show_calibration(summary: Document) -> None:
    uncertainty, unit, limit = (
        summary["uncertainty"],
        summary["unit"],
        summary["non_uniformity_limit"],
    )
    if not uncertainty["missing"]:
        show_budget(uncertainty["budget"])
    shown = {text for row in summary["indentations"] for text in row["warnings"]}
    for text in summary["warnings"]:
        if text not in shown:
            say(text, "yellow")
    result = f"{summary['mean']:.2f} {unit}"
    if expanded := uncertainty["expanded"]:
        corrected = summary["corrected_to_reference"]
        value, spread = rounded(summary["mean"] if corrected is None else corrected, expanded)
        note = (
            ""
            if corrected is None
            else f", corrected to the reference cycle from a mean of {result}"
        )
        result = f"({value} ± {spread}) {unit}, k = {uncertainty['k']:.2f}{note}"
    say(
        f"\nBlock {summary['block']['id']}: {result}" + ("" if summary["valid"] else ", INVALID"),
        "bold",
    )
    say(
        f"Non-uniformity {summary['non_uniformity']:.2f} {unit}"
        + (f" (unconfirmed limit {limit:.2f})" if limit else "")
    )
    say("Temperature {:.2f} °C before, {:.2f} °C after".format(*summary["temperatures_c"]))
