"""Catch the slips in a typed budget that would silently give a wrong number."""

from hsm.errors import InputError
from hsm.standards.cycle import REFERENCE
from hsm.standards.scales import Scale, parse_scale
from hsm.uncertainty.sensitivity.campaign import FACTORS
from hsm.uncertainty.specification import (
    FORMULA_INPUTS,
    INFLUENCE_UNITS,
    BudgetFile,
    _by_known_names,
    build_model,
    in_unit,
)

# Of a nominal value: a deviation from this share on is the quantity itself.
_SHAPE_SHARE, _TIMING_SHARE = 0.25, 0.6
_LARGEST_SHIFT_HR, _LARGEST_SHIFT = 15.0, 0.4  # of the result by one input: in HR, or as a share
_FROM_SCALE = 0.02  # a force or ball further from nominal belongs to another scale
_MEANT_AS_PERCENT = 0.25  # no relative uncertainty is this large


def require_plausible(budget: BudgetFile) -> None:
    """Refuse a percentage given as a fraction, or a whole value given as a deviation."""
    budget = _by_known_names(budget)
    model, formula = build_model(budget), FORMULA_INPUTS[budget.model]
    scale = parse_scale(budget.scale) if budget.scale else None
    if scale:
        _require_of_scale(budget, scale)
    values = {quantity.name: quantity.value for quantity in model.quantities}
    deviations = {name: 0.0 for name in budget.inputs if name not in formula}
    plain = model.function(values | deviations)
    largest = _LARGEST_SHIFT_HR if scale and scale.preliminary_n else _LARGEST_SHIFT * plain
    for name, given in budget.inputs.items():
        if (given.u_relative or given.U_relative or 0) >= _MEANT_AS_PERCENT and name in formula:
            key = "U_relative" if given.k else "u_relative"
            raise InputError(f"inputs.{name}: {key} is a fraction; write 0.01 for 1 %")
        if name in formula:
            continue
        converted = in_unit(given, INFLUENCE_UNITS.get(name, given.unit))
        shift = model.function(values | deviations | {name: values[name]}) - plain
        whole = converted and abs(converted.value) >= _limits(scale).get(name, float("inf"))
        if whole or abs(shift) > largest:
            raise InputError(
                f"inputs.{name}: its value of {given.value:g} is as large as the quantity itself; "
                "give the deviation from nominal, or leave the value out"
            )


def _limits(scale: Scale | None) -> dict[str, float]:
    """Return, by influence, the deviation from which on a value is taken for the whole quantity."""
    sizes = {"angle": 120.0, "radius": 0.2, "ball": (scale and scale.ball_mm) or 1.0}
    if scale and scale.force_n:
        sizes |= {"force": scale.force_n, "preliminary_force": scale.preliminary_n or scale.force_n}
    timings = {name: REFERENCE[key] for name, (key, _, _) in FACTORS.items() if name != "t_aa"}
    timings |= {"t_aa": 2.0, "temperature": REFERENCE["temperature_c"]}
    if not (scale and scale.preliminary_n):
        timings |= {"t_aa": 7.0, "t_td": 14.0}
    return {name: _SHAPE_SHARE * size for name, size in sizes.items()} | {
        name: _TIMING_SHARE * size for name, size in timings.items()
    }


def _require_of_scale(budget: BudgetFile, scale: Scale) -> None:
    if scale.family != budget.model:
        raise InputError(f"the scale {scale.name} is not of the model {budget.model}")
    for name, nominal in (("force", scale.force_n), ("ball", scale.ball_mm)):
        unit = FORMULA_INPUTS[budget.model].get(name)
        given = in_unit(budget.inputs[name], unit) if unit else None
        if given and nominal and abs(given.value / nominal - 1) > _FROM_SCALE:
            raise InputError(
                f"inputs.{name} is {given.value:g} {unit}, and {scale.name} has {nominal:.5g}"
            )
