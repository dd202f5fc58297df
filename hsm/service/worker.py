"""The process that owns the machine. It shares no interpreter lock with the web server."""

import logging
import queue
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from hsm.assembly import build_machine
from hsm.config.instruments import TABLES
from hsm.config.machine import MachineConfig
from hsm.control.safety import sample
from hsm.documents import plan
from hsm.documents.base import dump
from hsm.documents.state import Health, Question, Reply, Review, Values
from hsm.documents.summary import parts_of
from hsm.errors import InputError, MachineError
from hsm.procedures.desk import Desk, Retyped, emit
from hsm.procedures.ownership import Owned
from hsm.procedures.preparation import default_folder
from hsm.procedures.runs import carry_out, machine_for, resumed_config
from hsm.procedures.session import Session, machine_log, owning
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.queries import still_open
from hsm.records.run import Run
from hsm.standards.sites import Site

_IDLE_S = 1.0
_WAIT_S = 0.02

_log = logging.getLogger(__name__)


class RemoteDesk(Desk):
    """Two threads work the pipe, so that the control loop never waits for the service."""

    wants_samples = True

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self.orders: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.closing = False
        self._pipe = pipe
        self._events: queue.SimpleQueue[tuple[str, dict[str, object]] | None] = queue.SimpleQueue()
        self._answer: Reply | None = None
        self._paused = False
        threading.Thread(target=self._listen, daemon=True).start()
        self._sender = threading.Thread(target=self._send, daemon=True)
        self._sender.start()

    def publish(self, kind: str, **data: object) -> None:
        self._events.put((kind, data))

    def flush(self) -> None:
        self._events.put(None)
        self._sender.join(2)

    def on_signal(self) -> None:
        self.aborted = self.closing = True

    def between_indentations(self) -> None:
        if self._paused:
            emit(self, {"kind": "phase", "phase": "paused"})
        while self._paused and not self.aborted:
            time.sleep(_WAIT_S)
        self.check_abort()

    def mount(self, instruction: str) -> None:
        self._ask({"question": "mount", "instruction": instruction})

    def position(self, site: Site) -> None:
        self._ask({"question": "position", "site": dump(plan.Site, site)})

    def jog(self, instruction: str, stage_mm: tuple[float, float]) -> tuple[float, float] | None:
        step_mm = self._ask(
            {"question": "jog", "instruction": instruction, "stage_mm": [*stage_mm]}
        ).get("step_mm")
        return (step_mm[0], step_mm[1]) if step_mm else None

    def read_imprint(
        self, entry: Entry, suggested_mm: tuple[float, float] | None
    ) -> tuple[float, float]:
        question: Question = {
            "question": "readings",
            "site": dump(plan.Site, entry.step.site),
            "scale": entry.result.scale,
            "suggested_mm": [*suggested_mm] if suggested_mm else None,
        }
        first, second = self._ask(question)["readings_mm"] or []
        return first, second

    def query(self, text: str) -> str | None:
        return self._ask({"question": "query", "instruction": text})["reason"]

    def review(self, imprints: list[Review]) -> Retyped | None:
        reply = self._ask({"question": "review", "imprints": imprints})
        if not (reply["file"] and reply["readings_mm"]):
            return None
        first, second = reply["readings_mm"]
        return Retyped(reply["file"], (first, second), reply["reason"])

    def _ask(self, question: Question) -> Reply:
        self._answer = None
        emit(self, {"kind": "prompt", **question})
        while self._answer is None:
            self.check_abort()
            time.sleep(_WAIT_S)
        return self._answer

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                order, argument = self._pipe.recv()
                if order == "answer":
                    self._answer = argument
                elif order == "pause":
                    self._paused = argument
                else:
                    _log.info("order from the service: %s", order)
                    self.aborted, self._paused = order != "run" or self.closing, False
                    self.orders.put((order, argument))
        # The pipe closes when the service dies, however it dies.
        self.on_signal()
        self.orders.put(("close", None))

    def _send(self) -> None:
        while event := self._events.get():
            with suppress(OSError):
                self._pipe.send(event)


