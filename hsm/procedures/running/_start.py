"""Start and resume runs: measurements, calibrations and sweeps alike."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hsm.assembly import Machine, build_machine
from hsm.config.files import read_machine_file
from hsm.config.machine import MachineConfig
from hsm.documents.summary import Summary
from hsm.errors import InputError, MachineError
from hsm.procedures.desk import Desk, caution, emit, notify
from hsm.procedures.machine._faults import describe
from hsm.procedures.machine._locks import locked
from hsm.procedures.machine._session import Session, open_session, unload_if_noted
from hsm.procedures.optics._simulated import with_simulated_camera
from hsm.procedures.planning._calibration import default_folder
from hsm.procedures.quality._run_register import registers_of, registers_to_issue, report
from hsm.procedures.running._plots import RunPlots
from hsm.procedures.running._resume import require_same_instruments, with_new_addresses
from hsm.procedures.running._runner import Runner
from hsm.procedures.running._summary_files import has_summary, store_summary
from hsm.records._home import home_of, own_registers, store_home
from hsm.records.amendments import RunEvent
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.log import RUN_LOG, logging_to
from hsm.records.names import readable
from hsm.records.registers._doubt import doubt_of, require_confirmed
from hsm.records.registers._identity import GAP, facts_of_kind
from hsm.records.registers.database import Registers
from hsm.records.results._summary import summarise
from hsm.records.run import Run

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """How a run ended: its folder, its indentations, its result, and any fault."""

    folder: RunFolder
    entries: list[Entry]
    summary: Summary
    fault: str | None  # what stopped the run before its end


def start(
    run: Run, out: Path | None = None, desk: Desk | None = None, machine: Machine | None = None
) -> Outcome:
    """Carry out a planned run in a new folder. A fault ends up in the outcome, not raised."""
    return start_plotting(run, out, desk, None, machine)


def start_plotting(
    run: Run,
    out: Path | None,
    desk: Desk | None,
    plots: RunPlots | None,
    machine: Machine | None = None,
) -> Outcome:
    """Do as `start` does, and have `plots` begin as soon as the last indentation is made."""
    path = out or default_folder(run)
    machine = machine or build_machine(run.config, seed=run.seed)
    with open_session(machine, desk or Desk()) as session:
        _unknown_sites(run, registers_of(run.config), begun=False)
        return carry_out(session, RunFolder.create(path, run), plots=plots)


def resume(
    path: Path,
    desk: Desk | None = None,
    machine_file: Path | None = None,
    *,
    reseat: bool = False,
    data: Path | None = None,
) -> Outcome:
    """Finish a run that was interrupted. `reseat` says that its block may have been lifted.

    `data` is the data folder of its registers, if they have moved.
    """
    folder, desk = RunFolder(path), desk or Desk()
    source = machine_file or folder.run.machine_file
    try:
        config = read_machine_file(Path(source)) if source else folder.run.config
        config = _with_own_registers(folder, resumed_config(folder, config, desk), data)
    except InputError:
        unload_if_noted(folder.run.config, desk)
        raise
    with open_session(machine_for(folder, config), desk) as session:
        return carry_out(session, folder, reseat=reseat)


def _with_own_registers(
    folder: RunFolder, config: MachineConfig, data: Path | None
) -> MachineConfig:
    """Go on in the registers that the run began in, which need not be the machine file's."""
    simulated, own = config.simulation is not None, None
    if data:
        own = registers_to_issue(folder, simulated, data)
    elif home_of(folder):
        own = own_registers(folder, simulated, Path(config.data_folder))
    return config.model_copy(update={"data_folder": str(own.data)}) if own else config


def resumed_config(folder: RunFolder, today: MachineConfig, desk: Desk) -> MachineConfig:
    """Return the run's own settings with today's addresses, and tell the desk what is ignored."""
    config, ignored = with_new_addresses(folder, today)
    if ignored:
        notify(desk, f"The run keeps its own {', '.join(ignored)}: only new addresses are taken")
    return config


