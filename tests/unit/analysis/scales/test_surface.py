"""The zero of another program's trace that has little or no approach."""

from dataclasses import replace

import numpy as np
import pytest

from hsm.analysis.channels._tidy import tidy
from hsm.analysis.contact._extrapolation import extrapolated_contact
from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import Method, Trace
from hsm.importers._traces import read_traces
from tests.support.trials.short_approach import (
    FORCE_N,
    HARDNESS,
    Export,
    any_export,
    coarse_export,
    damaged_export,
    exported,
    study,
)

HM = Method(scale="HM")
BOTH = ("force", "depth")


@pytest.mark.parametrize(
    ("export", "worst", "widest_u"),
    [
        (Export(0, 15), 0.003, 0.07),
        (Export(1, 100), 0.003, 0.03),
        (Export(3, 15), 0.003, 0.06),
        (Export(10, 15), 0.003, 0.06),
        (Export(0, 40, by_force=True), 0.003, 0.07),
        (Export(0, 30, late=0.1, origin_um=0), 0.003, 0.07),
        (Export(3, 2000, noise=0.05), 0.0003, 0.007),
        (Export(2, 20, tip=0.03), 0.02, 0.05),
        (Export(10, 100, tip=0.03), 0.02, 0.025),
        (Export(3, 100, tip=0.03, shape="flat"), 0.065, 0.04),
        (Export(3, 15, tip=0.03, shape="ball"), 0.065, 0.07),
        (Export(20, 15, tip=0.02, shape="ball"), 0.05, 0.06),
        (Export(3, 100, tip=0.03, shape="pile-up", rounded=4, drift=10), 0.03, 0.04),
    ],
)
def test_a_short_or_coarse_approach_gives_a_value_that_its_uncertainty_covers(
    export, worst, widest_u
):
    found = study(export, 10)
    assert found["stated"] >= 0.9 and found["covered"] >= 0.9
    assert found["worst"] < worst and found["u"] < widest_u


@pytest.mark.parametrize("export", [any_export, coarse_export, damaged_export])
def test_no_habit_or_damage_gives_a_value_far_beyond_its_uncertainty(export):
    found = study(export, 50)
    assert found["valid"] > 0.7 and found["covered"] >= 0.95 and not found["far"]


def test_a_force_that_has_drifted_by_the_lift_off_does_not_fix_the_contact():
    result = analyse(exported(any_export(6028, shape="pile-up"), 6028), HM)
    assert not result.valid or abs(result.hardness - HARDNESS) < 2 * result.u_hardness


def test_a_leap_of_the_depth_under_force_is_not_the_contact():
    trace = exported(Export(3, 300))
    trace.depth_um[200:] += 8
    assert extrapolated_contact(trace.depth_um, trace.force_n).limits.depth_um < 22


def test_four_steps_after_an_ample_approach_give_no_sure_contact():
    result = analyse(exported(Export(20, 4, tip=0.02, shape="ball")), HM)
    assert result.hardness is None and "too few" in result.problems[0]


@pytest.mark.parametrize(("channel", "size"), [("force_n", 0.2), ("depth_um", -0.4)])
def test_a_spike_near_the_contact_is_left_out(channel, size):
    trace = exported(Export(3))
    getattr(trace, channel)[9] += size
    assert analyse(trace, HM).hardness == pytest.approx(HARDNESS, rel=0.003)


def test_a_depth_that_stands_still_under_force_gives_no_contact():
    trace = exported(Export(3, 15, noise=0))
    trace.depth_um[2:18] = trace.depth_um[2]
    assert analyse(trace, HM).hardness is None


def test_a_first_force_that_is_stuck_is_not_taken_for_free_air():
    trace = exported(Export(0, 40, by_force=True, unloaded_to=0.1))
    trace.force_n[:3] = trace.force_n[0]
    assert analyse(trace, HM).hardness == pytest.approx(HARDNESS, rel=0.003)


