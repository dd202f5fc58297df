"""The law of propagation of uncertainty (JCGM 100), through GTC."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Annotated

import numpy as np
import scipy

from hsm.model import Model, about
from hsm.uncertainty.specification import MeasurementModel

# GTC takes u = 0 for a constant and drops it, so a negligible u keeps its sensitivity.
_NEGLIGIBLE_U, _NEGLIGIBLE_VARIANCE = 1e-100, 1e-150
_INFINITE_DOF = 1e6  # from here on, Student's t is the normal distribution


class Contribution(Model):
    """One row of a budget."""

    name: Annotated[str, about("Of the input")]
    value: Annotated[float, about("Its estimate")]
    u: Annotated[float, about("Its standard uncertainty")]
    unit: Annotated[str, about("Of both")]
    distribution: Annotated[str, about("Its shape")]
    dof: Annotated[float | None, about("Degrees of freedom. None: infinite")]
    sensitivity: Annotated[float, about("Of the result to it")]
    contribution: Annotated[float, about("Signed, in the unit of the result")]
    source: Annotated[str, about("Of the coefficient")]


class Propagation(Model):
    """A result with its combined and expanded uncertainty, by the law of propagation."""

    value: Annotated[float, about("The result")]
    u: Annotated[float, about("Its standard uncertainty")]
    dof: Annotated[float | None, about("Effective degrees of freedom. None: infinite")]
    k: Annotated[float, about("The coverage factor")]
    expanded: Annotated[float, about("U = k u")]
    contributions: Annotated[tuple[Contribution, ...], about("One for each input")]
    covariance_term: Annotated[float, about("What correlations add to u²")]


def propagate(model: MeasurementModel) -> Propagation:
    """Apply the law of propagation, with second-order terms for uncertain coefficients."""
    with _optimize_on_first_use():
        from GTC import reporting, ureal

    quantities = model.quantities
    correlated = (model.correlation != 0).sum(axis=1) > 1
    numbers = {
        q.name: ureal(q.value, q.u or _NEGLIGIBLE_U, q.dof, independent=not dependent)
        for q, dependent in zip(quantities, correlated, strict=True)
    }
    for i, j in np.argwhere(np.triu(model.correlation, 1)):
        first, second = numbers[quantities[i].name], numbers[quantities[j].name]
        first.set_correlation(float(model.correlation[i, j]), second)
    result = model.function(numbers)
    rows = []
    for q in quantities:
        sensitivity = reporting.sensitivity(result, numbers[q.name])
        rows.append(
            Contribution(
                **vars(q) | {"dof": _finite(q.dof)},
                sensitivity=sensitivity,
                contribution=sensitivity * q.u,
            )
        )
    for influence, coefficient in model.products:
        u = numbers[influence].u * numbers[coefficient].u
        result += ureal(0, u)
        rows.append(
            Contribution(
                name=f"{influence} × {coefficient}",
                value=0,
                u=u,
                unit=model.unit,
                distribution="product",
                dof=None,
                sensitivity=1,
                contribution=u,
                source="second order",
            )
        )
    u = math.sqrt(max(result.v, 0)) if result.v > _NEGLIGIBLE_VARIANCE else 0.0
    dof = result.df if u and result.df < _INFINITE_DOF else math.inf
    k = reporting.k_factor(dof, 100 * model.coverage)
    return Propagation(
        value=result.x,
        u=u,
        dof=_finite(dof),
        k=k,
        expanded=k * u,
        contributions=tuple(rows),
        covariance_term=u**2 - sum(row.contribution**2 for row in rows) if correlated.any() else 0,
    )


@contextmanager
def _optimize_on_first_use() -> Iterator[None]:
    """Spare the loading of `scipy.optimize`, which is a tenth of a simulated calibration's time.

    GTC imports it for a function that we never call, and gets a stand-in that loads it if asked.
    """
    stand_in = ModuleType("scipy.optimize")
    vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("scipy.optimize"), name)
    vars(scipy).setdefault("optimize", stand_in)
    try:
        yield
    finally:
        if vars(scipy).get("optimize") is stand_in:
            vars(scipy).pop("optimize", None)


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None
