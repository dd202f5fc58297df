"""The result of a run, as the JSON document that is printed, stored and certified."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hsm.errors import InputError
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.recording import temperature_problem
from hsm.records.run import Part
from hsm.standards.cycle import QUANTITIES
from hsm.standards.scales import RockwellScale, parse_scale
from hsm.standards.sites import RULES
from hsm.uncertainty.budget import evaluate_budget
from hsm.uncertainty.calibration import Measured, calibration_budget
from hsm.uncertainty.inputs import CoefficientSet
from hsm.uncertainty.sensitivity.campaign import FACTORS, Campaign, Fit
from hsm.uncertainty.sensitivity.methods import fit_sensitivity

Document = dict[str, Any]


def summarise(folder: RunFolder, entries: Sequence[Entry], fault: str | None = None) -> Document:
    run = folder.run
    if run.kind == "calibration":
        body = calibration_document(
            folder, entries, run.config.sensitivity, run.correct_to_reference
        )
    elif run.kind == "sweep":
        blocks: list[Document] = [
            {"kind": "calibration", "coefficients": None}
            | calibration_document(folder, entries, run.config.sensitivity, False, index)
            if part.calibration
            else _sweep_block(part, index, entries)
            for index, part in enumerate(run.parts)
        ]
        problems = [
            f"{block['block']['id']}: {text}" for block in blocks for text in block["problems"]
        ]
        body = {"blocks": blocks, "problems": problems}
    else:
        problems = list(entries[-1].result.problems) if entries else ["nothing was measured"]
        body = {"indentations": [entry.document() for entry in entries], "problems": problems}
    if fault:
        body["problems"] = [fault]
    return {
        "kind": run.kind,
        "valid": not body["problems"],
        "simulated": run.config.simulation is not None or any(e.simulated for e in entries),
        "operator": run.operator,
        "seed": run.seed,
        "warnings": [],
        **body,
    }


def _identity(part: Part) -> Document:
    scale = parse_scale(part.scale)
    return {
        "scale": scale.name,
        "unit": scale.unit,
        "block": part.block.model_dump(),
        "indenter": part.indenter,
    }


def calibration_document(
    folder: RunFolder,
    entries: Sequence[Entry],
    sets: Sequence[CoefficientSet],
    correct: bool,
    part_index: int = 0,
) -> Document:
    part = folder.run.parts[part_index]
    entries = [entry for entry in entries if entry.part_index == part_index]
    planned = max(sum(not step.seating for step in part.steps), RULES["counted"])
    scale = parse_scale(part.scale)
    counted = [entry for entry in entries if entry.counted]
    values = [entry.result.hardness or 0.0 for entry in counted]
    document: Document = _identity(part) | {
        "mean": None,
        "non_uniformity": None,
        "non_uniformity_limit": None,
        "temperatures_c": None,
        "corrected_to_reference": None,
        "uncertainty": {"u": None, "k": None, "expanded": None, "missing": [], "budget": None},
        "indentations": [entry.document() for entry in entries],
        "warnings": list(
            dict.fromkeys(text for entry in counted for text in entry.result.warnings)
        ),
        "problems": [],
    }
    if len(counted) != planned:
        document["problems"].append(f"{len(counted)} of {planned} indentations are valid")
        return document
    mean, spread = float(np.mean(values)), max(values) - min(values)
    document |= {"mean": mean, "non_uniformity": spread}
    temperatures_c = [t for entry in counted for t in entry.temperatures_c if t is not None]
    document["temperatures_c"] = [temperatures_c[0], temperatures_c[-1]]
    document["problems"] += filter(None, [temperature_problem(*temperatures_c)])
    document["warnings"] += folder.run.config.overdue(entries[-1].started.date())
    if isinstance(scale, RockwellScale):
        limit = document["non_uniformity_limit"] = scale.non_uniformity_limit(mean)
        if spread > limit:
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
    prepared = calibration_budget(measured, header.config.uncertainty, sets, correct)
    budget = evaluate_budget(prepared.specification, folder.run.seed)
    document["uncertainty"] |= {
        "missing": list(prepared.missing),
        "budget": budget.model_dump(mode="json"),
    }
    if prepared.missing:
        document["warnings"].append(
            f"no uncertainty is stated; missing: {', '.join(prepared.missing)}"
        )
    else:
        document["uncertainty"] |= budget.gum.model_dump(include={"u", "k", "expanded"})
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


def _sweep_block(part: Part, index: int, entries: Sequence[Entry]) -> Document:
    campaign = campaign_of(part, index, entries)
    own = [entry.document() for entry in entries if entry.part_index == index]
    document = _identity(part) | {
        "kind": "sweep",
        "indentations": own,
        "coefficients": None,
        "problems": [],
    }
    planned = sum(not step.seating for step in part.steps)
    try:
        if len(campaign.hardness) < planned:
            raise InputError(f"{len(campaign.hardness)} of {planned} indentations are valid")
        return document | fit_document(fit_sensitivity(campaign))
    except InputError as error:
        return document | {"problems": [str(error)]}


def fit_document(fit: Fit) -> Document:
    return fit.model_dump(mode="json", exclude={"pattern", "drift"}, exclude_none=True)
