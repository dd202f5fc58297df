"""From the fingerprints of earlier runs to what the next one is compared with.

The usual values are those of the first undoubted runs, and do not follow the later ones, so a
change that creeps in is caught like a step. Only a direct verification renews those of the forces.
A settled step is kept beside them, until the machine is back where it was.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median, stdev

import numpy as np

from hsm.analysis.results import Fingerprint, Quantity
from hsm.config.machine import MachineConfig
from hsm.documents.stability import RunFingerprint
from hsm.model import Model, _Moment
from hsm.records.amendments import Settlement
from hsm.records.names import block_key
from hsm.records.results._fingerprint_limits import (
    FORCES,
    KINDS,
    NOISE,
    OVERSHOOT,
    STIFFNESS,
    TOPICS,
    stepped,
)
from hsm.records.results._fingerprints import SIMILAR
from hsm.records.run import Part, _Accepted, _Usual
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale

_FIRST = 5  # runs behind a usual value
_PULL = 0.25  # of a limit: how far they may move it from the very first, which keeps creep out
_LATEST, _SIGMAS = 30, 3.5  # runs that show how the machine varies, and what is allowed of that
_WIDEST = 1.2  # times the least limit, which keeps that of F under 0.2 %
_BACK = 0.5  # of a limit: a run this near the usual values ends a settled step
_SAME_LOADING = 0.1  # the default tolerance of V_fa and t_aa
# A step beyond these is worth 0.1 HR or more, and is asked about in every run.
_MOST_ACCEPTED: dict[Quantity, float] = {"total_relative": 0.005, "preliminary_relative": 0.015}


class Conditions(Model):
    """All that moves a fingerprint while the machine stays as it is."""

    machine: str
    weights: str
    series: str
    forces_n: tuple[float, float]
    cell: tuple[float, ...]  # its calibration, from the linear term up
    sensors: str
    scale: str
    indenter: str
    block: str
    registered: bool
    hardness: float
    loading: float | None  # V_fa, or else t_aa. None: a sweep varies it.


class Seen(Model):
    """The fingerprint of one block of an earlier run, with its verdict."""

    conditions: Conditions
    when: _Moment
    run: str
    fingerprint: RunFingerprint
    verified: bool = False  # its forces have passed a direct verification
    doubted: bool = False
    open_steps: dict[str, str] = {}  # noqa: RUF012
    settled_steps: dict[str, str] = {}  # noqa: RUF012
    settlements: tuple[Settlement, ...] = ()  # of steps, and made in this run
    # What it was compared with.
    usual: dict[Quantity, float] = {}  # noqa: RUF012
    limits: dict[Quantity, float] = {}  # noqa: RUF012


def conditions_of(config: MachineConfig, part: Part, hardness: float | None = None) -> Conditions:
    """Return the circumstances that decide which fingerprints can be compared."""
    scale, cell, simulation = parse_scale(part.scale), config.load_cell, config.simulation
    weights = config.weights.nearest(scale)
    machine = config.name + (f" ({simulation.machine})" if simulation else "")
    # A file may number its sets anew, and a cell that is read in another unit is another cell.
    nominal = f"{scale.preliminary_n:.3g} {scale.force_n or 0:.3g}"
    key = machine, simulation and simulation.link_stiffness_n_um, weights.code, nominal, cell.unit
    forces_n = config.weights.forces_n(weights)
    first, *others = {(step.cycle.v_fa_um_s, step.cycle.t_aa_s) for step in part.steps}
    force, depth = config.force, config.depth
    return Conditions(
        machine=machine,
        weights=f"set {weights.code}, {' and '.join(f'{n:.4g}' for n in forces_n if n)} N",
        series=hashlib.sha256(repr(key).encode()).hexdigest()[:12],
        forces_n=forces_n,
        cell=cell.newtons_per_volt or cell.newtons_per_mv_v,
        sensors=f"{force.driver} {force.sample_rate_hz:g} {depth.mode} {depth.sample_rate_hz}",
        scale=scale.name,
        indenter=part.indenter,
        block=part.block.id,
        registered=part.registered,
        hardness=part.block.nominal if hardness is None else hardness,
        loading=None if others else first[0] or first[1],
    )


def is_whole(found: RunFingerprint) -> bool:
    """Return whether a fingerprint has all that it must, which an edited summary's may not."""
    needed = {name for name, field in Fingerprint.model_fields.items() if field.is_required()}
    if "ratio_relative" in found["values"]:
        needed.add("preliminary_relative")
    return found["indentations"] > 0 and needed <= found["values"].keys()


def verified_of(earlier: Sequence[Seen], now: Conditions) -> Fingerprint | None:
    """Return the fingerprint of the last passed verification of the forces, or None."""
    if not (found := [seen for seen in earlier if seen.verified]):
        return None
    values = _rescaled(found[-1], now)["values"]
    return Fingerprint.model_validate({n: v for n, v in values.items() if n != "ratio_relative"})


def usual_of(earlier: Sequence[Seen], now: Conditions) -> dict[str, _Usual]:
    """Return the usual values and limits by topic, from a series' earlier runs in order."""
    found = {
        topic: _of_topic(topic, [s for s in earlier if _alike(topic, s.conditions, now)], now)
        for topic in TOPICS
    }
    return {topic: usual for topic, usual in found.items() if usual and usual.values}


