"""Draw a run's plots, on a spare core where that saves time.

Loading matplotlib and drawing are a quarter of a calibration on the simulator's own clock. So a
helper loads it during the cycles, and draws the indentations while the budget is worked out.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from hsm.documents.summary import Summary
from hsm.procedures._helpers import Helper, spare_cores
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder
from hsm.records.run import Run

_SIMULATED_STEP_S = 0.3  # what a computer takes for one indentation


class RunPlots:
    """The plots of one run. Only a simulated one has a helper; without, `finish` draws them all."""

    def __init__(self, helper: Helper | None = None) -> None:
        self._helper = helper
        self._begun: Callable[[], list[Path]] | None = None

    def begin(self, folder: RunFolder, entries: Sequence[Entry]) -> None:
        """Start on those that need no summary."""
        if self._helper:
            self._begun = self._helper.begin(partial(_of_indentations, folder, entries))

    def finish(self, folder: RunFolder, entries: Sequence[Entry], summary: Summary) -> list[Path]:
        """Return the files once they are written, or raise `InputError`."""
        if self._helper and self._begun:
            made = self._begun()
            return made + self._helper.begin(partial(_of_results, folder, entries, summary))()
        from hsm.reports.run_plots import plot_run

        return plot_run(folder, entries, summary)


@contextmanager
def plots_for(run: Run) -> Iterator[RunPlots]:
    """Enter this before the machine is opened, so that a helper holds none of its locks."""
    simulation, helper = run.config.simulation, None
    # A cycle in real time shares the computer with nothing of ours.
    on_own_clock = simulation and not simulation.bench_port
    ahead_s = _SIMULATED_STEP_S * sum(len(part.steps) for part in run.parts)
    with ExitStack() as stack:
        if on_own_clock and "matplotlib" not in sys.modules and spare_cores(ahead_s):
            with suppress(OSError):  # no room for a process
                helper = Helper(_prepare, stack)
                stack.callback(helper.dismiss)
        yield RunPlots(helper)


# A task names no function of the reports, or the caller would load matplotlib to hand it over.
def _prepare() -> None:
    from hsm.reports.run_plots import _warm_up

    _warm_up()


def _of_indentations(folder: RunFolder, entries: Sequence[Entry]) -> list[Path]:
    from hsm.reports.run_plots import _plot_indentations

    return _plot_indentations(folder, entries, simulated=True)


def _of_results(folder: RunFolder, entries: Sequence[Entry], summary: Summary) -> list[Path]:
    from hsm.reports.run_plots import _plot_results

    return _plot_results(folder, entries, summary)
