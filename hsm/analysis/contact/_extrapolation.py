"""Carry a loading curve back to the contact, where too few samples show it for the usual fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hsm.analysis.channels._estimators import median, noise_on_bend, split
from hsm.analysis.channels._load_cycles import load_cycles
from hsm.analysis.contact._contact_limits import ContactLimits, LoadingPoints, contact_limits
from hsm.analysis.contact._threshold_fit import fit_from
from hsm.analysis.contact._zero_point import FittedContact, lack_of_fit
from hsm.analysis.inputs import Noise
from hsm.analysis.results import ZeroPoint
from hsm.model import Array

_FEWEST, _FEWEST_FOR_NOISE, _FEWEST_SHOWN = 5, 8, 12  # samples
# A long loading is averaged in even groups, and in finer ones about the rise of the force.
_EVEN_GROUPS, _FINE_GROUPS, _FINE_SHARES = 32, 10, (0.001, 0.125)
_TOP, _SHOWN = 0.9, 0.1  # of the force: the loading, clear of the hold; the part that β describes
_POP_IN = 0.1  # of the force
# In σ: the force is on; two values differ; a sample steps back; there is a curve.
_RISEN, _CLEAR, _BACK, _LOADED = 4, 3, 6, 50
_BLUNT_SLOPE = 0.1  # of the mean slope: a blunt tip has that much at once
_RESOLUTION = 1e-5  # of a range: keeps noiseless data from infinite weight
# Of the force: how far its zero moves during a test, as a standard deviation and at most.
_DRIFT, _MOST_DRIFT = 5e-4, 0.02
# Of the depth: so small a doubt about the contact only widens its uncertainty. A first force of
# exactly zero was made so, and is trusted less.
_SLIGHT, _SLIGHT_IF_ZEROED = 0.06, 0.02
_AIR_TRAVEL = 0.02  # of the depth: a steady force over more is in free air, not at the curve's end


@dataclass(frozen=True)
class Extrapolated:
    """Where a loading curve starts, and how sure that is."""

    limits: ContactLimits
    noise: Noise
    rows: int  # from the first, that are near the contact
    # False: only the curve's shape puts the contact before the first sample, as a blunt tip would.
    confirmed: bool = True

    def u_um(self, depth_um: float) -> float:
        """Return the standard uncertainty of a contact at this depth: 2 u reach both limits."""
        limits = self.limits
        return max(depth_um - limits.earliest_um, limits.latest_um - depth_um) / 2

    def contact_at(self, gamma_um: float, depth_um: Array, force_n: Array) -> FittedContact:
        """Describe the trace near a contact in the terms of the usual fit."""
        x, y, sharp = depth_um[: self.rows], force_n[: self.rows], self.limits.sharp
        fit = fit_from(x, y, self.noise, gamma_um, self.limits.zero_n, linear_term=not sharp)
        scatter, u_um = fit.chi_squared / (len(x) - len(fit.free)), self.u_um(gamma_um)
        # β has its own scatter, and follows γ wherever that may be.
        inverse = np.linalg.pinv(fit.jacobian[1:].T)
        shifts = u_um * np.r_[1, -inverse @ fit.jacobian[0]]
        zero_point = ZeroPoint(
            depth_um=gamma_um,
            u_um=u_um,
            model="parabola" if sharp else "linear-term",
            beta=tuple(fit.parameters[1:]),
            covariance=(
                np.outer(shifts, shifts) + np.pad(scatter * inverse @ inverse.T, (1, 0))
            ).tolist(),
            rows=(0, len(x)),
            reduced_chi_squared=scatter,
            lack_of_fit_p=lack_of_fit(fit, 0)[0],
        )
        return FittedContact(zero_point, fit, ())


def extrapolated_contact(depth_um: Array, force_n: Array) -> Extrapolated | None:
    """Return the start of a whole trace's first loading, or None if that shows no curve."""
    count = _loading_rows(depth_um, force_n)
    if count < _FEWEST or depth_um[count - 1] <= depth_um[0] or not np.ptp(force_n[:count]):
        return None
    noise_um, noise_n = _noise(depth_um, count), _noise(force_n, count)
    noise = Noise(depth_um=noise_um, force_n=noise_n, force_relative=0)
    sound = _sound_rows(depth_um[:count], force_n[:count], noise)
    x, y = depth_um[sound], force_n[sound]
    if len(x) < _FEWEST or x[-1] <= x[0] or y[-1] - y[0] <= _LOADED * noise_n:
        return None
    if len(x) - (risen := split(y, y[0] + _RISEN * noise_n)) < _FEWEST or x[-1] <= x[risen]:
        return None
    shown = max(split(y, y[0] + _SHOWN * (y[-1] - y[0])), risen + _FEWEST_SHOWN)
    points = _points(x, y, risen, noise)
    free = Extrapolated(contact_limits(points), noise, int(sound[:shown][-1]) + 1)
    ends_lower = force_n[-1] < free.limits.zero_n - _MOST_DRIFT * np.ptp(force_n)
    if free.limits.earliest_um > x[0] and not ends_lower:  # it surely starts in free air
        return free
    if known := _force_zero(depth_um, force_n, free.limits, noise_n):
        limits = contact_limits(replace(points, zero=known))
        if known[0] and not limits.sharp:  # the end of a test may have drifted, or still be loaded
            limits = replace(limits, earliest_um=min(limits.earliest_um, free.limits.earliest_um))
        return replace(free, limits=limits)
    slight_um = (_SLIGHT if force_n[0] else _SLIGHT_IF_ZEROED) * np.ptp(x)
    return replace(free, confirmed=bool(x[0] - free.limits.depth_um < slight_um))


