"""The result of a run, as the JSON document that is printed, stored and certified."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from hsm.documents import plan, uncertainty as stated
from hsm.documents.base import dump
from hsm.documents.summary import CalibratedBlock, Calibration, OfRun, OnBlock, Summary, SweptBlock
from hsm.errors import InputError
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.recording import temperature_problem
from hsm.records.revisions import evaluation, latest_evaluation
from hsm.records.run import Part
from hsm.standards.cycle import QUANTITIES
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale
from hsm.standards.sites import RULES
from hsm.uncertainty.budget import evaluate_budget
from hsm.uncertainty.calibration import Measured
from hsm.uncertainty.inputs import CoefficientSet
from hsm.uncertainty.sensitivity.campaign import FACTORS, Campaign, Fit

Document = dict[str, Any]  # a released name; `hsm.documents` has the type of each


def summarise(
    folder: RunFolder,
    entries: Sequence[Entry],
    fault: str | None = None,
    revision: int | None = None,
) -> Summary:
    """`revision` is that of the evaluation, and by default today's."""
    run, sets = folder.run, folder.run.config.sensitivity
    common: OfRun = {
        "valid": False,
        "simulated": run.config.simulation is not None or any(e.simulated for e in entries),
        "operator": run.operator,
        "seed": run.seed,
        "evaluation_revision": latest_evaluation() if revision is None else revision,
    }
    summary: Summary
    if run.kind == "calibration":
        found = calibration_document(folder, entries, sets, run.correct_to_reference, 0, revision)
        summary = {"kind": "calibration", **common, **found}
    elif run.kind == "sweep":
        blocks = [_block(folder, index, entries, revision) for index in range(len(run.parts))]
        problems = [f"{b['block']['id']}: {text}" for b in blocks for text in b["problems"]]
        summary = {
            "kind": "sweep",
            **common,
            "warnings": [],
            "blocks": blocks,
            "problems": problems,
        }
    else:
        summary = {
            "kind": "measure",
            **common,
            "warnings": [],
            "indentations": [entry.document() for entry in entries],
            "problems": list(entries[-1].result.problems) if entries else ["nothing was measured"],
        }
    if fault:
        summary["problems"] = [fault]
    summary["valid"] = not summary["problems"]
    return summary


def _on_block(part: Part, index: int, entries: Sequence[Entry]) -> OnBlock:
    scale = parse_scale(part.scale)
    return {
        "scale": scale.name,
        "unit": scale.unit,
        "block": dump(plan.Block, part.block),
        "indenter": part.indenter,
        "indentations": [entry.document() for entry in entries if entry.part_index == index],
        "problems": [],
    }


