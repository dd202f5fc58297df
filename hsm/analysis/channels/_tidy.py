"""Turn a trace as exported into one that can be analysed, saying what was done to it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hsm.analysis.channels._estimators import median, noise_of
from hsm.analysis.channels._lone_samples import without_lone_samples
from hsm.analysis.inputs import Problem, Trace
from hsm.inputs._limits import SMALLEST_NUMBER
from hsm.model import Array

FEWEST_SAMPLES = 10
_LONGEST_LIST = 1000  # rows: more of such are noise, recorded without a test
_LIST_NOISE = 0.6  # of a column's spread: unrelated rows give about 1, and a curve far less
MISSING = 1e30  # a value beyond this stands for none: instruments write 9.9e37 or 1.797e308
_ABSURD = 1e15  # N or µm: more than even a wrong unit gives
START_ROWS = 5  # whose median is the force that a trace starts from, whatever one spike does
_CONSTANT_N, _CONSTANT_UM, _CONSTANT_S = 1e-12, 1e-7, 1e-12  # a range below these is only rounding
_NEGATIVE_RATIO = 3  # a force that falls so much further than it rises is counted negative
_SLIGHT, _NEAR_PEAK, _LARGE = 0.05, 0.1, 0.5  # shares of a range, wide enough for any noise
_LONE_SHARE = 0.001  # of the range: the least noise by which a sample is judged to be lone
_NOISY_SHARE = 0.9  # of rows differ from the last in a noisy trace, where repeats are padding


@dataclass(frozen=True)
class Tidied:
    """A trace that is fit for analysis, with a warning for each repair that it needed."""

    trace: Trace
    warnings: tuple[str, ...]
    depth_sign: int  # -1 if the file counts depth downward


def finest_step(steps: Array) -> float:
    """Return the least change, by which a last digit may flicker. Infinite if there is none."""
    return float(np.abs(steps).min(where=steps != 0, initial=np.inf))


def is_present(values: Array) -> NDArray[np.bool_]:
    """Return which values are neither NaN, infinite, nor an instrument's code for none."""
    return np.abs(values) < MISSING


@np.errstate(over="ignore", invalid="ignore")
def as_samples(values: NDArray[np.number], factor: float = 1.0) -> Array:
    """Return a file's numbers times a unit's factor, fit for arithmetic that never overflows.

    What is missing becomes NaN, before the factor can disguise it. What only rounding can have
    left becomes 0.
    """
    samples: Array = np.multiply(values, factor, dtype=float)
    size = np.abs(samples)
    samples[size < SMALLEST_NUMBER] = 0
    samples[~(size < MISSING * min(abs(factor), 1))] = np.nan
    return samples


def tidy(trace: Trace, *, mends_lone_samples: bool = False) -> Tidied:
    """Return a finite trace with rising time, and with force and depth growing into the block."""
    warnings: list[str] = []
    time_s, force_n, depth_um = _usable_rows(trace, warnings)
    if np.ptp(force_n) < _CONSTANT_N or np.ptp(depth_um) < _CONSTANT_UM:
        raise Problem("no contact: the force or the depth never changes")
    for name, values, unit in (("force", force_n, "N"), ("depth", depth_um, "µm")):
        if (largest := max(values.max(), -values.min())) > _ABSURD:
            raise Problem(f"a {name} of {largest:.3g} {unit} is no instrument's reading")
    if is_a_list(force_n, depth_um):
        raise Problem(
            "this is no trace: force and depth jump from row to row, as in a list of results"
        )
    if mends_lone_samples:
        at = time_s if trace.timed else None
        force_n = _mended(force_n, "force", "N", at, warnings)
        depth_um = _mended(depth_um, "depth", "µm", at, warnings)
    start_n, low_n, high_n = median(force_n[:START_ROWS]), force_n.min(), force_n.max()
    if start_n - low_n > _NEGATIVE_RATIO * (high_n - start_n) and -low_n > high_n:
        warnings.append("force is counted negative in the file, and was turned round")
        force_n = -force_n
    peak, span_n = int(force_n.argmax()), np.ptp(force_n)
    if force_n[peak] - force_n[0] < _SLIGHT * span_n and force_n[-1] < force_n[0] - _LARGE * span_n:
        raise Problem(f"the loading is missing: the force only falls, from {force_n[0]:.3g} N")
    loading_n, loading_um = force_n[: peak + 1], depth_um[: peak + 1]
    pressed = loading_n >= force_n[peak] - _NEAR_PEAK * np.ptp(loading_n)
    depth_sign = -1 if loading_um[pressed].mean() < loading_um.mean() else 1
    if depth_sign < 0:
        warnings.append("depth is counted downward in the file, and was turned round")
        depth_um = -depth_um
    return Tidied(Trace(time_s, force_n, depth_um, trace.timed), tuple(warnings), depth_sign)


