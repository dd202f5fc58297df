"""Everything that is kept of one indentation, and the one way from it to a result."""

import re
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from hsm._revisions import analysis_switches
from hsm.analysis.channels._alignment import RawChannel, align, resting_samples, time_axis
from hsm.analysis.channels._lone_samples import without_lone_samples
from hsm.analysis.channels._skew import unloading_skew
from hsm.analysis.channels._tidy import as_samples, is_present
from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import REVISION, Method, Trace
from hsm.analysis.results import Fingerprint, Precedent, Result
from hsm.config.machine import MachineConfig
from hsm.errors import NewerFormat
from hsm.inputs._bounds import require_within_limits
from hsm.model import Model, _Moment
from hsm.records.run import Block, Step
from hsm.standards.cycle import condition_limit
from hsm.standards.scales import parse_scale

CHANNELS = ("force", "depth")
_FASTEST_S, _SLOWEST_S = 1e-7, 1.0  # between any instrument's samples
_LONGEST_S = 1e5  # of any indentation
_MOST_LONE = 100  # bad samples in a channel
_EXTREME_NUMBER = re.compile(r"e[-+]?\d\d|\d{19}")


class Header(Model):
    """What is known before the indenter moves."""

    software: str
    started: _Moment
    simulated: bool
    operator: str
    block: Block
    indenter: str
    scale: str
    part_index: int
    step_index: int
    step: Step
    weight_code: int
    temperature_c: float
    instruments: dict[str, str]
    intervals_s: dict[str, float | None]
    config: MachineConfig
    # A simulated machine's sensitivity coefficients, from its material model.
    model_sensitivities: dict[str, float] = Field(default_factory=dict)
    instrument_settings: dict[str, dict[str, bool | int | float | str | None]] = Field(
        default_factory=dict
    )
    stage_mm: tuple[float, float] | None = None  # as read back, if there is a stage
    analysis_revision: int = 1  # format 1 does not state it
    # What it is judged against is kept with it, so that the file alone gives the live verdict.
    earlier: tuple[Precedent, ...] = ()
    verified: Fingerprint | None = None


class RecordingEnd(Model):
    """What is known once the indenter is off the block."""

    fault: str | None = None
    temperature_c: float | None = None
    first_reading_s: float | None = None
    final_reading_s: float | None = None
    phases_s: dict[str, float] = Field(default_factory=dict)
    learned: dict[str, float | tuple[float, ...] | None] = Field(default_factory=dict)


@dataclass(frozen=True)
class Recording:
    """The raw samples, commands and circumstances of one indentation."""

    header: Header
    ending: RecordingEnd
    force: RawChannel
    depth: RawChannel
    moves: list[tuple[float, float, float]]  # time, target and speed of each command


def _require_sound(recording: Recording) -> Recording:
    """Return what was read from a file, or raise `ValueError` if no machine could have made it."""
    header = recording.header
    parse_scale(header.scale)
    # The search spares a sound header the slower walk, which finds the key.
    if _EXTREME_NUMBER.search(header.config.model_dump_json()):
        require_within_limits(header.config.model_dump())
    for name in CHANNELS:
        channel: RawChannel = getattr(recording, name)
        if flaw := _flaw(channel):
            raise ValueError(f"its {name} samples {flaw}")
        # The guards end a cycle on such a reading, unless it is a lone one.
        if not recording.ending.fault and (~is_present(channel.values)).sum() > _MOST_LONE:
            raise ValueError(f"its {name} samples are no readings")
    return recording


@np.errstate(invalid="ignore", over="ignore")  # what is no number fails each comparison
def _flaw(channel: RawChannel) -> str:
    arrived_s, samples = channel.arrived_s, len(channel.values)
    growth = np.diff(channel.counts, prepend=0)
    counted = len(growth) == len(arrived_s) and (growth >= 0).all() and growth.sum() == samples
    if not counted or not (channel.interval_s or len(arrived_s) == samples):
        return "are not as many as their batches state"
    set_back_s = np.maximum.accumulate(arrived_s) - arrived_s
    if not ((np.abs(arrived_s) < _LONGEST_S) & (set_back_s < _SLOWEST_S)).all():
        return "have times that are not in order"
    if channel.interval_s and not _FASTEST_S <= channel.interval_s <= _SLOWEST_S:
        return f"are said to be {channel.interval_s:g} s apart"
    return ""


