"""Judge the readings of a direct verification."""

import calendar
import math
from collections.abc import Sequence
from datetime import date
from statistics import fmean

from hsm.documents.stability import Reading, Subject, VerifiedPart
from hsm.errors import InputError
from hsm.importers._references import FORCES, References
from hsm.records.entry import Entry
from hsm.standards.cycle import QUANTITIES, condition_limit, cycle_limits
from hsm.standards.families import rules_of
from hsm.standards.scales import Scale, parse_scale

_LEAST_SPAN_UM = 2  # ten times the limit of error; over less, almost any scale would pass
_FEWEST_DEPTHS = 3


def months_later(day: date, months: int) -> str:
    """Return the ISO date so many months on, or the last day of that month if it is shorter."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, min(day.day, last)).isoformat()


def nominal_n(scale: Scale, name: str) -> float:
    """Return a scale's total force for the name "F", and else its preliminary force."""
    return (scale.force_n or 0) if name == "F" else scale.preliminary_n


def require_whole(given: References, scale: Scale) -> None:
    """Refuse a table of reference readings that is incomplete, or is of another scale."""
    names, needed = {name for name, _ in given.forces_n}, FORCES if scale.preliminary_n else ("F",)
    if names and names != set(needed):
        raise InputError(f"the table's forces must be {', '.join(needed)} on {scale.name}")
    for name, force_n in given.forces_n:
        if not abs(force_n / nominal_n(scale, name) - 1) <= 0.1:
            raise InputError(
                f"the table has {force_n:g} N for {name}, which is {nominal_n(scale, name):.5g} N "
                f"on {scale.name}: check the unit and the scale"
            )
    if given.depths_um:
        _require_depths(*zip(*given.depths_um, strict=True))


def _require_depths(references_um: Sequence[float], indicated_um: Sequence[float]) -> None:
    if len(set(references_um)) < _FEWEST_DEPTHS:
        raise InputError(f"the table needs {_FEWEST_DEPTHS} different depths or more")
    if (span_um := max(references_um) - min(references_um)) < _LEAST_SPAN_UM:
        raise InputError(f"the table's depths span only {span_um:.3g} µm: check the unit")
    # Any other ratio may be the machine's fault, and is recorded as a failure.
    times = (max(indicated_um) - min(indicated_um)) / span_um
    if any(math.isclose(times, prefix, rel_tol=0.1) for prefix in (1e-3, 1e3)):
        raise InputError(
            f"the indicated depths are {times:.4g} times the reference's: check the units"
        )


def cycle(entries: Sequence[Entry], due: str) -> VerifiedPart:
    """Judge the measured timings. Every attempt counts, and a timing that it lacks fails."""
    readings, unmeasured = [], []
    for entry in (e for e in entries if not e.step.seating and not e.faulted):
        limits, asked = cycle_limits(parse_scale(entry.result.scale)), dict(entry.step.cycle)
        for key, (symbol, unit) in QUANTITIES.items():
            if limit := limits.get(key):
                half_width = (limit.high - (limit.low or 0)) / 2
                middle = limit.high - half_width
            elif asked.get(key):
                middle, half_width = asked[key], 0.1 * asked[key]
            else:
                continue
            name = f"{symbol}, no. {entry.number}"
            if (found := getattr(entry.result.cycle, key)) is None:
                unmeasured.append(name)
            else:
                readings.append(_reading(name, middle, found, half_width, unit))
    method = "Timings of the reference cycle, from the machine's own traces, against their ranges."
    part = _part("cycle", method, readings, due)
    if unmeasured:
        part |= {"unmeasured": unmeasured, "passed": False, "due": None}
    return part


def hysteresis(found_um: Sequence[float], scale: Scale, due: str) -> VerifiedPart:
    """Judge the mean of the last three depth differences, in units of hardness."""
    rules = rules_of(scale)
    values, full = [rules.hardness(0, um) for um in found_um], rules.hardness(0, 0)
    readings = [_reading(f"cycle {n}", full, v, None, scale.unit) for n, v in enumerate(values, 1)]
    limit = condition_limit("hysteresis_hr").high
    readings.append(_reading("mean of the last three", full, fmean(values[-3:]), limit, scale.unit))
    method = "Cycles in one imprint until they repeat. What the imprint still creeps is included."
    return _part("hysteresis", method, readings, due)


def force(found_n: Sequence[tuple[str, float]], scale: Scale, due: str) -> VerifiedPart:
    """Judge each reading of the reference transducer against its nominal force."""
    readings = []
    for name, force_n in found_n:
        share = condition_limit("force_relative" if name == "F" else "preliminary_force_relative")
        nominal = nominal_n(scale, name)
        readings.append(_reading(name, nominal, force_n, share.high * nominal, "N"))
    return _part("force", "Each force, as a reference transducer reads it.", readings, due)


def depth(found_um: Sequence[tuple[float, float]], due: str) -> VerifiedPart:
    """Judge pairs of reference and indicated depths, both counted from the first pair."""
    (reference_0, indicated_0), limit = found_um[0], condition_limit("depth_error_um").high
    readings = [
        _reading(f"step {step}", reference - reference_0, indicated - indicated_0, limit, "µm")
        for step, (reference, indicated) in enumerate(found_um[1:], 1)
    ]
    method = "The interferometer against a reference, both counted from the first position."
    return _part("depth", method, readings, due)


def _reading(name: str, expected: float, found: float, limit: float | None, unit: str) -> Reading:
    passed = math.isfinite(found) if limit is None else abs(found - expected) <= limit
    return {
        "name": name,
        "expected": float(expected),
        "found": float(found),
        "limit": limit,
        "unit": unit,
        "passed": bool(passed),
    }


def _part(subject: Subject, method: str, readings: list[Reading], due: str) -> VerifiedPart:
    passed = bool(readings) and all(reading["passed"] for reading in readings)
    return {
        "subject": subject,
        "method": method,
        "readings": readings,
        "passed": passed,
        "due": due if passed else None,
    }