def _mended(values: Array, name: str, unit: str, time_s: Array | None, said: list[str]) -> Array:
    """Replace the samples that are far off by themselves, as a mistyped cell is."""
    steps, least = np.diff(values), _LONE_SHARE * np.ptp(values)
    if np.ptp(steps) < 8 * least:  # a lone sample is left and regained by four times that
        return values
    noise = max(noise_of(values), finest_step(steps), least)
    mended, count = without_lone_samples(values, noise)
    if not count or not len(rows := np.flatnonzero((mended != values)[1:-1]) + 1):
        return values
    mended[[0, -1]] = values[[0, -1]]  # an end has no second side to come back to
    row = rows[np.abs(mended - values)[rows].argmax()]
    where = f"sample {row + 1}" if time_s is None else f"{time_s[row]:.2f} s"
    said.append(
        f"a lone {name} of {values[row]:.6g} {unit} at {where}, far from its neighbours, was "
        "replaced by their mean" + f", as were {len(rows) - 1} more" * (len(rows) > 1)
    )
    return mended


def _usable_rows(trace: Trace, warnings: list[str]) -> list[Array]:
    """Return time, force and depth without missing values or padding, in the order of time."""
    rows = [np.asarray(each, float) for each in (trace.time_s, trace.force_n, trace.depth_um)]
    if not all(each.min(initial=0) > -MISSING and each.max(initial=0) < MISSING for each in rows):
        present = np.all([is_present(each) for each in rows], axis=0)
        warnings.append(f"{(~present).sum()} rows with a missing value were left out")
        rows = [each[present] for each in rows]
        if not present.any():
            raise Problem("every row lacks its time, its force or its depth")
    _require_samples(rows)
    if padding := _padding(rows):
        warnings.append(f"{padding} padded rows at the end were left out")
        rows = [each[:-padding] for each in rows]
    _require_samples(rows)
    if (rows[0][1:] <= rows[0][:-1]).any():
        rows = _in_time_order(rows, warnings)
    if rows[0][-1] - rows[0][0] < _CONSTANT_S:
        raise Problem("time does not advance")
    return rows


def is_a_list(force_n: Array, depth_um: Array) -> bool:
    """Whether neither force nor depth follows on from one row to the next."""
    if len(force_n) > _LONGEST_LIST:
        return False
    present = is_present(force_n) & is_present(depth_um)
    columns = (force_n[present], depth_um[present])
    return bool(present.any()) and all(noise_of(x) >= _LIST_NOISE * x.std() for x in columns)


def _require_samples(rows: list[Array]) -> None:
    if len(rows[0]) < FEWEST_SAMPLES:
        raise Problem(f"too few samples: {len(rows[0])}, where {FEWEST_SAMPLES} are the least")


def _padding(rows: list[Array]) -> int:
    """Count the last rows that are zeros after a jump, or repeat in an otherwise noisy trace."""
    _, force, depth = rows
    changes = (force[1:] != force[:-1]) | (depth[1:] != depth[:-1])
    if not changes.any():
        return 0
    repeats = int(changes[::-1].argmax())
    if not (force[-1] or depth[-1]):
        return repeats + 1
    noisy = changes.sum() > _NOISY_SHARE * (len(changes) - 1 - repeats)
    return repeats if repeats > 2 and noisy else 0


def _in_time_order(rows: list[Array], warnings: list[str]) -> list[Array]:
    forward = rows[0] >= np.maximum.accumulate(rows[0])
    if not forward.all():
        first = int(forward.argmin())
        force = np.abs(rows[1] - rows[1][0])
        holds_a_test = (force[~forward] > _LARGE * force.max()).sum() > _SLIGHT * len(force)
        if holds_a_test or not forward[force.argmax()]:
            raise Problem(f"time runs backwards at row {first + 1}, in the middle of the test")
        warnings.append(f"{(~forward).sum()} rows in which time runs backwards were left out")
        rows = [each[forward] for each in rows]
        _require_samples(rows)
    firsts = np.flatnonzero(np.diff(rows[0], prepend=-np.inf) > 0)
    count = len(rows[0])
    if 1 < len(firsts) < count:
        warnings.append(f"{count - len(firsts)} repeated time stamps were spread evenly")
        stamps = rows[0][firsts]
        end_s = stamps[-1] + (count - firsts[-1]) * (stamps[-1] - stamps[0]) / firsts[-1]
        rows[0] = np.interp(np.arange(count), [*firsts, count], [*stamps, end_s])
    return rows
