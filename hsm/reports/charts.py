"""Charts of a budget and of a comparison."""

import math
from typing import TYPE_CHECKING

from hsm.documents.uncertainty import Budget
from hsm.reports._plotting.symbols import as_formulas, over_unit, set_symbols
from hsm.reports.figure import BLUE, GREY, RED, Target, figure
from hsm.uncertainty.folding import folded
from hsm.uncertainty.sensitivity.campaign import FACTORS

if TYPE_CHECKING:
    from hsm.uncertainty.comparison import Comparison  # which loads scipy

_MOST_PANELS = 40
# The inputs of a calibration's budget. Any other name is a user's, and is drawn as it stands.
_SYMBOLS = {name: as_formulas(symbol) for name, (_, symbol, _) in FACTORS.items()}
_WORDS = {
    "non_uniformity": "non-uniformity",
    "preliminary_force": "preliminary force",
    "zero_point": "zero point",
}


def plot_budget(target: Target, budget: Budget, title: str, *, simulated: bool = False) -> None:
    """Draw a bar for each input's contribution, and one for the combined uncertainty."""
    rows = sorted(folded(budget["gum"]["contributions"]), key=lambda row: abs(row["contribution"]))
    names = [row["name"] for row in rows] + ["combined"]
    sizes = [abs(row["contribution"]) for row in rows] + [budget["gum"]["u"]]
    with figure(target, title, (8, 1.5 + 0.3 * len(names)), simulated=simulated) as drawing:
        axes = drawing.subplots()
        labels = [(_SYMBOLS | _WORDS).get(name, name) for name in names]
        colours = [BLUE] * len(rows) + [GREY]
        bars = axes.barh(range(len(names)), sizes, color=colours, tick_label=labels)
        for label, name in zip(axes.get_yticklabels(), names, strict=True):
            label.set_parse_math(name in _SYMBOLS)
        set_symbols(*axes.bar_label(bars, [f"{size:.2g}" for size in sizes], padding=3))
        axes.set(xlabel=over_unit("Contribution to the standard uncertainty", budget["unit"]))
        axes.grid(axis="y", visible=False)
        axes.margins(x=0.1)


def plot_comparison(target: Target, comparison: "Comparison") -> None:
    """Draw each laboratory's deviation with U(d), one panel for each block."""
    blocks = comparison.blocks[:_MOST_PANELS]
    labs = len({row.lab for row in comparison.rows})
    across = min(len(blocks), max(14 // (labs + 1), 1), 5)
    down = math.ceil(len(blocks) / across)
    title = "Deviations from the reference value"
    with figure(target, title, (11, 0.8 + 2.4 * down)) as drawing:
        panels = drawing.subplots(down, across, squeeze=False)
        for axes in panels.flat[len(blocks) :]:
            axes.remove()
        for axes, verdict in zip(panels.flat, blocks, strict=False):
            rows = [row for row in comparison.rows if row.block == verdict.block]
            axes.axhspan(-rows[0].U_reference, rows[0].U_reference, color=GREY, alpha=0.15, lw=0)
            axes.axhline(0, color=GREY, lw=0.8)
            for place, row in enumerate(rows):
                marker, colour = ("o", BLUE) if row.equivalent else ("s", RED)
                axes.errorbar(place, row.d, row.U_d, fmt=marker, capsize=3, color=colour)
            axes.set_xticks(
                range(len(rows)), [row.lab for row in rows], rotation=45 * (len(rows) > 8)
            )
            axes.set(
                xlim=(-0.6, len(rows) - 0.4),
                title=verdict.block + ("" if verdict.consistent else " (inconsistent)"),
            )
        for axes in panels[:, 0]:
            set_symbols(axes.set_ylabel("d"))
        key = "Bars: U(d). Grey band: U of the reference value. Red squares: not equivalent."
        set_symbols(drawing.supxlabel(key, fontsize=9))
