"""A sound force lands softly, and stays level through its dwell."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hsm.analysis.channels._estimators import between, median, running_means
from hsm.analysis.channels._lone_samples import medians_of_three
from hsm.analysis.findings._cycle import SampledCycle
from hsm.analysis.results import Finding
from hsm.model import Array

_G = 9.80665
_LEVEL = 0.0005  # a dwell's force stays this level, though the weights swing and the cell creeps
_RINGS_TO = 0.003  # weights may ring this far
_BEYOND_SPEED = 1.25  # or this many times as far as their speed explains
_SWINGS_BACK = 0.25  # the least share of an overshoot that ringing then falls below the level
_SOFTENED_TO = 1 / 3  # the least share of a brief shock that an amplifier's filter lets through
_DENTING_S = 0.03  # the time that such a shock takes to leave its dent
_LANDING_S = 0.5  # the start of a dwell, in which the weights may ring
_LEAVING_S = 0.15  # its end, in which the force already falls
_AVERAGED_S = np.array([0.004, 0.012, 0.04, 0.12])  # a shock is sought at each of these lengths
_WITHOUT_RINGING = 2  # the first of those that is too long to show it
_SIGMAS = 6


@dataclass(frozen=True)
class _Excursion:
    """How far the force leaves its level, how much of that is not sound, and when."""

    size_n: float
    unexplained_n: float
    at_s: float


def ringing_n(cycle: SampledCycle, weight_n: float) -> tuple[float, float]:
    """Return the overshoot v·√(k·m) of weights that stop on the contact, and the most allowed."""
    overshoot_n = 0.0
    if weight_n == cycle.total_n and cycle.give_um_n:
        overshoot_n = _speed_m_s(cycle) * math.sqrt(1e6 / cycle.give_um_n * weight_n / _G)
    return overshoot_n, max(_BEYOND_SPEED * overshoot_n, _RINGS_TO * weight_n)


class DwellForce:
    """The force in the dwell `t_pd` or `t_td`, about its level, as means of several lengths."""

    def __init__(self, cycle: SampledCycle, dwell: str) -> None:
        self._cycle, self._dwell, self._total = cycle, dwell, dwell == "t_td"
        self._weight_n = cycle.total_n if self._total else cycle.preliminary_n
        self._level_n = cycle.level_n(dwell)
        rows = cycle.rows(dwell, 0, _LEAVING_S)
        self._landed = cycle.rows(dwell, _LANDING_S, _LEAVING_S).start - rows.start
        self._time_s = time_s = cycle.time_s[rows]
        given_n = cycle.force_n[rows] - self._level_n
        # Where the noise is large, a bad sample may not stand out enough to have been replaced.
        excess_n = medians_of_three(given_n)
        self._means_n = running_means(time_s, excess_n, time_s, _AVERAGED_S[:, None])
        self._noises_n = np.array([*_noises_of_means(time_s, given_n)])
        self.landing = self._excursion(1, landing=True)

    def findings(self) -> Iterator[Finding]:
        """The greatest force sets the dent, and the mean force the creep."""
        cycle = self._cycle
        per_n = cycle.per_n[self._total]
        peak = max(self.landing, self._excursion(1), key=lambda each: each.unexplained_n)
        if harm_n := peak.unexplained_n:
            if self._total:  # the dent tells what the amplifier's filter has softened
                by_dent_n = _dent_um(cycle, peak.at_s) / cycle.response.total.slope_um_n
                harm_n = min(max(harm_n, by_dent_n), harm_n / _SOFTENED_TO)
            seen = f"the force overshoots by {self._told(peak)}"
            yield cycle.finding("shock", seen, (peak.at_s, peak.at_s), per_n * harm_n)
        elif self._total and (dip := self._excursion(-1)).unexplained_n:
            lost_n = self._level_n - float(cycle.force_n[cycle.rows(self._dwell, 0.1, 0.1)].mean())
            seen = f"the force sags by {self._told(dip)}"
            yield cycle.finding("sag", seen, (dip.at_s, dip.at_s), -per_n * max(lost_n, 0))

    def _told(self, excursion: _Excursion) -> str:
        return (
            f"{100 * excursion.size_n / self._weight_n:.2f} % {self._cycle.where(excursion.at_s)}"
        )

    def _excursion(self, sign: int, *, landing: bool = False) -> _Excursion:
        """Return the clearest one up or down: in the `landing`, or in the rest of the dwell."""
        searched = slice(self._landed) if landing else slice(self._landed, None)
        means_n, noises_n = sign * self._means_n[:, searched], self._noises_n
        clear_n = means_n - _SIGMAS * noises_n[:, None]
        clearest, peak = np.unravel_index(clear_n.argmax(), clear_n.shape)
        peaks_n = means_n[:, peak]
        # A long mean flattens a shock, and the largest of many short ones is partly noise.
        size_n = max(float((peaks_n - 2 * noises_n).max()), 0.0)
        rings_n, allowed_n = 0.0, np.full(len(_AVERAGED_S), _LEVEL * self._weight_n)
        if landing:
            rings_n = ringing_n(self._cycle, self._weight_n)[0]
            back_n = -means_n[:, peak:].min(axis=1) - 2 * noises_n
            allowed_n = np.maximum(allowed_n, self._ringing_means_n(rings_n, back_n))
        sound = clear_n[clearest, peak] <= 0 or (peaks_n - 3 * noises_n <= allowed_n).all()
        quick_n = max(size_n - float(peaks_n[_WITHOUT_RINGING]), 0.0)
        unexplained_n = 0.0 if sound else size_n - min(rings_n, quick_n)
        return _Excursion(size_n, unexplained_n, float(self._time_s[searched][peak]))

    def _ringing_means_n(self, rings_n: float, back_n: Array) -> Array:
        """Return the most that ringing adds to a mean of each length, given how far it swings back.

        Weights that stop on the contact give it their momentum, and half a swing twice that.
        Slower ringing, as of a frame, is known by swinging both ways.
        """
        momentum_n_s = self._weight_n / _G * _speed_m_s(self._cycle)
        by_speed_n = np.minimum(rings_n, 2 * momentum_n_s / _AVERAGED_S)
        both_ways_n = np.minimum(back_n / _SWINGS_BACK, _RINGS_TO * self._weight_n)
        most_n: Array = np.maximum(_BEYOND_SPEED * by_speed_n, both_ways_n)
        return most_n


def _speed_m_s(cycle: SampledCycle) -> float:
    return 1e-6 * abs(cycle.result.cycle.v_fa_um_s or 0.0)


def _dent_um(cycle: SampledCycle, at_s: float) -> float:
    """Return the most that the indenter gains on its own course, shortly before an instant."""
    starts_s = at_s - np.linspace(0, 2 * _DENTING_S, 13)
    near = between(cycle.time_s, at_s - _LANDING_S, at_s + _LANDING_S)
    before_um, start_um, end_um = (
        running_means(cycle.time_s[near], cycle.trace.depth_um[near], instants_s, _AVERAGED_S[1])
        for instants_s in (starts_s - _DENTING_S, starts_s, starts_s + _DENTING_S)
    )
    return float(((end_um - start_um) - (start_um - before_um)).max())


def _noises_of_means(time_s: Array, values: Array) -> Iterator[float]:
    """Compare each mean with the next but one: that takes in hum, but hardly a slow swing."""
    of_each_span = running_means(time_s, values, time_s, _AVERAGED_S[:, None])
    for span_s, means in zip(_AVERAGED_S, of_each_span, strict=True):
        apart = min(max(int(time_s.searchsorted(time_s[0] + 2 * span_s)), 2), len(means) // 2)
        yield 1.05 * median(np.abs(means[apart:] - means[:-apart]))