def temperature_problem(*readings_c: float) -> str | None:
    """Return why temperatures are out of band or drift too much, or None."""
    band, drift = condition_limit("temperature_c"), condition_limit("temperature_drift_c")
    for celsius in readings_c:
        if not band.admits(celsius):
            return f"temperature out of band: {celsius:.2f} °C is outside {band.describe('°C')}"
    if not drift.admits(span := max(readings_c) - min(readings_c)):
        return f"the temperature drifted by {span:.2f} °C, outside {drift.describe('°C')}"
    return None


def method_of(
    recording: Recording,
    config: MachineConfig,
    readings_mm: tuple[float, float] | None = None,
    revision: int | None = None,
) -> Method:
    """Return the settings to analyse a recording by: its own revision, unless another is named."""
    header, ending = recording.header, recording.ending
    if (revision := revision or header.analysis_revision) > REVISION:
        raise NewerFormat(f"revision {revision} of the analysis is unknown; install a newer hsm")
    used = [each for each in config.weights.sets if each.code == header.weight_code]
    weights = used[0] if used else config.weights.for_scale(parse_scale(header.scale))
    preliminary_n, total_n = config.weights.forces_n(weights)
    mechanics, refined = config.mechanics, analysis_switches(revision).refines_timing
    polled = not recording.force.interval_s
    return Method(
        scale=header.scale,
        cycle=header.step.cycle,
        tolerances=config.tolerances,
        preliminary_n=preliminary_n,
        force_n=total_n,
        first_reading_s=ending.first_reading_s,
        final_reading_s=ending.final_reading_s,
        noise=config.noise,
        u_skew_s=mechanics.skew_uncertainty_s if refined else mechanics.u_skew_s,
        force_lag_s=config.force_latency_s(polled=polled) if refined else 0.0,
        wander=config.depth_stability,
        resting=resting_samples(recording.force, recording.depth) if refined else 0,
        revision=revision,
        compliance_um_n=mechanics.compliance_um_n,
        area_function=mechanics.area_function,
        readings_mm=readings_mm,
        nominal=header.block.nominal,
        earlier=header.earlier,
        verified=header.verified,
    )


def evaluate(
    recording: Recording, config: MachineConfig | None = None, method: Method | None = None
) -> tuple[Trace, Result]:
    """Compute trace and result from the raw samples, with the recorded or another configuration."""
    header, ending = recording.header, recording.ending
    config = config or header.config
    force_s, force_clock = time_axis(recording.force, config.force.latency_s)
    depth_s, depth_clock = time_axis(recording.depth, config.depth.latency_s)
    with np.errstate(over="ignore", invalid="ignore"):  # of a value that stands for no reading
        force_n = config.load_cell.force_n(recording.force.values)
        depth_um = config.depth.depth_um(recording.depth.values)
    if header.instrument_settings.get("depth", {}).get("air_corrected"):
        depth_um = recording.depth.values * config.depth.sign
    lone = None
    switches = analysis_switches(method.revision if method else header.analysis_revision)
    if switches.repairs_lone_samples:
        noise = config.noise
        force_n, in_force = without_lone_samples(force_n, noise.force_n, noise.force_relative)
        depth_um, in_depth = without_lone_samples(depth_um, noise.depth_um)
        lone = in_force + in_depth
    force_n, depth_um = as_samples(force_n), as_samples(depth_um)
    if not force_clock:
        force_s = force_s - config.force_latency_s(polled=True)
    trace = align(force_s, force_n, depth_s, depth_um)
    if ending.fault:
        return trace, Result(scale=header.scale, problems=(ending.fault,))
    problems = [
        f"gap in the {name} samples: their count does not keep step with the host's clock"
        for name, clock in zip(CHANNELS, (force_clock, depth_clock), strict=True)
        if clock and not clock.in_step
    ]
    if ending.temperature_c is not None:
        problems += filter(None, [temperature_problem(header.temperature_c, ending.temperature_c)])
    method = method or method_of(recording, config)
    # A few ms decide V_fa on a hard block, and a Rockwell unloading is quick enough to show them.
    self_aligning = switches.refines_timing and parse_scale(header.scale).preliminary_n
    if self_aligning and (skew := unloading_skew(trace)) and skew.significant:
        trace = align(force_s - skew.value_s, force_n, depth_s, depth_um)
        lag_s = max(method.force_lag_s + skew.value_s, 0)
        method = method.model_copy(update={"force_lag_s": lag_s})
    result = analyse(trace, method).with_problems(*problems)
    return trace, result.model_copy(update={"lone_samples": lone})
