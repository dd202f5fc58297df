"""Play a capture back through the same drivers, with neither instruments nor a simulator."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from hsm.analysis.inputs import REVISION
from hsm.analysis.results import Result
from hsm.assembly import _CAPTURE_FORMAT, Machine, _played_machine, _Player
from hsm.config.machine import MachineConfig
from hsm.control.cycle._phases import Interlock
from hsm.control.io._cycle_loop import CycleLoop
from hsm.control.model._loading_curve import Learned, LoadingCurve, Prior
from hsm.errors import InputError, MachineError, NewerFormat
from hsm.inputs._bounds import parse_json, require_within_limits
from hsm.inputs._limits import CAPTURE_MB, LARGEST_NUMBER
from hsm.inputs.text import decode, read_bytes
from hsm.inputs.toml import validate
from hsm.model import Array, Model
from hsm.procedures.machine._assumptions import explained
from hsm.procedures.machine._check import try_instruments
from hsm.procedures.planning._calibration import first_curve
from hsm.records.recording import Header, Recording, RecordingEnd, evaluate
from hsm.records.run import Block, Step
from hsm.standards.cycle import Cycle
from hsm.standards.sites import Site

_NOT_PLAYED = ("microscope", "camera")  # their drivers leave no bytes in a capture
_CUT_SHORT = "the capture ends here, as after an abort or a crash"

Line = dict[str, Any]


class Played(Model):
    """One check or one indentation of a capture, as it comes out now."""

    kind: str
    when: str
    same: bool  # as when it was captured
    departure: str | None = None  # the first command that differs from the captured one
    findings: tuple[dict[str, Any], ...] = ()  # of a check
    result: Result | None = None  # of an indentation, judged without its neighbours

    @property
    def ok(self) -> bool:
        sound = not (self.result and self.result.problems)
        return self.same and sound and all(found["ok"] for found in self.findings)


def play_back(path: Path) -> list[Played]:
    """Play each check and each indentation of a capture. Nothing is connected to, or stored."""
    played = []
    for passage in _passages(read_capture(path)):
        try:
            with tempfile.TemporaryDirectory() as scratch:
                played.append(_play(passage, scratch))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (MachineError, OSError):
            raise
        except Exception as error:  # the drivers are given whatever state the capture says they had
            cause = repr(error).partition("\n")[0]
            raise InputError(f"{path}: is damaged, and cannot be played ({cause})") from None
    if not played:
        raise InputError(f"{path}: holds no check and no indentation")
    return played


def read_capture(path: Path) -> list[Line]:
    """Return a capture's lines, the heading first. A last one that a crash cut short is dropped."""
    texts = decode(read_bytes(path, CAPTURE_MB), path, "cp1252").splitlines()
    numbered = [(number, _parsed(text)) for number, text in enumerate(texts, 1) if text.strip()]
    heading = numbered[0][1] if numbered else None
    if not heading or "hsm_capture" not in heading:
        raise InputError(f"{path}: is no capture of hsm")
    if heading["hsm_capture"] != _CAPTURE_FORMAT:
        raise NewerFormat(f"{path}: is a capture of another format; install a newer hsm")
    for number, line in numbered[1:]:
        cut_short = line is None and number == len(texts)
        if not (cut_short or (line and _is_sound(line))):
            raise InputError(f"{path}: line {number} is damaged")
    return [line for _, line in numbered if line]


def _parsed(text: str) -> Line | None:
    with suppress(ValueError):
        if isinstance(line := parse_json(text), dict):
            return line
    return None


def _is_sound(line: Line) -> bool:
    readings = line.get("clock")
    timed = isinstance(readings, list) and bool(readings or not line.keys() & {"link", "mark"})
    return timed and all(type(t) in (int, float) and abs(t) < LARGEST_NUMBER for t in line["clock"])


