"""Find the first contact: choose the window and the model, fit, and judge the fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from hsm.analysis.channels._estimators import block_means, median, noise_of, split
from hsm.analysis.contact._tails import chi_squared_tail, f_tail
from hsm.analysis.contact._threshold_fit import ThresholdFit, fit_threshold
from hsm.analysis.inputs import Noise, Problem
from hsm.analysis.results import ZeroPoint
from hsm.model import Array

ContactModel = Literal["auto", "parabola", "linear-term"]

_SIGNIFICANCE = 0.001  # of every test here: a sound trace should hardly ever fail one
_LINEAR_TERM_GAIN = 10.83  # χ² with one degree of freedom at that significance
_SCREENING_GAIN = 4.0  # half the least that was seen where a linear term was then chosen
_LOWERINGS = np.array([[0.01], [1], [3], [10], [30]])  # that it tries, in σ of the force
_SLOW_SHARE = 0.25  # of a slow error, that one smooth term can take up
_SEARCH_POINTS, _FIT_POINTS = 400, 50_000  # more samples are averaged, for speed
_FEWEST_BASELINE, _FEWEST_IN_CONTACT = 5, 40
_BASELINE_RATIO, _AMPLE_BASELINE = 3, 100  # samples before the contact: per one after it, or in all
# In standard deviations of the noise. The force has touched; has risen at all; can still be halved.
_TOUCHED, _RISEN, _HALVABLE = 3, 12, 20
_LIFTED, _UNLOADED = 8, 10  # likewise: the depth has gone back, or the force has
_SLIGHT = 0.02  # of the force's range: so near zero is free air, and so near the top is the hold
_HOLD_SHARE = 0.04  # of the samples: a ramp alone puts half as many that near the top
_RESOLUTION, _FINEST_UM, _FINEST_N = 1e-6, 1e-12, 1e-15  # keep noiseless data from infinite weight
_NOISE_ROWS, _FEWEST_NOISE_ROWS = 2000, 10  # that are ample for an estimate of noise, and the least
_GROUPS = 24  # of residuals: enough to show a bend, each long enough to average
_NO_RISE = "no contact inside the data: the force never rises out of its noise"


class NoApproach(Problem):
    """The trace begins at or after the contact, so it cannot show where that was."""

    def __init__(self) -> None:
        super().__init__("no contact inside the data: the trace has no approach before the force")


@dataclass(frozen=True)
class FittedContact:
    """A zero point, with the fit that gave it and any warning about that fit."""

    zero_point: ZeroPoint
    fit: ThresholdFit
    warnings: tuple[str, ...]
    averaged: int = 1  # samples in each point of the fit


def find_contact(
    depth_um: Array,
    force_n: Array,
    noise: Noise | None = None,
    model: ContactModel = "auto",
    sphere_up_to_n: float | None = None,
    slow_um: float = 0.0,
    resting: int = 0,
    thorough: bool = False,
    screened: bool = True,
) -> FittedContact:
    """Fit the widest window of the first loading that the model describes.

    Noise that is not given is estimated. For a sphere, which neither model describes exactly,
    `sphere_up_to_n` bounds the force that the window may reach. `slow_um` is an error of the depth
    that changes too slowly to average out: a misfit of that size says nothing against a model.
    The first `resting` samples are known to be at rest. Our own traces are `thorough`: no window
    is too long to be fitted sample by sample. Unless `screened`, the linear term is fitted even
    where the parabola's residuals show no sign of it.
    """
    rows = first_loading(depth_um, force_n, sphere_up_to_n)
    assumed = noise or estimate_noise(depth_um[rows], force_n[rows])
    loading_n = force_n[rows]
    if loading_n.max() - loading_n.min() < _RISEN * assumed.force_n:
        raise Problem(_NO_RISE)
    baseline = split(loading_n, median(loading_n[: max(resting, 3)]) + _TOUCHED * assumed.force_n)
    if baseline <= _FEWEST_BASELINE:
        raise NoApproach
    # A far longer baseline would only hide a misfit, and its own drift would show.
    surplus = baseline - max(_BASELINE_RATIO * (len(loading_n) - baseline), _AMPLE_BASELINE)
    rows = slice(rows.start + max(surplus, 0), rows.stop)
    best = partial(_best_model, model=model, slow_um=slow_um, screened=screened)
    rows, fit, narrowed = _search(depth_um, force_n, rows, assumed, best, slow_um, resting)
    points = len(force_n) if thorough else _FIT_POINTS
    x, y, weighting = _condensed(depth_um[rows], force_n[rows], assumed, points)
    linear_term = len(fit.free) == 4
    if len(x) > len(fit.residuals) or not screened:
        fit = fit_threshold(x, y, weighting, linear_term=linear_term, start=fit.parameters)
    gamma = fit.parameters[0]
    freedom = len(x) - len(fit.free)
    scatter = fit.chi_squared / freedom
    p_value, structure = lack_of_fit(fit, slow_um)
    warnings = []
    # Given noise is trusted unless the scatter refutes it; estimated noise is only a weighting.
    inflation = 1.0
    if noise is None or chi_squared_tail(freedom, fit.chi_squared) < _SIGNIFICANCE:
        inflation = scatter
        if noise and scatter > 2:
            warnings.append(f"the scatter is {scatter**0.5:.2g} times the stated noise")
    if p_value < _SIGNIFICANCE:
        inflation *= structure
        warnings.append("the contact model shows lack of fit; the zero point's u is enlarged")
    covariance = inflation * fit.covariance
    if narrowed or sphere_up_to_n or (linear_term and model == "auto"):
        # On a rounded tip the two models fall on either side of the contact.
        covariance[0, 0] += _model_error(x, y, weighting, fit) ** 2 / 2
    u_um = float(np.sqrt(covariance[0, 0]))
    if (depth_um[: rows.stop] < gamma - 2 * max(u_um, assumed.depth_um)).sum() < _FEWEST_BASELINE:
        raise NoApproach
    zero_point = ZeroPoint(
        depth_um=gamma,
        u_um=u_um,
        model="linear-term" if linear_term else "parabola",
        beta=tuple(fit.parameters[1:]),
        covariance=covariance.tolist(),
        rows=(rows.start, rows.stop),
        reduced_chi_squared=scatter,
        lack_of_fit_p=p_value,
    )
    return FittedContact(zero_point, fit, tuple(warnings), (rows.stop - rows.start) // len(x))


def with_covariance(zero_point: ZeroPoint, covariance: Array) -> ZeroPoint:
    """Return the zero point with this covariance, and the uncertainty that follows from it."""
    changes = {"u_um": math.sqrt(covariance[0, 0]), "covariance": covariance.tolist()}
    return ZeroPoint.model_validate(dict(zero_point) | changes)


def estimate_noise(depth_um: Array, force_n: Array) -> Noise:
    """Estimate the noise of a loading curve, that of force from its lowest part."""
    low = max(split(force_n, force_n.min() + _SLIGHT * np.ptp(force_n)), _FEWEST_NOISE_ROWS)
    return Noise(
        depth_um=max(noise_of(depth_um), _RESOLUTION * np.ptp(depth_um), _FINEST_UM),
        force_n=max(noise_of(force_n[:low]), _RESOLUTION * np.ptp(force_n), _FINEST_N),
        force_relative=0,
    )


def first_loading(depth_um: Array, force_n: Array, up_to_n: float | None = None) -> slice:
    """Return the rows from the indenter's highest point until the force first stops rising."""
    peak = int(force_n.argmax())
    lowest = force_n[: peak + 1].min()
    span = force_n[peak] - lowest
    # A trace may begin in contact and lift off. Noise alone must not cut a resting start.
    start = int(depth_um[: peak + 1].argmin())
    if start and depth_um[0] - depth_um[start] < _LIFTED * noise_of(depth_um[:_NOISE_ROWS]):
        start = 0
    force = force_n[start : peak + 1]
    highest = np.maximum.accumulate(force)
    ends = highest - force > _SLIGHT * span  # a partial unloading
    if ends.any():
        ends &= highest - force > _UNLOADED * noise_of(force)
        ends &= highest > force[0] + _SLIGHT * span
    if up_to_n is not None:
        ends |= force > up_to_n
    force = force[: int(ends.argmax()) or None]
    force = force[: force.argmax() + 1]
    # A hold is left out, since it creeps; a coarse ramp has no hold to leave out.
    top = force > lowest + (1 - _SLIGHT) * (force[-1] - lowest)
    count = int(top.argmax()) if top.sum() > _HOLD_SHARE * len(force) + 1 else len(force)
    if count < 2 * _FEWEST_BASELINE:
        raise NoApproach if span > _RISEN * noise_of(force_n) else Problem(_NO_RISE)
    return slice(start, start + count)