def machine_for(folder: RunFolder, config: MachineConfig, speed: float | None = None) -> Machine:
    """Build the machine to go on with. A simulator in memory gets the same block, and new noise."""
    made = len(folder.files()) + len(folder.journals())
    if made and config.simulation:
        repaired = config.simulation.model_copy(update={"faults": ()})
        config = config.model_copy(update={"simulation": repaired})
    if folder.run.config.camera:
        config = with_simulated_camera(config)
    return build_machine(config, seed=folder.run.seed, session=made, speed=speed)


def carry_out(
    session: Session, folder: RunFolder, *, reseat: bool = False, plots: RunPlots | None = None
) -> Outcome:
    """Do what is left of a run on a connected machine, and store its result if that ends it."""
    if (session.machine.config.simulation is None) != (folder.run.config.simulation is None):
        raise InputError(
            f"{folder.path}: a run cannot change between a simulated and a real machine"
        )
    if closed := folder.closed():
        raise InputError(f"{folder.path}: was closed by {closed.by}: {closed.reason}")
    registers, begun = registers_of(session.machine.config), (folder.path / RUN_LOG).exists()
    desk, path = session.desk, folder.path
    busy = f"{path}: another process is working on this run"
    kind, purpose = folder.run.kind, folder.run.purpose or folder.run.kind
    with locked(path.resolve(), busy), logging_to(path / RUN_LOG):
        _log.info("%s in %s, by %r", kind, path, folder.run.operator)
        _recover(session, folder)
        require_same_instruments(folder, session.identities)
        resumed = (begun or folder.files()) and not has_summary(folder)
        report(folder, registers, RunEvent(what="resumed") if resumed else None)
        if not has_summary(folder):
            _join_registers(folder, registers, desk)
        emit(desk, {"kind": "run", "folder": str(path), "run_kind": kind, "purpose": purpose})
        runner, fault = Runner(session, folder, reseat=reseat), None
        had = list(runner.entries)
        try:
            runner.execute()
        except MachineError as error:
            fault = str(error)
        if plots and not fault:
            plots.begin(folder, runner.entries)
        try:
            summary = summarise(folder, runner.entries, fault)
            # A result that is stored already stays as the methods of its day made it.
            if not fault and (runner.entries != had or not has_summary(folder)):
                store_summary(folder, summary)
        except (InputError, OSError) as error:  # it must not hide what became of the machine
            fault = fault or f"the result cannot be stored: {error}. The indenter is retracted"
            summary = summarise(folder, runner.entries[:0], fault)
        level = logging.ERROR if fault else logging.INFO
        _log.log(level, "ended: %s", summary["problems"] or "valid")
        stopped = RunEvent(what="stopped", reason=readable(fault)) if fault else None
        report(folder, registers, stopped)
    return Outcome(folder, runner.entries, summary, fault)


def _join_registers(folder: RunFolder, registers: Registers, desk: Desk) -> None:
    """Give a run its registers' identity, and tell the operator if they may lack used sites."""
    if not (home_of(folder) or folder.files()):
        with suppress(OSError):  # the check of the disk before loading names the cause
            store_home(folder, registers)
    if text := _unknown_sites(folder.run, registers, begun=bool(folder.files())):
        caution(desk, text)


def _unknown_sites(run: Run, registers: Registers, *, begun: bool) -> str | None:
    """Return a caution if sites may be missing. Unconfirmed registers refuse a new run."""
    if not (blocks := ", ".join(dict.fromkeys(p.block.id for p in run.parts if p.registered))):
        return None
    with registers.opened() as db:
        if not begun:
            require_confirmed(db, f"a site of {blocks} could be used twice")
        gap = doubt_of(db) or next(reversed(facts_of_kind(db, GAP)), None)
    return gap and f"Note: {gap}. Look at {blocks} for imprints that they do not know"


def _recover(session: Session, folder: RunFolder) -> None:
    known = set(folder.damaged_journals())
    try:
        notices = [f"Recovered {path} from its journal" for path in folder.recover()]
    except OSError as error:
        raise MachineError(f"{describe(error)}: the journal cannot be recovered yet") from None
    notices += [
        f"A journal is damaged, and is kept as {path}. Its site will not be used again"
        for path in folder.damaged_journals()
        if path not in known
    ]
    for text in notices:
        caution(session.desk, text)
