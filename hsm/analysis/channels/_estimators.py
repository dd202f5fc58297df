"""Small estimators on noisy samples, shared by the analyses and the controller."""

import math

import numpy as np

from hsm.model import Array

_KEPT_SHARE, _KEPT_RMS = 0.9, 0.789  # the smallest 90 % of normal deviates have this RMS
_REACH = 2000  # samples on each side of a crossing: bounds the work on a long trace
_FEWEST_FOR_BEND, _BEND_F = 6, 9  # a parabola replaces a line only at three standard deviations
# The band of an edge: most of the way to the plateau, and down the ramp clear of the noise.
_TOWARD_PLATEAU, _DOWN_RAMP, _DOWN_RAMP_SIGMAS = 0.6, 0.01, 5


def median(values: Array) -> float:
    """Return the upper median, several times faster than numpy's."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])


def noise_of(values: Array) -> float:
    """Estimate white noise from second differences, which a smooth signal hardly enters."""
    if len(values) < 3:
        return 0.0
    steps = values[1:] - values[:-1]
    curvature = np.abs(steps[1:] - steps[:-1])
    # Dropping the largest tenth removes kinks; unlike a median, this survives coarse rounding.
    kept = max(int(_KEPT_SHARE * len(curvature)), 1)
    curvature.partition(kept - 1)
    variance = float((curvature[:kept] ** 2).sum()) / kept / 6  # 1² + 2² + 1²
    return math.sqrt(variance) / _KEPT_RMS


def noise_on_bend(values: Array) -> float:
    """Estimate white noise from third differences, which a coarse parabola does not enter."""
    return noise_of(np.diff(values)) * math.sqrt(6 / 20)  # the variances of the two, in σ²


def line(x: Array, y: Array, at: float) -> tuple[float, float]:
    """Fit a straight line; return its value at a point, and its slope."""
    mean_x, mean_y = x.sum() / len(x), y.sum() / len(y)
    offsets = x - mean_x
    spread = offsets @ offsets
    slope = offsets @ (y - mean_y) / spread if spread else 0.0
    return float(mean_y + slope * (at - mean_x)), float(slope)


def split(values: Array, level: float) -> int:
    """Return the index before which a noisy rising signal is below a level."""
    # The running sum is least where the signal turns from below to above, whatever the noise.
    sums = (values - level).cumsum()
    lowest = int(sums.argmin())
    return lowest + 1 if sums[lowest] < 0 else 0


def crossing(time_s: Array, values: Array, level: float, band: tuple[float, float]) -> float | None:
    """Return when a rising signal passes a level, from a line through its samples in a band.

    The band must hold only the ramp, since a plateau beside it would bend the line.
    """
    if not len(values) or not 0 < (after := split(values, level)) < len(values):
        return None
    near = max(after - _REACH, 0)
    first, last = (near + split(values[near : after + _REACH], edge) for edge in band)
    earliest, latest = time_s[max(min(first, after) - 1, 0)], time_s[min(last, len(values) - 1)]
    if last - first < 3:
        # Few samples: use the two nearest that are on the ramp, not on the plateau.
        plateau_above = band[1] - level < level - band[0]
        plateau_below = band[1] - level > level - band[0]
        first = after - 1
        if plateau_above and values[after] > band[1] and after > 1:
            first = after - 2
        elif plateau_below and values[after - 1] < band[0] and after < len(values) - 1:
            first = after
        last, earliest, latest = first + 2, time_s[after - 1], time_s[after]
    value, slope = line(time_s[first:last], values[first:last], time_s[after])
    instant = time_s[after] + (level - value) / slope if slope > 0 else time_s[after]
    if slope > 0 and last - first >= _FEWEST_FOR_BEND:
        instant -= _bend(time_s[first:last] - instant, values[first:last] - level) / slope
    return float(min(max(instant, earliest), max(latest, time_s[after])))


def _bend(offsets_s: Array, excess: Array) -> float:
    """Return a parabola's value where the line gives zero, if the ramp is clearly rounded."""
    value, slope = line(offsets_s, excess, 0.0)
    residuals = excess - value - slope * offsets_s
    # The part of the square that a line cannot follow is all that a parabola adds to it.
    at_zero, tilt = line(offsets_s, offsets_s**2, 0.0)
    bow = offsets_s**2 - at_zero - tilt * offsets_s
    if not (norm := float(bow @ bow)):
        return 0.0
    size = float(bow @ residuals) / norm
    left = residuals - size * bow
    rounded = size**2 * norm > _BEND_F * float(left @ left) / (len(excess) - 3)
    return value - size * at_zero if rounded else 0.0


def edge(
    time_s: Array, force_n: Array, plateau_n: float, share: float, *, rising: bool, noise_n: float
) -> float | None:
    """Return when the force passes a share, such as 0.99 or 1.01, of a plateau beside it."""
    level = share * plateau_n
    toward = _TOWARD_PLATEAU * (plateau_n - level)
    away = -np.sign(toward) * max(_DOWN_RAMP * plateau_n, _DOWN_RAMP_SIGMAS * noise_n)
    sign = 1 if rising else -1
    low, high = sorted((sign * (level + toward), sign * (level + away)))
    return crossing(time_s, sign * force_n, sign * level, (low, high))


def between(time_s: Array, start_s: float, end_s: float) -> slice:
    """Return the rows from one instant to another, both included."""
    return slice(int(time_s.searchsorted(start_s)), int(time_s.searchsorted(end_s, "right")))


def block_means(values: Array, size: int) -> Array:
    """Average each `size` neighbours, leaving out an incomplete last group."""
    whole = len(values) // size * size
    means: Array = values[:whole].reshape(-1, size).sum(axis=1) / size
    return means


def running_means(time_s: Array, values: Array, at_s: Array, span_s: float | Array) -> Array:
    """Return the mean over a span about each instant, however evenly the samples lie.

    A column of spans gives a row of means for each.
    """
    excess = values - values[0]
    areas = np.zeros(len(values))
    ((time_s[1:] - time_s[:-1]) * (excess[1:] + excess[:-1]) * 0.5).cumsum(out=areas[1:])
    first_s, last_s = time_s.item(0), time_s.item(-1)
    start_s = np.maximum(np.minimum(at_s - span_s / 2, last_s - span_s), first_s)
    before, after = np.interp(start_s, time_s, areas), np.interp(start_s + span_s, time_s, areas)
    means: Array = values[0] + (after - before) / span_s
    return means


def u_of_mean(deviation: float, count: int) -> float:
    """Return a mean's standard uncertainty by Student's t, as suits a few values: four or more."""
    return deviation * math.sqrt((count - 1) / (count - 3) / count)
