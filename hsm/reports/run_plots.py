"""The plots that a finished run leaves in its folder."""

import io
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from hsm.documents.summary import Summary, parts_of
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.recording import method_of
from hsm.records.results._revisions import evaluation
from hsm.records.results._summary import campaign_of
from hsm.reports._plotting.symbols import set_symbols
from hsm.reports.charts import plot_budget
from hsm.reports.figure import Target, figure
from hsm.reports.sweep_plots import plot_sweep
from hsm.reports.trace_plots import plot_indentation
from hsm.standards.scales import parse_scale
from hsm.uncertainty.sensitivity.campaign import FACTORS, SensitivityFit

_MOST_SPOILT = 5  # that are drawn unasked; `hsm replay --plot` draws any


def plot_run(folder: RunFolder, entries: Sequence[Entry], summary: Summary) -> list[Path]:
    """Draw the last indentation, any that a finding spoilt, and the budget or each sweep."""
    made = _plot_indentations(folder, entries, summary["simulated"])
    return made + _plot_results(folder, entries, summary)


def _plot_indentations(folder: RunFolder, entries: Sequence[Entry], simulated: bool) -> list[Path]:
    made = []
    spoilt = [
        entry
        for entry in entries[:-1]
        if not entry.step.seating and any(f.outcome != "budget" for f in entry.result.findings)
    ]
    drawn = [("cycle.png", entry) for entry in entries[-1:]]
    drawn += [(f"findings-{entry.number:04d}.png", entry) for entry in spoilt[:_MOST_SPOILT]]
    for file, entry in drawn:
        made.append(folder.path / file)
        recording, trace, result = folder.replayed(folder.path / entry.file)
        method = method_of(recording, recording.header.config)
        name = f"{recording.header.block.id}, {entry.file}"
        plot_indentation(made[-1], trace, result, method, name, simulated=simulated)
    return made


def _plot_results(folder: RunFolder, entries: Sequence[Entry], summary: Summary) -> list[Path]:
    made = []
    for index, block in enumerate(parts_of(summary)):
        if block["kind"] == "calibration" and (budget := block["uncertainty"]["budget"]):
            file = "budget.png" if block is summary else f"budget-{index + 1}.png"
            made.append(folder.path / file)
            incomplete = ", incomplete" * bool(block["uncertainty"]["missing"])
            title = f"Budget of {block['block']['id']}{incomplete}"
            plot_budget(made[-1], budget, title, simulated=summary["simulated"])
        if block["kind"] == "sweep" and block["coefficients"]:
            made.append(folder.path / f"sweep-{index + 1}.png")
            campaign = campaign_of(folder.run.parts[index], index, entries)
            fit = evaluation(summary.get("evaluation_revision")).fit(campaign)
            plot_part(made[-1], folder, index, entries, fit)
    return made


def _warm_up() -> None:
    """Load the fonts, the parser of formulas and the like, which a first plot would wait for."""
    import_module("h5py")
    with figure(io.BytesIO(), "", (8, 2)) as drawing:
        set_symbols(drawing.subplots().set_xlabel("V_fa"))


def plot_part(
    target: Target,
    folder: RunFolder,
    index: int,
    entries: Sequence[Entry],
    fit: SensitivityFit,
    *,
    effects_only: bool = False,
) -> None:
    """Draw the sweep on the run's block at `index`."""
    part = folder.run.parts[index]
    counted = [entry for entry in entries if entry.part_index == index and entry.counted]
    nominal = {
        name: [getattr(e.step.cycle, FACTORS[name][0]) for e in counted]
        for name in fit.coefficients
    }
    campaign, title = campaign_of(part, index, entries), f"{part.scale} on {part.block.id}"
    unit = parse_scale(part.scale).unit
    plot_sweep(
        target,
        campaign,
        fit,
        title,
        nominal,
        simulated=counted[0].simulated,
        unit=unit,
        effects_only=effects_only,
    )
