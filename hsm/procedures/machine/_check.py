"""Try each instrument without loading, and say what is wrong and what to try."""

import sys
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from hsm.analysis.channels._alignment import RawChannel
from hsm.analysis.channels._estimators import line
from hsm.analysis.channels._tidy import is_present
from hsm.analysis.channels._vibration import vibration
from hsm.analysis.scales._rockwell import LONGEST_GAP_S, SLOWEST_HZ
from hsm.assembly import Machine
from hsm.config._shareable import shareable
from hsm.control.cycle._phases import Interlock
from hsm.control.io._acquisition import Signal
from hsm.control.io._rest_limits import is_unloaded
from hsm.control.io._roles import _settings
from hsm.control.survey._probe import MachineProbe, probing
from hsm.errors import InputError, MachineError
from hsm.procedures.desk import Desk
from hsm.procedures.machine._assumptions import explained, mark, try_assumptions
from hsm.procedures.machine._check_line import CheckLine
from hsm.procedures.machine._data_folder import data_folder_problems
from hsm.procedures.machine._locks import Owned, owning
from hsm.procedures.machine._session import Session, machine_log
from hsm.procedures.machine._waiting import awaiting
from hsm.procedures.quality._control_state import stability_of
from hsm.records.recording import temperature_problem

_LISTEN_S = 4.0  # for each channel's noise and clock
_POLL_S = 0.0023  # out of step with the sample rates, so that some reads come just after a sample
_FEWEST_SAMPLES = 3  # for a line, and the noise about it
_LONGEST_AVERAGING_S = 0.005  # a longer average would delay the depth against the force
_LARGEST_SKEW_PPM = 1000  # far beyond any crystal's error
# For one reading of each: above the first, advice is given; above the second, no cycle can run.
_ROUND_TRIPS_S = {"loader": (0.012, 0.2), "force": (0.02, 0.1)}
_GOOD_DEPTH_HZ, _GOOD_GAP_S = 150.0, 0.02  # advice is given for a slower depth channel
_TO_SPEED_UP = {
    "loader": "lower the USB adapter's latency timer to 1 ms, and use 115200 baud",
    "force": "use a raw socket on a quiet network, and switch the instrument's display off",
    "depth": 'set mode = "stream", or give the interferometer a network of its own',
}
_SERIAL = "the baud rate must be the instrument's own, with 8N1; check the cable and the power"
_NETWORK = "check the host and the port, and that no other program holds the instrument"
# The first of these phrases that a message holds picks the advice.
_ADVICE = {
    "wrong identity": "another instrument is on this port, or the baud rate is wrong",
    "no terminator": "set the instrument to end its replies with LF, and check the baud rate",
    "beam break": "clear and align the beam; the contrast should be steady",
    "not initialised": "check `axis`",
    "overload": "raise `range_v` or `range_mv_v`, or lower the bridge amplifier's gain",
    "its range is": "set `range_mv_v` to the range on the amplifier's panel",
    "filter warning": "choose another filter on the amplifier, and let it settle",
    "amplifier: refused": "check `channel`, and that no other client holds the rights",
    "stream": 'check `stream_port`, or set mode = "polled"',
}


def check_machine(machine: Machine, today: date) -> Iterator[CheckLine]:
    """Yield a line for each test. The loader only moves up: to its reference, or off a block."""
    capture, findings = machine.instruments.capture, []
    with owning(machine), machine_log(machine.config):
        if capture:
            capture.begin("check", machine=shareable(machine.config))
        for found in try_instruments(machine):
            findings.append(found.model_dump())
            yield found
        if capture:
            capture.end("check", findings=findings)
    for problem in data_folder_problems(Path(machine.config.data_folder)):
        yield _failed("data folder", problem.text, problem.advice)
    for text in machine.config.overdue(today):
        yield _failed("calibration", text, "recalibrate it, and update `due`")
    yield from _stability(machine, today)


