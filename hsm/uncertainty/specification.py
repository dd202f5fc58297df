"""A budget as its file states it, and the one model that both evaluations share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hsm.errors import InputError
from hsm.inputs._limits import BUDGET_INPUTS
from hsm.inputs._typed import keyword
from hsm.inputs.units import factor
from hsm.model import Array, Model, Text
from hsm.standards.families import FAMILIES
from hsm.standards.families.base import Formula
from hsm.standards.formulas import Operand
from hsm.standards.scales import Family, parse_scale
from hsm.standards.sensitivities import published_coefficient
from hsm.uncertainty import _spellings as spellings
from hsm.uncertainty.sensitivity.campaign import FACTORS

Distribution = Literal["normal", "rectangular", "triangular", "t"]
_Coverage = Annotated[float, AfterValidator(spellings.as_fraction), Field(ge=0.5, le=0.999)]

_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6)}
# The inputs of each formula, with their units. Any other input enters through a coefficient.
FORMULA_INPUTS = {family: rules.formula_inputs for family, rules in FAMILIES.items()}
INFLUENCE_UNITS = {
    "preliminary_force": "N",
    "force": "N",
    "angle": "°",
    "radius": "mm",
    "ball": "mm",
    **{name: unit for name, (_, _, unit) in FACTORS.items()},
    "temperature": "K",
}


class Input(Model):
    """One input as a budget's file gives it, with its uncertainty stated in one way."""

    value: float = 0.0
    u: float | None = Field(None, ge=0)
    u_relative: float | None = Field(None, ge=0)
    half_width: float | None = Field(None, ge=0)
    # Expanded, as a certificate states it
    U: float | None = Field(None, ge=0)
    U_relative: float | None = Field(None, ge=0)
    k: float | None = Field(None, ge=1, le=20)
    distribution: Annotated[Distribution | None, BeforeValidator(spellings.distribution)] = None
    dof: Annotated[
        Annotated[float, Field(ge=1)] | None, BeforeValidator(spellings.finite_or_none)
    ] = None
    coefficient: float | None = None
    u_coefficient: float = Field(0.0, ge=0)
    unit: Text = ""
    source: Text = ""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        expanded = self.U, self.U_relative
        if sum(x is not None for x in (self.u, self.u_relative, self.half_width, *expanded)) != 1:
            raise ValueError("give one of u, u_relative and half_width, or U or U_relative with k")
        if (self.k is None) != (expanded == (None, None)):
            raise ValueError("an expanded uncertainty is U with its k, and a standard one u alone")
        if self.half_width is not None and self.shape not in _DIVISORS:
            raise ValueError("half_width belongs to a rectangular or triangular distribution")
        if self.shape == "t" and (self.dof or 0) <= 2:
            raise ValueError("a t distribution needs a dof above 2, or it has no variance")
        if (self.u_relative or self.U_relative) and not self.value:
            raise ValueError(f"{'U' if self.k else 'u'}_relative needs a value")
        return self

    @property
    def shape(self) -> Distribution:
        return self.distribution or ("normal" if self.half_width is None else "rectangular")

    @property
    def standard_uncertainty(self) -> float:
        if self.half_width is not None:
            return self.half_width / _DIVISORS[self.shape]
        if self.k:
            return (self.U or (self.U_relative or 0) * abs(self.value)) / self.k
        return self.u or (self.u_relative or 0) * abs(self.value)


class BudgetFile(Model):
    """The content of a budget's TOML file."""

    model: Family
    scale: Annotated[str, AfterValidator(keyword)] | None = None  # Rockwell only
    pyramid: Literal["vickers", "berkovich", "modified-berkovich"] = "vickers"  # Martens only
    coverage: _Coverage = 0.95
    inputs: dict[Text, Input] = Field(max_length=BUDGET_INPUTS)
    correlations: tuple[tuple[str, str, float], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, typed: Any) -> Any:
        if not isinstance(typed, dict) or not isinstance(typed.get("inputs"), dict):
            return typed
        if "k" in typed:
            raise ValueError("the result's k follows from coverage: 0.9545 gives 2 if it is normal")
        read = typed | {"inputs": dict(typed["inputs"])}
        if "model" not in map(str.lower, map(str, typed)) and "scale" in typed:
            read["model"] = parse_scale(keyword(str(typed["scale"]))).family
        if isinstance(pairs := typed.get("correlations"), list) and str in map(type, pairs[:1]):
            read["correlations"] = [pairs]
        model = keyword(str(read.get("model"))).lower()
        formula = next((units for name, units in FORMULA_INPUTS.items() if name == model), {})
        for name, given in typed["inputs"].items():
            if isinstance(given, dict):
                units = INFLUENCE_UNITS | formula
                known = spellings.known_name(str(name), model, units)
                try:
                    read["inputs"][name] = spellings.in_one_unit(
                        given, units.get(known, ""), whole=known in formula
                    )
                except InputError as error:
                    raise InputError(f"inputs.{name!s:.60}: {error}") from None
        return read


@dataclass(frozen=True)
class Quantity:
    """An input in the model's own unit, with its standard uncertainty."""

    name: str
    value: float
    u: float
    distribution: Distribution = "normal"
    dof: float = math.inf
    unit: str = ""
    source: str = ""


@dataclass(frozen=True)
class MeasurementModel:
    """The measurement function and its inputs, ready for either method of evaluation."""

    unit: str
    coverage: float
    quantities: tuple[Quantity, ...]
    correlation: Array
    # Takes floats, arrays or uncertain numbers by name.
    function: Formula
    # An input and its uncertain coefficient, whose product has a term of second order.
    products: tuple[tuple[str, str], ...]