def _passages(lines: list[Line]) -> Iterator[list[Line]]:
    passage: list[Line] = []
    for line in lines:
        if "begin" in line and passage:
            yield passage
            passage = []
        if passage or "begin" in line:
            passage.append(line)
        if passage and "end" in line:
            yield passage
            passage = []
    if passage:
        yield passage


def _play(passage: list[Line], scratch: str) -> Played:
    begin, end = passage[0], passage[-1]
    # Under the port's own name, a playback would find and clear the real machine's load note.
    loader = begin["machine"]["loader"] | {"port": "memory"}
    tables = begin["machine"] | {"loader": loader, "data_folder": scratch}
    tables |= dict.fromkeys(_NOT_PLAYED)
    require_within_limits(tables)
    player = _Player(passage)
    machine = _played_machine(validate(MachineConfig, tables), player)
    findings: list[Line] = []
    result = None
    if begin["begin"] == "check":
        with suppress(MachineError):  # the loader was another process's, and the check ended
            findings += (found.model_dump() for found in try_instruments(machine))
        same = findings == [f for f in end.get("findings", ()) if f["subject"] not in _NOT_PLAYED]
    else:
        result, fingerprint = _indentation(machine, player, begin, end)
        same = fingerprint == end.get("fingerprint")
    return Played(
        kind=begin["begin"],
        when=begin["when"],
        same=same,
        departure=None if same else player.departure,
        findings=tuple(findings),
        result=result,
    )


class _NoJournal:
    def samples(self, channel: str, values: Array, arrived_s: float, stamps: list[int]) -> None:
        pass

    def move(self, move: tuple[float, float, float]) -> None:
        pass


def _indentation(machine: Machine, player: _Player, begin: Line, end: Line) -> tuple[Result, str]:
    config, stage = machine.config, machine.instruments.stage
    curve, cycle = _curve(config, begin), Cycle.model_validate(begin["cycle"])
    loop, fault = CycleLoop(machine.instruments, config, curve, cycle), None

    def stop_with_the_capture() -> None:
        if player.finished and not end.get("whole"):
            raise Interlock(_CUT_SHORT)

    try:
        loop.run(_NoJournal(), stop_with_the_capture, lambda: stage and stage.state())
    except (OSError, Interlock) as error:
        fault = explained(error)
    ending = RecordingEnd(
        fault=fault,
        first_reading_s=loop.controller.first_reading_s,
        final_reading_s=loop.controller.final_reading_s,
    )
    if fault:
        return Result(scale=begin["scale"], problems=(fault,)), loop.fingerprint()
    force, depth = loop.senses.force.raw(), loop.senses.depth.raw()
    recording = Recording(_header(config, curve, cycle, begin), ending, force, depth, loop.moves)
    return evaluate(recording)[1], loop.fingerprint()


def _curve(config: MachineConfig, begin: Line) -> LoadingCurve:
    curve = first_curve(config, begin["scale"], begin["nominal"])
    prior = Prior(curve.prior.scale, begin["pressure_n_um2"])
    return replace(curve, prior=prior, learned=Learned.model_validate(begin["learned"]))


def _header(config: MachineConfig, curve: LoadingCurve, cycle: Cycle, begin: Line) -> Header:
    """A capture names no block, indenter, site or person."""
    return Header(
        software="",
        started=datetime.fromisoformat(begin["when"]),
        simulated=config.simulation is not None,
        operator="",
        block=Block(id="", nominal=begin["nominal"]),
        indenter="",
        scale=begin["scale"],
        part_index=0,
        step_index=0,
        step=Step(site=Site(x_mm=0, y_mm=0, imprint_mm=curve.prior.imprint_mm()), cycle=cycle),
        weight_code=config.weights.for_scale(curve.prior.scale).code,
        temperature_c=0.0,  # not judged, since the ending has none
        instruments={},
        intervals_s={},
        config=config,
        instrument_settings=begin.get("settings", {}),
        analysis_revision=REVISION,
    )