def try_instruments(machine: Machine) -> Iterator[CheckLine]:
    """Yield the lines that rest on the instruments' replies alone, and so can be played back."""
    connected = set()
    for role, instrument in machine.instruments.by_role().items():
        try:
            with awaiting(machine, role, "answer and be ready", _say):
                identity = instrument.connect()
            yield CheckLine(subject=role, ok=True, text=identity)
            connected.add(role)
        except OSError as error:
            if role == "loader" and isinstance(error, BlockingIOError):
                # Whoever holds it is using the other instruments too.
                raise Owned(f"another process owns the machine: {error}") from None
            yield _failure(role, error)
    trials: tuple[tuple[str, Callable[[], Iterable[CheckLine]]], ...] = (
        ("loader", lambda: [_position(machine)]),
        ("depth", lambda: _air(machine)),
        ("thermometer", lambda: [_temperature(machine)]),
        ("force", lambda: _listen(machine, "force")),
        ("depth", lambda: _listen(machine, "depth")),
    )
    for number, (role, trial) in enumerate(trials, 1):
        mark(machine, f"test {number}")
        try:
            if role in connected:
                yield from trial()
        except OSError as error:
            yield _failure(role, error)
            connected.discard(role)
    if connected >= {"loader", "force", "depth"}:
        mark(machine, "connections")
        yield from _connections(machine)
    yield from try_assumptions(machine, connected)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _failed(subject: str, text: str, advice: str = "") -> CheckLine:
    return CheckLine(subject=subject, ok=False, text=text, advice=advice)


def _stability(machine: Machine, today: date) -> list[CheckLine]:
    try:
        found = stability_of(machine.config, today)
    except InputError as error:
        return [_failed("registers", str(error))]
    problems = [each["problem"] for each in (*found["charts"], *found["verifications"])]
    return [_failed("stability", text, "do it now") for text in problems if text]


def _connections(machine: Machine) -> list[CheckLine]:
    try:
        with probing(machine.instruments, machine.config) as probe:
            probe.wait(2.0)
            return judge_connections(probe)
    except OSError as error:
        return [_failed("links", explained(error), _NETWORK)]
    except Interlock as error:
        return [_failed("readings", str(error))]


def judge_connections(probe: MachineProbe) -> list[CheckLine]:
    """Say whether each connection is fast enough, after two seconds or more of sampling."""
    findings = []
    for role, (good_s, longest_s) in _ROUND_TRIPS_S.items():
        taken_s = probe.poller.round_trips[role].usual_s
        text, needed = f"{1000 * taken_s:.0f} ms a reading", f"{1000 * longest_s:g} ms or less"
        findings.append(_speed(role, text, needed, good=taken_s <= good_s, ok=taken_s <= longest_s))
    steps_s = np.diff(probe.senses.depth.since(0)[0])
    if not len(steps_s) or not (usual_s := float(np.median(steps_s))) > 0:
        return [*findings, _failed("depth link", "it gives no series of samples", _NETWORK)]
    rate_hz, gap_s = 1 / usual_s, float(np.quantile(steps_s, 0.98))
    text = f"{rate_hz:.0f} samples a second, up to {1000 * gap_s:.0f} ms apart"
    needed = f"50 a second, under {1000 * LONGEST_GAP_S:g} ms apart"
    good = rate_hz >= _GOOD_DEPTH_HZ and gap_s < _GOOD_GAP_S
    ok = rate_hz > SLOWEST_HZ and gap_s < LONGEST_GAP_S
    return [*findings, _speed("depth", text, needed, good=good, ok=ok)]


def _speed(role: str, measured: str, needed: str, *, good: bool, ok: bool) -> CheckLine:
    verdict = "fast enough" if ok else f"too slow, since a cycle needs {needed}"
    advice = "" if good and ok else _TO_SPEED_UP[role]
    return CheckLine(subject=f"{role} link", ok=ok, text=f"{measured}: {verdict}", advice=advice)


def _failure(role: str, error: OSError) -> CheckLine:
    serial, text = role in ("loader", "thermometer"), str(error)
    general = _SERIAL if serial else _NETWORK
    if role == "camera":
        general = "check [camera], the camera's power, and that no other program holds it"
    if serial and "cannot open" in text:
        general = "check the port's name, your permission to use it, and that no program holds it"
    advice = next((advice for phrase, advice in _ADVICE.items() if phrase in text), general)
    return _failed(role, explained(error), advice)


def _position(machine: Machine) -> CheckLine:
    desk = Desk()
    try:
        with desk.handling_signals(), awaiting(machine, "loader", "reach the top", _say):
            done = Session(machine, desk, {}).retract_if_lowered()
    except MachineError as error:
        cause = error.__context__  # the session words the loader's error anew
        return _failed("position", str(error).replace(str(cause), explained(cause or error), 1))
    return CheckLine(subject="position", ok=True, text=done or "retracted")