def test_a_level_start_above_the_force_after_lift_off_is_not_taken_for_free_air():
    trace = exported(Export(0, 15, by_force=True, lifted=True))
    trace.force_n[0] = trace.force_n[1] - 0.02
    result = analyse(trace, HM)
    assert not result.valid or abs(result.hardness - HARDNESS) < 2 * result.u_hardness


@pytest.mark.parametrize(
    ("name", "stride", "in_air"),
    [
        *(("hysitron-steel.txt", stride, in_air) for stride in (1, 10) for in_air in (-2, 0, 3)),
        ("hysitron-pop-in.hld", 3, 10),
    ],
)
def test_a_measured_trace_keeps_its_hardness_without_its_approach(
    measured_trace, name, stride, in_air
):
    trace = tidy(read_traces(measured_trace(name), None)[0].trace).trace
    whole = analyse(trace, HM)
    before = trace.depth_um[: trace.force_n.argmax()] < whole.zero_point.depth_um
    rows = slice(np.flatnonzero(before)[-1] + 1 - stride * in_air, None, stride)
    cut = analyse(Trace(trace.time_s[rows], trace.force_n[rows], trace.depth_um[rows] + 20), HM)
    assert abs(cut.hardness - whole.hardness) < 2 * cut.u_hardness < 0.3 * whole.hardness


def test_a_few_samples_in_free_air_widen_the_fits_own_uncertainty():
    trace = exported(Export(10, 15))
    now, before = (analyse(trace, Method(scale="HM", revision=number)) for number in (3, 2))
    assert now.hardness == before.hardness and now.u_hardness > 1.5 * before.u_hardness


@pytest.mark.parametrize("late", [0.01, 0.08, 0.2])
@pytest.mark.parametrize("tared", [BOTH, ("force",), ("depth",)])
def test_a_trace_that_was_zeroed_in_contact_gets_its_true_force_and_depth(tared, late):
    result = analyse(exported(Export(late=late, tared=tared, origin_um=0), 1), HM)
    assert result.valid and result.hardness == pytest.approx(HARDNESS, rel=0.005)
    assert result.instrumented.f_max_n == pytest.approx(FORCE_N, rel=0.001)
    assert "extrapolated" in result.warnings[0]


def test_an_offset_of_the_force_is_not_taken_for_contact():
    trace = exported(Export(late=0.03, unloaded_to=0.1))
    result = analyse(replace(trace, force_n=trace.force_n + 0.05), HM)
    assert abs(result.hardness - HARDNESS) < min(2 * result.u_hardness, 0.01 * HARDNESS)


@pytest.mark.parametrize(
    ("export", "cause"),
    [
        (Export(late=0.08, tared=BOTH, unloaded_to=0.1), "zeroed in contact"),
        (Export(2, 4, tared=BOTH), "too coarse to show it"),
        (Export(3, 4, tared=("depth",)), "too coarse to show it"),
        (Export(late=0.45), "starts at 2"),
        (Export(1, 12, noise=60), "too few or too noisy"),
    ],
)
def test_what_cannot_be_extrapolated_has_no_hardness_and_a_cause(export, cause):
    result = analyse(exported(export), HM)
    assert result.hardness is None and cause in result.problems[0]


def test_a_blunt_tip_that_lifts_off_to_its_first_force_was_not_zeroed_in_contact():
    depth_um = np.r_[np.linspace(0, 5, 100), np.full(10, 5), np.linspace(5, 3, 40)]
    loading_n = (depth_um[:110] ** 2 + 0.5 * depth_um[:110]) / 11
    force_n = np.r_[loading_n, 2.5 * np.maximum(depth_um[110:] - 4, 0) ** 1.5]
    force_n[1:] += np.random.default_rng(0).normal(0, 2e-4, 149)
    result = analyse(Trace(np.arange(150) / 10, force_n, depth_um), HM)
    assert result.valid and result.hardness == pytest.approx(HARDNESS, rel=0.005)
