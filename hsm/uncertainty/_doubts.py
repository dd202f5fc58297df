"""Warn of a typed budget whose figures can be evaluated, but are likely in another unit."""

from collections.abc import Iterator

from hsm.errors import InputError
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale
from hsm.uncertainty.propagation import Contribution, Propagation
from hsm.uncertainty.specification import FORMULA_INPUTS, BudgetFile, _by_known_names, build_model

# From soft metals to hard ceramics, in HV, HBW and MPa. Brinell's ball gives out first.
_OF_BLOCKS = {"vickers": (3, 4000), "brinell": (3, 1000), "martens": (30, 40_000)}
_SHALLOWEST_UM = 1.0  # a Rockwell depth in mm is always less
_MISTAKEN_UNITS = {"N": ("kgf", "kN", "mN"), "mm": ("µm",), "µm": ("mm", "nm")}
_STANDARD_KGF = (0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100)  # of Vickers, then of Brinell
_STANDARD_KGF_BALLS = (15.625, 31.25, 62.5, 125, 187.5, 250, 500, 750, 1000, 1500, 3000)
_NEAR = 0.005  # well within the 2 % between 10 N and 1 kgf
# Relative standard uncertainties: beyond a testing machine's, and below an interferometer's.
_WORST_FORCE, _WORST_LENGTH, _BEST_LENGTH = 0.01, 0.05, 1e-5
_LARGEST_HR, _LARGEST_SHARE = 3.0, 0.05  # of any other input's contribution


def doubts_about(budget: BudgetFile, gum: Propagation) -> list[str]:
    """Return a sentence for each implausible figure, with its likely cause."""
    budget = _by_known_names(budget)
    found = [_of_result(budget, gum.value) or _of_force(budget)]
    found += [_of_uncertainty(budget, row, gum.value) for row in gum.contributions]
    return [doubt for doubt in found if doubt]


def _is_a_blocks(budget: BudgetFile, hardness: float) -> bool:
    if budget.model in _OF_BLOCKS:
        low, high = _OF_BLOCKS[budget.model]
        return low <= hardness <= high
    rules = rules_of(parse_scale(budget.scale or ""))
    softest, hardest = rules.nominal_range() or (hardness, hardness)
    return softest <= hardness <= min(hardest, rules.hardness(0, _SHALLOWEST_UM))


def _of_result(budget: BudgetFile, hardness: float) -> str:
    if _is_a_blocks(budget, hardness):
        return ""
    units = ", ".join(f"{name} in {unit}" for name, unit in FORMULA_INPUTS[budget.model].items())
    return " ".join(
        [
            f"no block has {hardness:.4g} {build_model(budget).unit}.",
            f"An input without a unit is read as: {units}.",
            *_in_other_units(budget),
        ]
    )


def _in_other_units(budget: BudgetFile) -> Iterator[str]:
    for name, usual in FORMULA_INPUTS[budget.model].items():
        for unit in _MISTAKEN_UNITS[usual]:
            inputs = budget.inputs | {name: budget.inputs[name].model_copy(update={"unit": unit})}
            try:
                model = build_model(budget.model_copy(update={"inputs": inputs}))
            except InputError:  # such as an imprint that is now wider than its ball
                continue
            hardness = float(model.function({q.name: q.value for q in model.quantities}))
            if _is_a_blocks(budget, hardness):
                yield f'With unit = "{unit}" for {name}, it is {hardness:.4g} {model.unit}.'


def _of_force(budget: BudgetFile) -> str:
    if budget.model not in ("vickers", "brinell") or budget.scale or budget.inputs["force"].unit:
        return ""
    force = budget.inputs["force"].value
    if not any(abs(force / kgf - 1) < _NEAR for kgf in (*_STANDARD_KGF, *_STANDARD_KGF_BALLS)):
        return ""
    return f'force is read as {force:g} N, but is a usual one in kgf. Give unit = "kgf" or "N".'


def _of_uncertainty(budget: BudgetFile, row: Contribution, hardness: float) -> str:
    if row.name not in FORMULA_INPUTS[budget.model]:
        largest = _LARGEST_SHARE * abs(hardness) if budget.model in _OF_BLOCKS else _LARGEST_HR
        if abs(row.contribution) <= largest:
            return ""
        return (
            f"{row.name} alone gives the result an uncertainty of {abs(row.contribution):.3g}. "
            f"Are its uncertainty and its coefficient both for {row.unit or 'the same unit'}?"
        )
    given, share = budget.inputs[row.name], row.u / row.value
    best, worst = (0, _WORST_FORCE) if row.name == "force" else (_BEST_LENGTH, _WORST_LENGTH)
    if not share or best <= round(share, 12) < worst:
        return ""
    said = f"{row.name} has a standard uncertainty of {100 * share:.3g} % of its value."
    if relative := given.u_relative or given.U_relative:
        return f"{said} A relative one is a fraction: {relative:g} % is {relative / 100:g}."
    return f"{said} Are both in {given.unit or row.unit}?"
