"""What the commands that run the machine have in common."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import typer

from hsm.cli.output import complain, print_json, say
from hsm.cli.results import show_run
from hsm.cli.terminal import TerminalDesk
from hsm.control.io._unload import BY_HAND, LOAD_ON
from hsm.documents.summary import Summary, parts_of
from hsm.errors import InputError, MachineError
from hsm.procedures.desk import Desk
from hsm.procedures.running._plots import RunPlots, plots_for
from hsm.procedures.running._start import Outcome, start_plotting
from hsm.records.run import Run


def start_and_report(run: Run, machine_file: Path | None, out: Path | None, as_json: bool) -> None:
    """Carry out a planned run at the terminal, and print its result."""
    run = run.model_copy(update={"machine_file": machine_file and str(machine_file.resolve())})
    with plots_for(run) as plots:
        run_and_report(lambda desk: start_plotting(run, out, desk, plots), as_json, plots)


def run_and_report(
    procedure: Callable[[Desk], Outcome], as_json: bool, plots: RunPlots | None = None
) -> None:
    """Run a procedure at the terminal, print its result and draw its plots.

    A fault or an invalid result ends the command with exit status 1.
    """
    with TerminalDesk().showing() as desk:
        outcome = procedure(desk)
    summary, path = outcome.summary, outcome.folder.path
    if outcome.fault:
        # The machine's state comes first: stdout may be closed, full or stuck.
        complain(f"{outcome.fault}. To go on: hsm resume {_typed(path)}")
        try:
            with suppress(OSError, SystemExit):
                _show(outcome, as_json)
        finally:
            if LOAD_ON in outcome.fault:
                complain(f"{LOAD_ON}. {BY_HAND}")
        raise typer.Exit(1)
    _show(outcome, as_json)
    try:
        files = (plots or RunPlots()).finish(outcome.folder, outcome.entries, summary)
        drawn = ", ".join(file.name for file in files)
    except InputError as error:  # the result stands without its plots
        drawn = f"no plots: {error}"
    say(f"Saved in {path} ({drawn})", stderr=as_json)
    if summary["problems"]:
        raise MachineError(f"invalid: {'; '.join(summary['problems'])}")
    if not as_json and _can_be_certified(summary):
        say(f"For its certificate: hsm certificate {_typed(path)}")


def _can_be_certified(summary: Summary) -> bool:
    if summary["kind"] != "calibration" or not summary["uncertainty"]["expanded"]:
        return False
    return all(query["settled"] for query in summary.get("queries", []))


def _typed(path: Path) -> str:
    """Quote a path with spaces, in the one way that every shell reads."""
    return f'"{path}"' if " " in str(path) else str(path)


def _show(outcome: Outcome, as_json: bool) -> None:
    summary, path = outcome.summary, outcome.folder.path
    if as_json:
        for block in parts_of(summary):
            for row in block["indentations"]:
                row["file"] = str(path / row["file"])
        print_json({**summary, "folder": str(path)})
    else:
        show_run(summary)
