"""Name the damage in another program's trace, of which only the samples are known."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from hsm.analysis.channels._estimators import (
    between,
    median,
    noise_of,
    noise_on_bend,
)
from hsm.analysis.channels._lone_samples import medians_of_three, without_lone_samples
from hsm.analysis.channels._tidy import finest_step
from hsm.analysis.findings._cycle import limit_of
from hsm.analysis.findings._steps import DepthStep
from hsm.analysis.inputs import Trace
from hsm.analysis.results import Result, Span
from hsm.analysis.scales._rockwell import READING_S
from hsm.inputs.units import FORCE
from hsm.model import Array
from hsm.standards.families import rules_of
from hsm.standards.scales import ROCKWELL, parse_scale
from hsm.standards.thresholds import TOUCH_SHARE

_SIGMAS = 6
_MICRO_RANGE_N = 2.0  # of ISO 14577: up to here, a sudden step inward may be the material's own
_POP_IN_UM = 0.1  # a smaller one is common there, and needs no word
_SWAY = 0.01  # of the depth: so far a vibration may take it back there
_STILL_PRESSED = 0.15  # of the force: below it the indenter may leave as steeply as it likes
_MID_RAMP = 0.3  # of the force, on either side of its middle: clear of the dwells
_WITH_FORCE = 0.2  # of a step in depth, each as a share of its range
_NEARLY_FULL = 0.95  # of the force: the last row of a loading
_QUICK_S = 0.25  # within which a filtered force follows a sudden change
_MOST_ROWS = 20_000  # a longer trace is thinned: a jump lasts, and still shows
_LAST_SHARE = 0.1  # of the dwell, which gives h_max
_STEADY = 5  # readings' lengths at the end of a dwell, whose median a few samples cannot move
_EXACT = 1e-3  # of a gap: less is the arithmetic's own rounding
_LEVELS, _UNEVEN, _OFF_GRID = 12, 6, 0.05  # values that show a grid; its uneven steps; of a step
_NOTABLE = 1 / 3  # of what matters
_OFTEN = 1 / 3  # of the rows: noise turns in two thirds, and a staircase stays in half or more
_FEWEST_ROWS, _NOISE_ROWS = 5, 30  # samples that give a level, and a noise
_HUMP = 0.003  # of the other channel's range: more than creep and drift make between them
# The true unit of a force, and the one that its heading may state
_SLIPS = [each for unit in ("kgf", "lbf", "kN") for each in ((unit, "N"), ("N", unit))]
_SAME_FORCE = 0.01  # a kgf is 2 % short of the factor of ten between two scales
_FAR = 3  # times beyond the depths of a scale: more than a block of the wrong hardness gives
_LONGEST_S = 5000  # the shortest Rockwell cycle, if its ms are taken for s
_SOFT_MPA, _SOFTEST_MPA = 20, 0.15  # half of lead's; diamond's, with a depth 1000 times too large

_Said = tuple[str, bool]  # and whether it makes the result invalid


def with_damage(trace: Trace, result: Result) -> Result:
    """Add what is wrong with the samples of a tidied trace. It comes first, as the cause."""
    said = [*_saturated(trace), *_wrong_units(trace, result)]
    if result.hardness is not None and not any(spoils for _, spoils in said):
        judge = _Judge(trace, result, result.hardness)
        said += judge.coarse()
        if not any(spoils for _, spoils in said):  # or each step of the rounding is a jump
            said += [*judge.jumps()] or judge.unsteady()
        if result.u_hardness is not None:
            u_hardness = math.hypot(result.u_hardness, *judge.by_rounding)
            result = result.model_copy(update={"u_hardness": u_hardness})
    warnings = (*(text for text, spoils in said if not spoils), *result.warnings)
    result = result.model_copy(update={"warnings": warnings})
    return result.with_problems(*(text for text, spoils in said if spoils))


class _Judge:
    """The tests that need to know what a µm is worth."""

    def __init__(self, trace: Trace, result: Result, hardness: float) -> None:
        self._trace, self._hardness, self._found = trace, hardness, result.instrumented
        self._scale, self._limit = parse_scale(result.scale), limit_of(result.scale, hardness)
        self._h_max_um = (self._found and self._found.h_max_um) or 0.0
        self._may_pop_in = bool(self._found and np.ptp(trace.force_n) <= _MICRO_RANGE_N)
        self._per_um = abs(rules_of(self._scale).hardness_per_um(hardness, self._h_max_um))
        spans = {span.name: span for span in result.phases}
        if "t_aa" in spans:  # a trace may start within the preliminary dwell
            begun = Span(name="t_pd", start_s=trace.time_s[0], end_s=spans["t_aa"].start_s)
            spans.setdefault("t_pd", begun)
        dwells = ("t_td",) if self._found else ("t_pd", "t_rd")
        self._dwells = [spans[name] for name in dwells if name in spans]
        peak_s = trace.time_s[trace.force_n.argmax()]
        self._read_s = [dwell.end_s for dwell in self._dwells] or [peak_s]
        self.by_rounding: list[float] = []  # the uncertainties that `coarse` has found

    def _worth(self, hardness: float) -> str:
        return f"{hardness:.{2 if self._limit < 1 else 0}f} {self._scale.unit}"

    def coarse(self) -> Iterator[_Said]:
        trace = self._trace
        rows = [between(trace.time_s, -np.inf, at_s).stop - 1 for at_s in self._read_s]
        channels = [("depth", "µm", trace.depth_um, self._per_um)]
        if self._found and self._found.f_max_n:
            channels.append(("force", "N", trace.force_n, self._hardness / self._found.f_max_n))
        for name, unit, values, per_unit in channels:
            per_step = per_unit * math.sqrt(len(rows) / 12)
            # Most traces show at once that they are fine enough, which spares sorting them.
            before = (np.diff(values[max(row - _NOISE_ROWS, 0) : row + 1]) for row in rows)
            if per_step * max(map(finest_step, before)) < _NOTABLE * self._limit:
                continue
            steps = [_grid_step(values, values[row]) for row in rows]
            if (u := per_step * max(steps)) >= _NOTABLE * self._limit:
                self.by_rounding.append(u)
                text = f"the {name} is rounded to steps of {max(steps):.3g} {unit}, which leaves "
                yield f"{text}the hardness uncertain by {self._worth(u)}", u >= self._limit

    def _counts(self, jump: DepthStep) -> bool:
        """Whether it lies between the depths that give the hardness, and no sound test has it."""
        if not self._found:
            return self._read_s[0] - READING_S < jump.end_s and jump.start_s < self._read_s[-1]
        if self._may_pop_in and -_SWAY * self._h_max_um < jump.size_um < _POP_IN_UM:
            return False
        # At the first touch the depth may rise as steeply as it likes.
        return jump.start_s < self._read_s[0] and self._force_share(jump.start_s) > TOUCH_SHARE

    def _spoils_unloading(self, jump: DepthStep) -> bool:
        least_um = max(_SWAY * self._h_max_um, _POP_IN_UM * self._may_pop_in)
        is_late = self._found and jump.start_s >= self._read_s[0] and abs(jump.size_um) > least_um
        is_pressed = self._force_share(jump.end_s) > _STILL_PRESSED
        return bool(is_late and is_pressed) and not self._may_be_creep(jump)

    def _may_be_creep(self, jump: DepthStep) -> bool:
        """Without time, a hold that has few rows or none looks like a jump."""
        is_inward = not self._trace.timed and jump.size_um > 0
        return is_inward and self._force_share(jump.start_s) > _NEARLY_FULL

    def _force_share(self, at_s: float) -> float:
        force_n = self._trace.force_n
        return float((np.interp(at_s, self._trace.time_s, force_n) - force_n[0]) / np.ptp(force_n))

    def jumps(self) -> Iterator[_Said]:
        # Interpolation spreads a jump over two intervals, so every other row is tried too.
        n = len(self._trace.time_s) // _MOST_ROWS + 1
        thinned = (slice(0, None, n), slice(0, None, 2 * n), slice(n, None, 2 * n))
        tries = [_lone_steps(self._trace, rows) for rows in thinned]
        if late := next(filter(self._spoils_unloading, chain(*tries)), None):
            text = f"the depth jumps by {late.size_um:+.3g} µm at {self._when(late.end_s)}"
            yield f"{text}, in the unloading: H_IT, E_IT and η_IT are off", not self._may_pop_in
        found = next(filter(None, ([*filter(self._counts, each)] for each in tries)), [])
        if (worth := self._per_um * abs(sum(j.size_um for j in found))) < self._limit:
            return
        largest = max(found, key=lambda jump: abs(jump.size_um))
        text = f"the depth jumps by {largest.size_um:+.3g} µm at {self._when(largest.end_s)}"
        text += f", the largest of {len(found)} jumps" * (len(found) > 1)
        text += f", worth {self._worth(worth)}"
        if cause := self._other_cause(largest):
            yield f"{text}: {cause}, unless its zero was moved there", False
        else:
            yield f"{text}: check whether it was zeroed there, or the block slipped", True

    def _other_cause(self, jump: DepthStep) -> str:
        """Return what may make such a jump in a sound test, or ""."""
        if self._may_pop_in and jump.size_um > 0:
            return "a pop-in"
        if not self._trace.timed:
            return "creep in a hold of few rows" * self._may_be_creep(jump)
        before, after = (self._force_share(jump.end_s + s) for s in (-_QUICK_S, _QUICK_S))
        return "the force's sudden change" * (
            math.copysign(1, jump.size_um) * (after - before) > 0.5
        )

    def unsteady(self) -> Iterator[_Said]:
        """A few false samples in a row are neither a lone one nor a lasting jump."""
        time_s, depth_um = self._trace.time_s, self._trace.depth_um
        for dwell in self._dwells:
            reading_s = _LAST_SHARE * (dwell.end_s - dwell.start_s) if self._found else READING_S
            read, steady = (
                depth_um[between(time_s, dwell.end_s - span_s, dwell.end_s)]
                for span_s in (reading_s, _STEADY * reading_s)
            )
            if len(read) < _FEWEST_ROWS:
                continue
            level_um = median(steady)
            off_um, scatter_um = read.mean() - level_um, median(np.abs(steady - level_um))
            worth = self._per_um * abs(off_um)
            if worth >= self._limit and abs(off_um) > _SIGMAS * scatter_um:
                text = f"the depth that is read at {dwell.end_s:.2f} s is {off_um:+.3g} µm off "
                yield f"{text}that just before, worth {self._worth(worth)}", True

    def _when(self, time_s: float) -> str:
        return f"{time_s:.2f} s" if self._trace.timed else f"sample {time_s + 1:.0f}"


def _grid_step(values: Array, level: float) -> float:
    """Return the step to which the values near a level are rounded, or 0 if that does no harm."""
    distinct = np.unique(values)
    nearest = distinct[np.argsort(np.abs(distinct - level))[:_LEVELS]]
    step, own = (float(np.diff(np.sort(each)).min()) for each in (nearest, nearest[:3]))
    counts = (nearest - level) / step
    near = (values >= nearest.min()) & (values <= nearest.max())
    # An exact ramp lies on a grid too, but climbs it evenly. Noise of half a step averages it out.
    uneven = (np.abs(np.diff(values, 2)) > step / 2) & near[1:-1]
    is_grid = np.abs(counts - counts.round()).max() < _OFF_GRID and uneven.sum() >= _UNEVEN
    step = own if round(own / step) == 10 else step  # a fixed count of digits, past a power of ten
    return step if is_grid and noise_of(values[near]) < step / 2 else 0.0


def _lone_steps(trace: Trace, rows: slice) -> list[DepthStep]:
    """Return the steps of the depth that are unlike those beside them, and that the force lacks.

    At a low rate, `_steps.jumps` takes the cycle's corners for its candidates and misses these.
    """
    time_s, force_n = trace.time_s[rows], trace.force_n[rows]
    steps_s, steps_n, steps_um = np.diff([time_s, force_n, trace.depth_um[rows]])
    # A depth that is read less often than it is saved climbs a ramp in steps.
    on_ramp = np.abs((force_n[1:] - force_n.min()) / np.ptp(trace.force_n) - 0.5) < _MID_RAMP
    is_held = (on_ramp & (steps_um == 0)).sum() > _OFTEN * on_ramp.sum()
    at = np.flatnonzero(steps_um) if is_held else np.arange(len(steps_um))
    if not (sizes_um := _excess(steps_um[at])).any():
        return []
    # Where rows are lost, the speed is as before, or the force leaps too.
    in_force = np.convolve(_excess(steps_n), np.ones(3), "same")[at]
    lone = (sizes_um * _excess((steps_um / steps_s)[at]) > 0) & (sizes_um * in_force <= 0)
    # A force that is applied in steps takes the depth with it.
    leap_n = np.convolve(steps_n - medians_of_three(steps_n), np.ones(3), "same")[at]
    lone &= np.sign(sizes_um) * leap_n / np.ptp(force_n) < _WITH_FORCE * np.abs(sizes_um) / np.ptp(
        trace.depth_um
    )
    lone[[0, -1]] = False  # nothing shows what these are unlike
    found = zip(at[lone], sizes_um[lone], strict=True)
    return [DepthStep(time_s[row], time_s[row + 1], size_um) for row, size_um in found]


def _excess(steps: Array) -> Array:
    least = max(noise_of(steps), finest_step(steps) / 2)
    return steps - without_lone_samples(steps, least)[0]


def _saturated(trace: Trace) -> Iterator[_Said]:
    """A channel stays at its highest value, and loses its noise or lets the other rise and fall."""
    for name, values, other in (
        ("force", trace.force_n, trace.depth_um),
        ("depth", trace.depth_um, trace.force_n),
    ):
        top = np.flatnonzero(values == values.max())
        if min(len(top), top[0]) < _FEWEST_ROWS or top[-1] - top[0] >= len(top):
            continue
        # No rounding is coarser than the gaps between values, or than what those differ by.
        gaps = np.diff(np.unique(values)[-_NOISE_ROWS:])
        finer = np.diff(np.sort(gaps), prepend=0)
        step = max(finer[finer > _EXACT * gaps.min()].min(), _grid_step(values, values[top[0]]))
        ramp = values[max(top[0] - _NOISE_ROWS, 0) : top[0]]
        # Neither an exact curve nor a staircase is noise.
        is_rough = np.diff(np.diff(ramp, 3) > 0).mean() > _OFTEN > (np.diff(ramp) == 0).mean()
        noise = is_rough * min(noise_on_bend(ramp), noise_on_bend(values[: 2 * _FEWEST_ROWS]))
        hump = other[top].max() - other[top[[0, -1]]].max() - _SIGMAS * noise_of(other[top])
        is_mute = len(top) >= 2 * _FEWEST_ROWS and noise > 2 * step
        if is_mute or hump / np.ptp(other) > _HUMP + 2 * step / np.ptp(values):
            text = f"the {name} saturates: {len(top)} samples in a row have its highest value"
            yield f"{text}, so the true one is unknown; check the sensor's range", True


def _wrong_units(trace: Trace, result: Result) -> Iterator[_Said]:
    scale, hardness = ROCKWELL.get(result.scale), result.hardness
    if scale and hardness is None:
        if trace.timed and (lasts_s := np.ptp(trace.time_s)) > _LONGEST_S:
            yield f"it lasts {lasts_s:.0f} s: check the unit of its time, which may be ms", True
        for true, stated in _SLIPS:
            times = FORCE[true.lower()] / FORCE[stated.lower()]
            if abs(times * np.ptp(trace.force_n) / scale.force_n - 1) < _SAME_FORCE:
                text = f"{times:.4g} times the force would suit {scale.name}: check its unit"
                yield f"{text}, which may be {true} in place of {stated}", True
    elif scale and hardness is not None:
        depth_um = scale.depth_um(hardness)
        deepest_um, least_um = map(scale.depth_um, scale.range)
        if not least_um / _FAR < depth_um < _FAR * deepest_um:
            text = f"the depth grows by {depth_um:.3g} µm, where {scale.name} has {least_um:.0f} "
            yield f"{text}to {deepest_um:.0f} µm: check its unit", True
    elif hardness is not None and hardness < _SOFT_MPA:
        text = f"{hardness:.3g} MPa is far softer than lead: check the units of force and depth"
        yield text, hardness < _SOFTEST_MPA
