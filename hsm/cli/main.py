"""The `hsm` command: its subcommands and its exit statuses."""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from hsm import __version__
from hsm.cli._arguments import built
from hsm.cli._as_meant import as_meant
from hsm.cli._group import CommandGroup, Verbose
from hsm.cli.commands import (
    _amend as amend,
    _budget as budget,
    _calibrate as calibrate,
    _capture as capture,
    _certificate as certificate,
    _commission as commission,
    _compare as compare,
    _diagram as diagram,
    _imprint as imprint,
    _indenter as indenter,
    _machine as machine,
    _objective as objective,
    _readings as readings,
    _registers as registers,
    _replay as replay,
    _sensitivity as sensitivity,
    _stability as stability,
    _sweep as sweep,
    _zero_point as zero_point,
)
from hsm.cli.output import complain, prepare_streams
from hsm.errors import InputError, MachineError

_NEW_OBJECTS_PER_COLLECTION = 200_000  # Python's own 700 suits small programs

# Plain help, because loading rich for it would double the time to print it.
app = typer.Typer(
    cls=CommandGroup,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hsm {__version__}")
        raise typer.Exit


@app.callback()
def hsm(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Run a primary hardness standard machine, and analyse what it records.

    Example: hsm calibrate --sim --scale HRC --nominal 45

    `hsm COMMAND --help` gives a command's options, with an example.

    Exit status: 0 done; 1 the result is invalid or the machine faulted; 2 bad input.
    """


_measure = calibrate.indenting_command(single=True)
_calibrate = calibrate.indenting_command(single=False)
_measure.__doc__, _calibrate.__doc__ = calibrate.MEASURE_HELP, calibrate.CALIBRATE_HELP

# The help's order. A summary of up to 55 characters fits one line of 80 columns.
_TASKS: dict[str, list[tuple[str, Callable[..., None] | typer.Typer, str]]] = {
    "Calibrate a block": [
        ("serve", machine.serve, "Open the operator's console and the HTTP API."),
        ("calibrate", _calibrate, "Calibrate a reference block."),
        ("measure", _measure, "Make one indentation."),
        ("resume", calibrate.resume, "Finish a run that was interrupted."),
        ("settle", amend.settle, "Settle a query that bars a certificate."),
        ("correct", amend.correct, "Correct an imprint's microscope readings."),
        ("close", registers.close, "Close a run that will not be finished."),
    ],
    "Certify, and keep records": [
        ("certificate", certificate.certificate, "Issue, replace or withdraw a certificate."),
        ("verify", certificate.verify, "Check a run and its certificate from the raw data."),
        ("runs", registers.runs, "Find runs."),
        ("certificates", registers.certificates, "List the certificates, and the next number."),
        ("audit", registers.audit, "Show who did what, when and why."),
        ("backup", registers.backup, "Copy the data folder, also while it is in use."),
    ],
    "Study the cycle": [
        ("sweep", sweep.sweep, "Vary the cycle's timings over a block."),
        ("sensitivity", sensitivity.sensitivity, "Fit and plot a sweep's coefficients."),
        ("diagram", diagram.diagram, "Draw a cycle with its measured timings."),
        ("zero-point", zero_point.zero_point, "Fit the first contact in a trace."),
    ],
    "Evaluate files": [
        ("replay", replay.replay, "Recompute indentations from their traces."),
        ("imprint", imprint.imprint, "Measure Vickers or Brinell imprints in pictures."),
        ("readings", readings.readings, "Compute hardness from microscope readings."),
        ("budget", budget.budget, "Evaluate an uncertainty budget."),
        ("compare", compare.compare, "Evaluate a comparison between laboratories."),
    ],
    "Keep the machine in control": [
        ("direct-verification", stability.direct_verification, "Verify cycle, force and depth."),
        ("indenter", indenter.app, "Register, list and compare indenters."),
        ("objective", objective.app, "Calibrate and list the camera's objectives."),
        ("stability", stability.app, "Run check blocks, and see charts and due dates."),
    ],
    "Set up and troubleshoot": [
        ("init", machine.init, "Write a machine file to fill in."),
        ("check", machine.check, "Try each instrument, without loading."),
        ("commission", commission.commission, "Measure the machine on a scrap block."),
        ("unload", machine.unload, "Unload the indenter, and clear the load warning."),
        ("simulate", machine.simulate, "Serve simulated instruments in real time."),
        ("playback", capture.playback, "Play a capture back through the drivers."),
        ("support", capture.support, "Pack captures and logs to send for support."),
    ],
}
for task, commands in _TASKS.items():
    for name, command, summary in commands:
        if isinstance(command, typer.Typer):
            app.add_typer(
                command, name=name, cls=CommandGroup, short_help=summary, rich_help_panel=task
            )
        else:
            app.command(name, short_help=summary, rich_help_panel=task)(command)


def main(args: list[str] | None = None) -> None:
    """Run one command. Bad input exits with 2 and a fault with 1, each with one message."""
    # The matrices are tiny, and BLAS threads that spin would take a core from the control loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if args is None:  # the process is ours
        _collect_garbage_seldom()
        # Pydantic would search every installed package for a plugin, and we use none.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    prepare_streams()
    try:
        built(app)(as_meant(app, sys.argv[1:] if args is None else args), prog_name="hsm")
    except (InputError, MachineError, OSError) as error:
        # The system's own message may quote a file's name of any length, which ours shorten.
        complain(str(InputError(str(error)) if isinstance(error, OSError) else error))
        sys.exit(1 if isinstance(error, MachineError) else 2)
    finally:
        _drop_unwritable_output()


def _collect_garbage_seldom() -> None:
    """Spare the searches through all that the libraries define, while they load and at exit."""
    gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)


def _drop_unwritable_output() -> None:
    """Or Python would try again at exit, and replace the exit status with its own."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