def coefficient_name(influence: str) -> str:
    """Return the name under which an input's uncertain coefficient is an input too."""
    return f"c({influence})"


def in_unit(given: Input, unit: str) -> Input | None:
    """Return an input in another unit, or None if its own is not of that quantity."""
    if not (times := factor(given.unit, unit) if given.unit else 1.0):
        return None
    sizes = given.model_dump(include={*spellings.SIZES}, exclude_none=True)
    return given.model_copy(update={key: times * x for key, x in sizes.items()} | {"unit": unit})


def _by_known_names(budget: BudgetFile) -> BudgetFile:
    """Rename `Force` or `F` to `force`. An input with its own coefficient may have any name."""
    known, names = FORMULA_INPUTS[budget.model] | INFLUENCE_UNITS, dict[str, str]()
    for typed, given in budget.inputs.items():
        name = spellings.known_name(typed, budget.model, known)
        if given.coefficient is None and name not in (*budget.inputs, *names.values()):
            names[typed] = name
    inputs = {names.get(typed, typed): given for typed, given in budget.inputs.items()}
    pairs = tuple((names.get(a, a), names.get(b, b), r) for a, b, r in budget.correlations)
    return budget.model_copy(update={"inputs": inputs, "correlations": pairs})


def _converted(name: str, given: Input, units: Mapping[str, str]) -> Input:
    """An input with a coefficient of its own stays in its unit, which that coefficient is per."""
    if not (unit := units.get(name) or (given.coefficient is None and INFLUENCE_UNITS.get(name))):
        return given
    if not (converted := in_unit(given, unit)):
        advice = "; for a share, use u_relative" * ("%" in given.unit and name in units)
        raise InputError(f"inputs.{name}: {given.unit!r} cannot be converted to {unit}{advice}")
    return converted


def build_model(budget: BudgetFile) -> MeasurementModel:
    """Convert a budget's units, look up the coefficients that it omits, and form its function."""
    units, budget = FORMULA_INPUTS[budget.model], _by_known_names(budget)
    inputs = {name: _converted(name, given, units) for name, given in budget.inputs.items()}
    budget = budget.model_copy(update={"inputs": inputs})
    formula, unit = _formula(budget)
    estimate = _estimate(formula, {name: budget.inputs[name].value for name in units})
    quantities, exact, products = [], {}, []
    for name, given in budget.inputs.items():
        coefficient, source = given.coefficient, given.source
        if name in units and coefficient is not None:
            raise InputError(f"{name} enters the formula itself, with no coefficient")
        if name not in units and coefficient is None:
            if not (published := published_coefficient(unit, name, estimate)):
                raise InputError(
                    f"the sensitivity coefficient of {name!r} is missing: it is none of "
                    f"{', '.join(units)}, and none is published for {unit}"
                )
            coefficient, source = published
        shown_unit = units.get(name) or given.unit or INFLUENCE_UNITS.get(name, "")
        u, dof = given.standard_uncertainty, given.dof or math.inf
        quantities.append(Quantity(name, given.value, u, given.shape, dof, shown_unit, source))
        if coefficient is not None and given.u_coefficient:
            products.append((name, coefficient_name(name)))
            quantities.append(
                Quantity(coefficient_name(name), coefficient, given.u_coefficient, source=source)
            )
        elif coefficient is not None:
            exact[name] = coefficient

    def function(x: Mapping[str, Operand]) -> Operand:
        terms = [c * x[name] for name, c in exact.items()] + [x[a] * x[b] for a, b in products]
        return sum(terms, formula(x))

    correlation = _correlation_matrix(quantities, budget.correlations)
    return MeasurementModel(
        unit, budget.coverage, tuple(quantities), correlation, function, tuple(products)
    )


def _estimate(formula: Formula, values: dict[str, float]) -> float:
    try:
        return float(formula(values))
    except ArithmeticError:  # such as of an imprint that is lost in rounding beside its ball
        stated = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        raise InputError(f"no hardness follows from {stated}; check their units") from None


def _formula(budget: BudgetFile) -> tuple[Formula, str]:
    for name, unit in FORMULA_INPUTS[budget.model].items():
        if name not in budget.inputs or budget.inputs[name].value <= 0:
            raise InputError(
                f"a {budget.model} budget needs inputs.{name}, a positive value in {unit}"
            )
    rules, values = FAMILIES[budget.model], {name: x.value for name, x in budget.inputs.items()}
    named = budget.scale if rules.measures == "depth increase" else None
    return rules.formula(values, parse_scale(named) if named else None, budget.pyramid)


def _correlation_matrix(
    quantities: list[Quantity], pairs: tuple[tuple[str, str, float], ...]
) -> Array:
    names = [quantity.name for quantity in quantities]
    matrix = np.eye(len(names))
    for first, second, r in pairs:
        what = f"the correlation of {first} with {second}"
        if unknown := [name for name in (first, second) if name not in names]:
            raise InputError(f"{what}: there is no input {unknown[0]!r}")
        i, j = names.index(first), names.index(second)
        if abs(r) > 1 or matrix[i, j] not in (0, r):
            raise InputError(f"{what} cannot be {r:g}: it must have one value, from -1 to 1")
        if min(quantities[i].dof, quantities[j].dof) < math.inf:
            raise InputError(
                f"{what}: with a finite dof, the effective degrees of freedom are undefined"
            )
        matrix[i, j] = matrix[j, i] = r
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-9:  # more than rounding
        shares = zip(names, vectors[:, 0], strict=True)  # in the eigenvector at fault
        involved = [name for name, share in shares if abs(share) > 0.01]
        raise InputError(
            f"the correlation matrix is impossible (not positive semi-definite): the correlations "
            f"among {', '.join(involved)} contradict each other"
        )
    return matrix
