"""A force that slopes in free air on another maker's instrument: find it, and take it off."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hsm.analysis.channels._estimators import block_means, line, median
from hsm.analysis.channels._tidy import START_ROWS
from hsm.analysis.contact._zero_point import (
    ContactModel,
    FittedContact,
    find_contact,
    first_loading,
    with_covariance,
)
from hsm.analysis.inputs import Noise, Problem
from hsm.model import Array

_FEWEST, _MOST = 12, 10_000  # samples in free air, and of the loading: more are averaged
_MARGIN = 0.03  # of the depth, kept clear before the loading curve's origin
_SLOPE_SIGMAS, _BEND_SIGMAS, _BEND_SHARE = 3, 4, 0.1  # a clear slope; a clear bend, beside that
# Shares of the force that give the origin. Lower ones serve once most of the slope is off.
_PASSES = ((0.3, 0.8), (0.05, 0.4), (0.02, 0.2))
_STEEPEST = 0.25  # of the loading curve's mean slope
_FAINTEST = 2e-5  # likewise: less moves no result


@dataclass(frozen=True)
class Baseline:
    """A force that grows with the travel in free air, as a spring in the guides gives it."""

    slope_n_um: float = 0.0
    u_slope_n_um: float = 0.0
    pivot_um: float = 0.0

    def taken_off(self, depth_um: Array, force_n: Array) -> Array:
        if not self.slope_n_um:
            return force_n
        return force_n - self.slope_n_um * (depth_um - self.pivot_um)


LEVEL = Baseline()


def curve_origin_um(depth_um: Array, rise_n: Array, low: float, high: float) -> float | None:
    """Return where a pyramid's parabola through these shares of a loading starts."""
    if not len(rise_n):
        return None
    used = (rise_n >= low * rise_n.max()) & (rise_n <= high * rise_n.max())
    if used.sum() < 3:
        return None
    origin_um, slope = line(np.sqrt(rise_n[used]), depth_um[used], 0)
    return origin_um if slope > 0 else None


def sloping_baseline(depth_um: Array, force_n: Array) -> Baseline:
    """Fit the force before the contact. It counts as level unless it is a clear, straight slope."""
    try:
        rows = first_loading(depth_um, force_n)
    except Problem:
        return LEVEL
    size = (rows.stop - rows.start) // _MOST + 1
    x, y, found = block_means(depth_um[rows], size), block_means(force_n[rows], size), LEVEL
    for low, high in _PASSES:
        level = found.taken_off(x, y)
        origin_um = curve_origin_um(x, level - median(level[:START_ROWS]), low, high)
        if origin_um is None:
            break
        deepest_um = x[-1] - origin_um
        free = slice(int((x > origin_um - _MARGIN * deepest_um).argmax()))
        straight = _straight(x[free], y[free]) if free.stop >= _FEWEST else None
        if straight and _FAINTEST < abs(straight.slope_n_um) * deepest_um / np.ptp(y) < _STEEPEST:
            found = straight
    return found


def _straight(x: Array, y: Array) -> Baseline | None:
    if not (half_um := np.ptp(x) / 2):
        return None
    pivot_um = float(x.mean())
    design = np.vander((x - pivot_um) / half_um, 3)
    if np.linalg.matrix_rank(design) < 3:
        return None
    bend = np.linalg.lstsq(design, y)[0]
    scatter = math.sqrt(((y - design @ bend) ** 2).sum() / (len(x) - 3))
    u_bend = scatter * float(np.linalg.norm(np.linalg.pinv(design)[0]))
    slope, u_slope = line(x, y, pivot_um)[1], scatter / math.sqrt(((x - pivot_um) ** 2).sum())
    # A soft layer on the surface rises too, but in a curve.
    curved = abs(bend[0]) > max(_BEND_SIGMAS * u_bend, _BEND_SHARE * abs(slope) * half_um)
    level = abs(slope) < _SLOPE_SIGMAS * u_slope
    return None if curved or level else Baseline(slope, u_slope, pivot_um)


def levelled_contact(
    depth_um: Array,
    force_n: Array,
    baseline: Baseline,
    noise: Noise | None = None,
    model: ContactModel = "auto",
) -> FittedContact:
    """Fit the contact above the baseline, whose own uncertainty is carried through."""
    contact = find_contact(depth_um, baseline.taken_off(depth_um, force_n), noise, model)
    if not baseline.slope_n_um:
        return contact
    fit, found = contact.fit, contact.zero_point
    tilt = block_means(depth_um[slice(*found.rows)], contact.averaged) - baseline.pivot_um
    shifts = baseline.u_slope_n_um * fit.covariance @ (fit.jacobian @ (fit.weights * tilt))
    covariance = np.array(found.covariance) + np.outer(shifts, shifts)
    warning = f"the force in free air slopes by {baseline.slope_n_um:.2g} N/µm, which was taken off"
    zero_point = with_covariance(found, covariance)
    return replace(contact, zero_point=zero_point, warnings=(warning, *contact.warnings))