def calibration_document(
    folder: RunFolder,
    entries: Sequence[Entry],
    sets: Sequence[CoefficientSet],
    correct: bool,
    part_index: int = 0,
    revision: int | None = None,
) -> Calibration:
    part = folder.run.parts[part_index]
    entries = [entry for entry in entries if entry.part_index == part_index]
    planned = max(sum(not step.seating for step in part.steps), RULES["counted"])
    scale = parse_scale(part.scale)
    counted = [entry for entry in entries if entry.counted]
    values = [entry.result.hardness or 0.0 for entry in counted]
    uncertainty: stated.Uncertainty
    uncertainty = {"u": None, "k": None, "expanded": None, "missing": [], "budget": None}
    document: Calibration = {
        **_on_block(part, part_index, entries),
        "mean": None,
        "non_uniformity": None,
        "non_uniformity_limit": None,
        "temperatures_c": None,
        "corrected_to_reference": None,
        "uncertainty": uncertainty,
        "warnings": list(dict.fromkeys(text for e in counted for text in e.result.warnings)),
    }
    if len(counted) != planned:
        document["problems"].append(f"{len(counted)} of {planned} indentations are valid")
        return document
    mean, spread = float(np.mean(values)), max(values) - min(values)
    limit = rules_of(scale).non_uniformity_limit(mean)
    document |= {"mean": mean, "non_uniformity": spread, "non_uniformity_limit": limit}
    temperatures_c = [t for entry in counted for t in entry.temperatures_c if t is not None]
    document["temperatures_c"] = [temperatures_c[0], temperatures_c[-1]]
    document["problems"] += filter(None, [temperature_problem(*temperatures_c)])
    document["warnings"] += folder.run.config.overdue(entries[-1].started.date())
    if limit is not None and spread > limit:
        document["problems"].append(
            f"the non-uniformity of {spread:.2f} is above {limit:.2f} {scale.name} "
            "(unconfirmed limit)"
        )
    header = folder.recording(folder.path / counted[-1].file).header
    weights = header.config.weights
    measured = Measured(
        scale=scale,
        values=values,
        timings={name: [getattr(e.result.cycle, name) for e in counted] for name in QUANTITIES},
        asked_t_aa_s=part.steps[-1].cycle.t_aa_s or 0.0,
        forces_n=weights.forces_n(weights.for_scale(scale)),
        simulated=header.simulated,
        model_sensitivities=header.model_sensitivities,
        u_zero_point_um=max(
            e.result.zero_point.u_um if e.result.zero_point else 0 for e in counted
        ),
    )
    prepared = evaluation(revision).budget(measured, header.config.uncertainty, sets, correct)
    budget = evaluate_budget(prepared.specification, folder.run.seed)
    uncertainty |= {"missing": list(prepared.missing), "budget": dump(stated.Budget, budget)}
    if prepared.missing:
        document["warnings"].append(
            f"no uncertainty is stated; missing: {', '.join(prepared.missing)}"
        )
    else:
        uncertainty |= {"u": budget.gum.u, "k": budget.gum.k, "expanded": budget.gum.expanded}
        document["corrected_to_reference"] = budget.gum.value if correct else None
    return document


def campaign_of(part: Part, part_index: int, entries: Sequence[Entry]) -> Campaign:
    """Return the measured values of each factor that the plan varies."""
    counted = [entry for entry in entries if entry.part_index == part_index and entry.counted]
    planned = [step.cycle for step in part.steps if not step.seating]
    return Campaign(
        factors={
            name: np.array([getattr(entry.result.cycle, key) for entry in counted])
            for name, (key, _, _) in FACTORS.items()
            if len({getattr(cycle, key) for cycle in planned}) > 1
        },
        hardness=np.array([entry.result.hardness for entry in counted]),
        sites_mm=np.array([(entry.step.site.x_mm, entry.step.site.y_mm) for entry in counted]),
        order=np.arange(len(counted), dtype=float),
        conditions=np.array([entry.step.condition for entry in counted]),
    )


def _block(
    folder: RunFolder, index: int, entries: Sequence[Entry], revision: int | None
) -> SweptBlock | CalibratedBlock:
    part, sets = folder.run.parts[index], folder.run.config.sensitivity
    if part.calibration:
        found = calibration_document(folder, entries, sets, False, index, revision)
        return {"kind": "calibration", **found, "coefficients": None}
    campaign, on_block = campaign_of(part, index, entries), _on_block(part, index, entries)
    planned, fit = sum(not step.seating for step in part.steps), evaluation(revision).fit
    try:
        if len(campaign.hardness) < planned:
            raise InputError(f"{len(campaign.hardness)} of {planned} indentations are valid")
        return {"kind": "sweep", **on_block, **fit_document(fit(campaign))}
    except InputError as error:
        unfitted: stated.Fit = {"coefficients": None}
        return {"kind": "sweep", **on_block, **unfitted, "problems": [str(error)]}


def fit_document(fit: Fit) -> stated.Fit:
    shown = fit.model_dump(mode="json", exclude={"pattern", "drift"}, exclude_none=True)
    return cast(stated.Fit, shown)