def _alike(topic: str, then: Conditions, now: Conditions) -> bool:
    if topic in (NOISE, OVERSHOOT) and then.sensors != now.sensors:
        return False
    if topic not in (OVERSHOOT, STIFFNESS):
        return True
    if (then.scale, block_key(then.indenter)) != (now.scale, block_key(now.indenter)):
        return False
    scale = parse_scale(now.scale)
    if abs(then.hardness - now.hardness) > SIMILAR * rules_of(scale).far_from(now.hardness):
        return False
    if topic == OVERSHOOT:
        if not (then.loading and now.loading):
            return False
        return math.isclose(then.loading, now.loading, rel_tol=_SAME_LOADING)
    # Blocks for the Rockwell diamond are of steel. Others may be of brass or aluminium.
    same_block = then.registered and block_key(then.block) == block_key(now.block)
    return same_block or bool(scale.preliminary_n and not scale.ball_mm)


def _of_topic(topic: str, earlier: Sequence[Seen], now: Conditions) -> _Usual | None:
    sound: list[Seen] = []
    held: _Usual | None = None  # as it stood when a step was settled
    for seen in earlier:
        signed = next((each for each in seen.settlements if each.topic == topic), None)
        if topic == FORCES and seen.verified:
            sound, held = [seen], None
        elif signed and sound:
            held = _with_step(_usual(topic, sound, now), _rescaled(seen, now), signed) or held
        elif held and not seen.doubted:
            held = held if stepped(_rescaled(seen, now), held, held.values, _BACK) else None
        # The blocks of one plan share the day's gain, so they count once.
        elif not seen.doubted and not (sound and sound[-1].when == seen.when):
            sound.append(seen)
    return held or (_usual(topic, sound, now) if sound else None)


def _with_step(usual: _Usual, found: RunFingerprint, signed: Settlement) -> _Usual | None:
    values = {name: value for name, value in found["values"].items() if name in usual.values}
    if any(abs(v - usual.values[n]) > _MOST_ACCEPTED.get(n, math.inf) for n, v in values.items()):
        return None
    accepted = _Accepted(by=signed.by, reason=signed.reason, when=signed.when, values=values)
    return usual.model_copy(update={"accepted": accepted})


def _usual(topic: str, sound: Sequence[Seen], now: Conditions) -> _Usual:
    first = [_rescaled(seen, now) for seen in sound[:_FIRST]]
    latest = [_rescaled(seen, now) for seen in sound[-_LATEST:]]
    values, limits, scatter = {}, {}, {}
    for name in TOPICS[topic]:
        if not (began := [each["values"][name] for each in first if name in each["values"]]):
            continue
        least = max(KINDS[name].least, KINDS[name].share * abs(median(began)))
        values[name] = min(max(median(began), began[0] - _PULL * least), began[0] + _PULL * least)
        # From one run to the next, since a trend is no random variation.
        series = [each["values"][name] for each in latest if name in each["values"]]
        moves = [b - a for a, b in pairwise(series)]
        variation = stdev(moves) / math.sqrt(2) if len(moves) >= _FIRST - 1 else 0.0
        limits[name] = min(max(least, _SIGMAS * variation), _WIDEST * least)
        # Where the ratio shows a step in the weights, F alone need show only one in the cell.
        if name == "total_relative" and "ratio_relative" in first[0]["values"]:
            limits[name] = _WIDEST * least
        scatter[name] = median(each["scatter"].get(name, 0.0) for each in first)
    kind = "direct verification" if sound[0].verified else "run"
    source = f"the {kind} of {sound[0].when:%Y-%m-%d}"
    if more := len(first) - 1:
        source += f" and the next {f'{more} runs' if more > 1 else 'run'}"
    return _Usual(values=values, limits=limits, scatter=scatter, source=source)


def _rescaled(seen: Seen, now: Conditions) -> RunFingerprint:
    """Return the fingerprint that the same signals give with today's machine file.

    So a new calibration of the cell or the weights is no step, and hides none.
    """
    then, values = seen.conditions, dict(seen.fingerprint["values"])
    if (then.cell, then.forces_n) == (now.cell, now.forces_n):
        return seen.fingerprint
    names: tuple[Quantity, ...] = "preliminary_relative", "total_relative"
    for name, then_n, now_n in zip(names, then.forces_n, now.forces_n, strict=True):
        if name in values and now_n:
            read_n = (1 + values[name]) * then_n
            values[name] = read_n * _gain(then.cell, now.cell, then_n) / now_n - 1
    if "ratio_relative" in values:
        values["ratio_relative"] = (1 + values[names[1]]) / (1 + values[names[0]]) - 1
    return {**seen.fingerprint, "values": values}


@lru_cache
def _gain(then: tuple[float, ...], now: tuple[float, ...], force_n: float) -> float:
    """Return how many times more today's calibration makes of the signal of a force."""
    roots = np.roots([*then[::-1], -force_n])
    signal = roots[np.abs(roots).argmin()].real
    return float(abs(np.polyval([*now[::-1], 0], signal)) / force_n)
