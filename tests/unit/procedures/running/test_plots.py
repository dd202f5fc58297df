"""A helper draws the same plots, and never runs beside a cycle in real time."""

import sys
from contextlib import ExitStack
from unittest.mock import Mock

import pytest

from hsm.config.files import simulated_config
from hsm.errors import InputError
from hsm.procedures import _helpers
from hsm.procedures.planning._calibration import CalibrationRequest, plan_calibration
from hsm.procedures.running import _plots
from hsm.procedures.running._start import start_plotting
from hsm.reports.run_plots import plot_run


def planned(config, *, single=False):
    request = CalibrationRequest(scale="HRC", nominal=45, seed=1)
    return plan_calibration(config, request, single=single)


def test_a_helper_draws_the_same_plot_and_its_error_is_told(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        plots = _plots.RunPlots(helper := _helpers.Helper(_plots._prepare, stack))
        outcome = start_plotting(planned(simulated_config(), single=True), None, None, plots)
        of_run = outcome.folder, outcome.entries, outcome.summary
        (file,) = plots.finish(*of_run)
        drawn = file.read_bytes()
        assert helper.runs() and plot_run(*of_run) == [file] and file.read_bytes() == drawn
        file.unlink()
        file.mkdir()
        plots.begin(outcome.folder, outcome.entries)
        with pytest.raises(InputError, match="is a folder"):
            plots.finish(*of_run)


@pytest.mark.parametrize(
    ("machine", "cores", "single", "helped"),
    [
        ("in memory", 2, False, True),
        ("in memory", 2, True, False),  # over before a new interpreter has started
        ("in memory", 1, False, False),
        ("served", 2, False, False),
        ("real", 2, False, False),
    ],
)
def test_only_a_run_on_the_simulators_clock_has_a_helper(
    monkeypatch, machine, cores, single, helped
):
    run = planned(config := simulated_config(), single=single)
    served = config.simulation.model_copy(update={"bench_port": 1})
    simulation = {"in memory": config.simulation, "served": served, "real": None}[machine]
    run = run.model_copy(update={"config": config.model_copy(update={"simulation": simulation})})
    monkeypatch.delitem(sys.modules, "matplotlib")
    monkeypatch.setattr(_helpers, "_cores", lambda: cores)
    monkeypatch.setattr(_helpers, "_can_fork", lambda: False)
    monkeypatch.setattr(_plots, "Helper", helper := Mock())
    with _plots.plots_for(run):
        assert helper.called == helped