def _loading_rows(depth_um: Array, force_n: Array) -> int:
    """Count the rows of the first loading, up to its hold or to a pop-in that drops the force."""
    loading_n = force_n[: load_cycles(force_n, depth_um)[0][1] + 1]
    # Of two neighbours, only one is a spike.
    highest_n = np.maximum.accumulate(np.minimum(loading_n[1:], loading_n[:-1]))
    dropped = highest_n - np.maximum(loading_n[1:], loading_n[:-1]) > _POP_IN * np.ptp(loading_n)
    if dropped.any():
        loading_n = loading_n[: loading_n[: dropped.argmax()].argmax() + 1]
    return split(loading_n, loading_n[0] + _TOP * (loading_n[-1] - loading_n[0]))


def _noise(values: Array, count: int) -> float:
    """Estimate a channel's noise, whose first `count` samples are the loading.

    A coarse loading's bends look like noise, so twice that of a quieter part is the most.
    """
    later = [part for part in np.array_split(values[count:], 3) if len(part) >= _FEWEST_FOR_NOISE]
    quiet = 2 * min(map(noise_on_bend, later), default=math.inf)
    digit = np.diff(np.unique(values)).min()  # rounding can make a hold look still
    found = min(noise_on_bend(values[:count]), max(quiet, digit / math.sqrt(12)))
    return float(max(found, _RESOLUTION * np.ptp(values[:count])))


def _sound_rows(x: Array, y: Array, noise: Noise) -> NDArray[np.intp]:
    """Leave out both sides of a step back, as a spike makes, and a force that is stuck."""
    back = (np.diff(x) < -_BACK * noise.depth_um) | (np.diff(y) < -_BACK * noise.force_n)
    stuck = (np.diff(y) == 0) & (y[1:] != 0)  # some instruments write zeros in free air
    return np.flatnonzero(~(np.r_[back, False] | np.r_[False, back | stuck]))


def _points(x: Array, y: Array, risen: int, noise: Noise) -> LoadingPoints:
    count, slope = len(x), np.ptp(y) / np.ptp(x[max(risen - 1, 0) :])
    finest, widest = (max(count * share, 1) for share in _FINE_SHARES)
    near = np.geomspace(finest, widest, _FINE_GROUPS)
    even = np.linspace(0, count, _EVEN_GROUPS + 1)
    edges = np.unique(np.r_[even, risen, risen - near, risen + near].clip(0, count).astype(int))
    sizes = np.diff(edges)
    means_um, y = (np.add.reduceat(each, edges[:-1]) / sizes for each in (x, y))
    spreads_um2 = np.add.reduceat((x - means_um.repeat(sizes)) ** 2, edges[:-1]) / sizes
    # The depth's noise counts by the slope, which is roughly a parabola's.
    slopes = slope * (2 * np.sqrt((y - y.min()) / np.ptp(y)) + _BLUNT_SLOPE * (edges[1:] > risen))
    u_n = np.hypot(noise.force_n, slopes * noise.depth_um) / np.sqrt(sizes)
    return LoadingPoints(means_um, y, u_n, spreads_um2)


def _force_zero(
    depth_um: Array, force_n: Array, free: ContactLimits, noise_n: float
) -> tuple[float, float] | None:
    """Return the force in free air and its uncertainty, for a trace that may start in contact."""
    peak, first_n, last_n = int(force_n.argmax()), force_n[0], median(force_n[-3:])
    # A test that ends at its first force has not drifted.
    u_n = math.hypot(noise_n, min(_DRIFT * (force_n[peak] - first_n), abs(last_n - first_n)))
    steady = np.abs(force_n[peak:] - last_n) < _RISEN * noise_n
    lifted = steady.sum() > _CLEAR and (
        np.ptp(depth_um[peak:][steady]) > _AIR_TRAVEL * (depth_um[peak] - depth_um[0])
    )
    if lifted and last_n < first_n + _RISEN * u_n:
        return last_n, u_n
    # The file's zero and the end of the unloading may each be it, if the first force is above it.
    least_n = free.lowest_zero_n - _CLEAR * noise_n
    possible = [n for n in (0.0, float(force_n[-1])) if least_n < n < first_n - _RISEN * noise_n]
    if not possible:
        return None
    return min(possible), math.hypot(noise_n if 0 in possible else u_n, np.ptp(possible))