class Worker:
    def __init__(self, config: MachineConfig, speed: float, desk: RemoteDesk) -> None:
        self._config, self._speed, self._desk = config, speed, desk
        self._session = Session(build_machine(config, speed=speed), desk, {})
        self._connected: set[str] = set()
        self._taken = False  # by a process that our locks do not reach
        self._depth_zero_um: float | None = None

    def serve(self) -> None:
        with owning(self._session.machine), machine_log(self._config):
            emit(self._desk, {"kind": "ready"})
            while not self._desk.closing:
                self._watch()
                with suppress(queue.Empty):
                    order, argument = self._desk.orders.get(timeout=_IDLE_S)
                    if order == "run":
                        self._run(*argument)
                    elif order == "unload":
                        self._unload()
                    elif order == "close":
                        return

    def _unload(self) -> None:
        if not self._taken:
            emit(self._desk, {"kind": "notice", "text": self._session.unload().message})

    def _run(self, planned: Run | Path, attended: bool, reseat: bool = False) -> None:
        self._desk.attended = attended
        queries: list[str] = []
        try:
            self._session.connect()
            folder = (
                RunFolder.create(default_folder(planned), planned)
                if isinstance(planned, Run)
                else RunFolder(planned)
            )
            config = self._config
            if not isinstance(planned, Run):
                config = resumed_config(folder, config, self._desk)
            if self._session.machine.bench:  # each run has a simulator of its own, from its seed
                self._session = Session(machine_for(folder, config, self._speed), self._desk, {})
                self._session.connect()
            outcome = carry_out(self._session_with(config, folder), folder, reseat=reseat)
            problems, stopped = outcome.summary["problems"], outcome.fault is not None
            for part in () if stopped else parts_of(outcome.summary):
                queries += [] if part["kind"] == "measure" else still_open(part.get("queries", []))
        except (InputError, MachineError, OSError) as error:
            _log.error("%s", error)
            problems, stopped = [str(error)], True
        except Exception as error:  # the machine is unloaded by now, and the console must say so
            _log.exception("internal error")
            with suppress(OSError):
                traceback.print_exc()
            problems, stopped = [str(error)], True
        self._connected.clear()
        self._depth_zero_um = None
        emit(
            self._desk,
            {"kind": "finished", "problems": problems, "stopped": stopped, "queries": queries},
        )

    def _session_with(self, config: MachineConfig, folder: RunFolder) -> Session:
        """The instruments stay as they are connected, so the run must have begun with them so."""
        machine = self._session.machine
        if machine.bench:
            return self._session
        for role in TABLES:
            if getattr(config, role) != getattr(machine.config, role):
                raise InputError(
                    f"[{role}] has changed since this run began. Stop the console, and use "
                    f"`hsm resume {folder.path}`"
                )
        return replace(self._session, machine=replace(machine, config=config))

    def _watch(self) -> None:
        """Read each instrument at rest, and reconnect those that have failed."""
        instruments = self._session.machine.instruments
        states: dict[str, Health] = {}
        values: Values = {}
        self._taken = False
        for role, instrument in instruments.by_role().items():
            try:
                if role not in self._connected and role == "loader":
                    self._session.connect_loader()
                elif role not in self._connected:
                    self._session.identities[role] = instrument.connect()
                values |= self._read(role)
                self._connected.add(role)
                states[role] = {"ok": True, "text": self._session.identities[role]}
            except (OSError, MachineError) as error:
                self._connected.discard(role)
                states[role] = {"ok": False, "text": str(error)}
                if isinstance(error, Owned):  # that process is using the other instruments too
                    self._taken = True
                    break
        emit(self._desk, {"kind": "at_rest", "instruments": states, "values": values})

    def _read(self, role: str) -> Values:
        instruments, config = self._session.machine.instruments, self._config
        if role == "loader":
            return {"support_um": instruments.loader.state().position_um}
        if role in ("stage", "microscope"):
            return {}
        if role == "thermometer":
            return {"temperature_c": instruments.thermometer.read_celsius()}
        raw = sample(getattr(instruments, role), instruments.clock, 0.02)
        if role == "force":
            return {"force_n": float(config.load_cell.force_n(raw).mean())}
        depth_um = float(config.depth.depth_um(raw).mean())
        if self._depth_zero_um is None:
            self._depth_zero_um = depth_um
        return {"depth_um": depth_um - self._depth_zero_um}


def work(config: MachineConfig, speed: float, pipe: Connection) -> None:
    desk = RemoteDesk(pipe)
    try:
        with desk.handling_signals():
            Worker(config, speed, desk).serve()
    except (InputError, MachineError) as error:
        emit(desk, {"kind": "refused", "text": str(error)})
    finally:
        desk.flush()