def _search(
    depth_um: Array,
    force_n: Array,
    rows: slice,
    noise: Noise,
    best: Callable[[Array, Array, Noise], ThresholdFit],
    slow_um: float,
    resting: int,
) -> tuple[slice, ThresholdFit, bool]:
    """Halve the window's force until the fit shows no lack of fit, or too little is left."""
    narrowed = False
    while True:
        x, y = depth_um[rows], force_n[rows]
        base_n = median(y[: max(min(resting, len(y) // 4), _FEWEST_BASELINE)])
        rise_n = (y.max() - base_n) / 2
        last, touched = split(y, base_n + rise_n), split(y, base_n + _TOUCHED * noise.force_n)
        narrowest = last - touched < _FEWEST_IN_CONTACT or rise_n < _HALVABLE * noise.force_n
        narrowest |= last == len(y)  # a spike is the highest force, and halving gains nothing
        try:
            fit = best(*_condensed(x, y, noise))
            if narrowest or lack_of_fit(fit, slow_um)[0] >= _SIGNIFICANCE:
                return rows, fit, narrowed
        except Problem:
            if narrowest:
                raise
        first = max(touched - _BASELINE_RATIO * (last - touched), 0)
        rows, narrowed = slice(rows.start + first, rows.start + last), True


def _condensed(
    x: Array, y: Array, noise: Noise, points: int = _SEARCH_POINTS
) -> tuple[Array, Array, Noise]:
    """Average neighbours, which keeps the information and makes the search quick."""
    size = len(x) // points
    if size < 2:
        return x, y, noise
    smaller = {name: sigma / size**0.5 for name, sigma in noise}
    return block_means(x, size), block_means(y, size), noise.model_copy(update=smaller)


def _best_model(
    x: Array, y: Array, noise: Noise, model: ContactModel, slow_um: float, screened: bool
) -> ThresholdFit:
    if model != "auto":
        return fit_threshold(x, y, noise, linear_term=model == "linear-term")
    parabola = fit_threshold(x, y, noise)
    if screened and not _might_be_blunt(parabola):
        return parabola
    try:
        blunt = fit_threshold(x, y, noise, linear_term=True)
    except Problem:
        return parabola
    scatter = blunt.chi_squared / (len(x) - 4) + _SLOW_SHARE * _slow_squares(parabola, slow_um)
    better = parabola.chi_squared - blunt.chi_squared > _LINEAR_TERM_GAIN * scatter
    # A force that starts by falling is no contact.
    return blunt if better and blunt.parameters[2] > 0 else parabola


def _might_be_blunt(parabola: ThresholdFit) -> bool:
    """Spare the slow fit of a linear term, where it would gain far too little to be chosen.

    That term is the same parabola, lowered, and cut off at the baseline. So try how much of the
    residuals each of several lowerings explains.
    """
    weights, depths_um = parabola.weights, parabola.true_depths
    if np.count_nonzero(depths_um) < _FEWEST_IN_CONTACT or parabola.parameters[3] <= 0:
        return True
    if not np.isfinite(parabola.covariance).all():
        return False  # the samples do not even determine the parabola
    rise_n = parabola.parameters[3] * depths_um**2
    lowerings = weights * np.minimum(rise_n, _LOWERINGS / weights.max())
    lowerings -= lowerings @ parabola.jacobian.T @ parabola.covariance @ parabola.jacobian
    least = _SCREENING_GAIN * parabola.chi_squared / len(weights) * (lowerings**2).sum(axis=1)
    return bool((-(lowerings @ parabola.residuals) > np.sqrt(least)).any())


def _model_error(x: Array, y: Array, noise: Noise, fit: ThresholdFit) -> float:
    """Return how far the other model puts the contact."""
    try:
        other = fit_threshold(*_condensed(x, y, noise), linear_term=len(fit.free) == 3)
    except Problem:
        return 0.0
    return float(abs(other.parameters[0] - fit.parameters[0])) if other.parameters[2] >= 0 else 0.0


def _slow_squares(fit: ThresholdFit, slow_um: float) -> float:
    """Return the χ² that a slow error of the depth has."""
    return slow_um**2 * float(fit.jacobian[0] @ fit.jacobian[0])


def lack_of_fit(fit: ThresholdFit, slow_um: float) -> tuple[float, float]:
    """Compare the means of runs of residuals with the scatter within them; return p and F."""
    size = max(len(fit.residuals) // _GROUPS, 3)
    means = block_means(fit.residuals, size)
    between, within = len(means) - len(fit.free), len(means) * (size - 1)
    of_means = size * float(means @ means)
    kept = fit.residuals[: len(means) * size]
    # Below a thousandth of the noise there is only rounding.
    scatter = max(float(kept @ kept) - of_means, _RESOLUTION * within)
    if between < 1:
        return 1.0, 1.0
    ratio = of_means / between / (scatter / within + _slow_squares(fit, slow_um) / between)
    return f_tail(between, within, float(ratio)), ratio