def _air(machine: Machine) -> list[CheckLine]:
    if not (settings := _settings(machine.instruments.depth)):
        return []
    corrected, index = settings.get("air_corrected"), machine.config.depth.air_index
    averaging_s = float(settings.get("averaging_s") or 0)
    text = "air corrected by the instrument" if corrected else f"air corrected by {index:.7g}"
    advice = ""
    if corrected is False and index == 1:
        text = "air not corrected for"
        advice = "set `air_index`, or switch the instrument's unit on"
    elif not averaging_s <= _LONGEST_AVERAGING_S:
        advice = "shorten the interferometer's averaging to 5 ms or less (N of 16 at most)"
    text += f", averaged over {1000 * averaging_s:.2g} ms"
    return [CheckLine(subject="depth set-up", ok=not advice, text=text, advice=advice)]


def _temperature(machine: Machine) -> CheckLine:
    celsius = machine.instruments.thermometer.read_celsius()
    if problem := temperature_problem(celsius):
        return _failed("temperature", problem, "check the room and the probe")
    return CheckLine(subject="temperature", ok=True, text=f"{celsius:.2f} °C")


def _listen(machine: Machine, name: Literal["force", "depth"]) -> Iterator[CheckLine]:
    config, clock = machine.config, machine.instruments.clock
    channel = getattr(machine.instruments, name)
    calibrate, expected, unit = {
        "force": (config.load_cell.force_n, config.noise.force_n, "N"),
        "depth": (config.depth.depth_um, config.noise.depth_um, "µm"),
    }[name]
    signal, start_s = Signal(channel.interval_s, calibrate=calibrate), clock.now()
    channel.start()
    while clock.now() < start_s + _LISTEN_S:
        clock.sleep(_POLL_S)
        if len((batch := channel.read()).values):
            signal.add(batch.values, batch.arrived_s - start_s, [])
    channel.stop()
    if is_present(signal.raw().values).sum() < max(signal.count, _FEWEST_SAMPLES):
        text = "it gives no samples, or some that are no numbers"
        yield _failed(f"{name} readings", text, "check its cable")
        return
    times_s, values = signal.since(0)
    noise = float(np.std(values - line(times_s, values, 0)[1] * (times_s - times_s[0])))
    shaken = vibration(times_s, values, expected) if name == "depth" else None
    quiet = noise < 2 * expected and not shaken
    yield CheckLine(
        subject=f"{name} noise",
        ok=quiet,
        text=shaken or f"{noise:.2g} {unit}, against {expected:g} {unit} in the machine file",
        advice="" if quiet else "look for vibration, draughts or mains hum, or correct [noise]",
    )
    if name == "force" and not is_unloaded(zero_n := values.mean()):
        text = f"{zero_n:.4g} N with the indenter up"
        yield _failed("force zero", text, "set the zero in [load_cell]" + _zero_memory(channel))
    if channel.interval_s:
        ppm = _clock_skew_ppm(signal.raw(), channel.interval_s)
        ok = abs(ppm) < _LARGEST_SKEW_PPM
        text = f"skew of {ppm:+.0f} ppm against the host over {_LISTEN_S:g} s"
        advice = "samples are lost or the rate is wrong: check the connection, and the host's load"
        yield CheckLine(subject=f"{name} clock", ok=ok, text=text, advice="" if ok else advice)


def _zero_memory(channel: object) -> str:
    if zero_mv_v := _settings(channel).get("zero_memory_mv_v"):
        return f". The amplifier's own zero, {zero_mv_v:.6f} mV/V, is not used: add it to zero_mv_v"
    return ""


def _clock_skew_ppm(raw: RawChannel, interval_s: float) -> float:
    """Return how fast the host's clock gains, from the earliest arrivals of the outer thirds."""
    nominal_s = raw.counts * interval_s
    lag_s, third = raw.arrived_s - nominal_s, max(len(nominal_s) // 3, 1)
    gained_s = lag_s[-third:].min() - lag_s[:third].min()
    span_s = nominal_s[-third] - nominal_s[0]
    return float(1e6 * gained_s / span_s) if span_s else np.inf  # all came in one batch
