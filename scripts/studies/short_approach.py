"""Martens hardness of exports with little or no approach: is it given, and does 2 u cover it?"""

from dataclasses import replace
from functools import partial

from scripts.studies.common import markdown
from tests.support.trials.short_approach import (
    FURTHER_SHAPES,
    SHAPES,
    Export,
    any_export,
    coarse_export,
    damaged_export,
    study,
)

TRACES, RANDOM_TRACES, HARD_TRACES = 100, 200, 500
FIRST_SEED = 200_000  # the method was developed on lower ones
BOTH = ("force", "depth")
KINDS = {
    "100 steps": Export(),
    "15 steps": Export(steps=15),
    "40 steps, even in force": Export(steps=40, by_force=True),
    "100 steps, tip 3 % short": Export(tip=0.03),
    "20 steps, tip 3 % short": Export(steps=20, tip=0.03),
}
CASES = {
    f"{name}; {in_air} in free air": replace(export, in_air=in_air)
    for name, export in KINDS.items()
    for in_air in (0, 1, 3, 6, 10)
} | {
    "100 steps, flat tip 1.5 % short; 3 in free air": Export(3, tip=0.015, shape="flat"),
    "100 steps, flat tip 3 % short; 3 in free air": Export(3, tip=0.03, shape="flat"),
    "15 steps, ball tip 3 % short; 3 in free air": Export(3, 15, tip=0.03, shape="ball"),
    "2000 steps, a twentieth of the noise; 3 in free air": Export(3, 2000, noise=0.05),
    "Starts at 10 % of the depth": Export(late=0.1),
    "Zeroed at 1 % of the depth": Export(late=0.01, tared=BOTH),
    "Zeroed at 8 % of the depth": Export(late=0.08, tared=BOTH),
    "The same, tip 3 % short": Export(late=0.08, tared=BOTH, tip=0.03, lifted=True),
    "The same, sharp, unloaded only to 10 %": Export(late=0.08, tared=BOTH, unloaded_to=0.1),
}
RANDOM = {
    "Any habit, sharp": partial(any_export, tip=0),
    **{f"Any habit, {name}": partial(any_export, shape=name) for name in SHAPES | FURTHER_SHAPES},
    "Any habit and shape, tip 10 % short": partial(any_export, tip=0.1),
}
HARD = {"4 to 14 steps": coarse_export, "Damaged": damaged_export}


def main() -> None:
    keys = ("valid", "covered", "u", "error", "worst")
    found = (
        (name, study(export, traces, FIRST_SEED + 1000 * place))
        for cases, traces in ((CASES, TRACES), (RANDOM, RANDOM_TRACES), (HARD, HARD_TRACES))
        for place, (name, export) in enumerate(cases.items())
    )
    shares = ["Valid", "Within 2 u", "Median u", "Median error", "Largest error"]
    markdown(
        ["Export", *(f"{name} / %" for name in shares), "Beyond 4 u"],
        ([name, *(f"{100 * row[key]:.3g}" for key in keys), row["far"]] for name, row in found),
    )
