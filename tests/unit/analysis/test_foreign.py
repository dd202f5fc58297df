"""Damage in another program's trace is named, and a sound one is left in peace."""

import re
from dataclasses import replace

import numpy as np
import pytest

from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import Method, Trace
from tests.support.synthetic import martens_trace, rockwell_trace

HRC, HM = rockwell_trace(rate_hz=60)[0], martens_trace(0.2, rate_hz=20)
NANO = Trace(HM.time_s, HM.force_n / 100, HM.depth_um / 10)  # 0.6 N and 2 µm


def judged(trace, **changed):
    scale = "HRC" if trace.force_n.max() > 100 else "HM"
    return analyse(replace(trace, **changed), Method(scale=scale))


def moved(trace, by_um, from_s, to_s=np.inf):
    during = (trace.time_s > from_s) & (trace.time_s < to_s)
    return judged(trace, depth_um=trace.depth_um + by_um * during)


def cause(result):
    assert not result.valid
    return result.problems[0]


@pytest.mark.parametrize(("by_um", "at_s"), [(-20, 5.5), (0.5, 9), (4, 12), (-0.5, 15)])
def test_a_jump_between_the_rockwell_readings_is_named_with_its_worth(by_um, at_s):
    found = re.search(r"jumps by (\S+) µm at (\S+) s, worth (\S+)", cause(moved(HRC, by_um, at_s)))
    assert [*map(float, found.groups())] == pytest.approx([by_um, at_s, abs(by_um) / 2], abs=0.1)


def test_a_depth_that_is_zeroed_before_the_first_reading_does_no_harm():
    assert moved(HRC, -20, 3).valid


def test_a_jump_is_named_in_a_trace_that_starts_under_the_preliminary_force():
    late = Trace(HRC.time_s[150:], HRC.force_n[150:], HRC.depth_um[150:])
    assert "jumps by +4" in cause(moved(late, 4, 9))


def test_a_jump_that_interpolation_has_spread_is_named():
    depth_um = HRC.depth_um + np.interp(HRC.time_s, HRC.time_s[[540, 542]], [0, 2])
    assert "jumps by +2" in cause(judged(HRC, depth_um=depth_um))


def test_a_jump_in_the_unloading_is_named_for_the_modulus():
    assert "in the unloading" in cause(moved(HM, 0.5, 17))


def test_only_a_small_test_may_pop_in_and_only_inward():
    assert "jumps by +" in cause(moved(HM, 0.5, 8))
    assert "jumps by -" in cause(moved(NANO, -0.05, 8))
    small, large = moved(NANO, 0.05, 8), moved(NANO, 0.2, 8)
    assert small.valid and "jumps" not in " ".join(small.warnings)
    assert large.valid and "a pop-in" in large.warnings[0]


@pytest.mark.parametrize(("trace", "row"), [(HRC, 268), (HM, 318)])
def test_a_mistyped_cell_is_replaced_with_a_warning(trace, row):
    depth_um = trace.depth_um.copy()
    depth_um[row] *= 10
    found = judged(trace, depth_um=depth_um)
    assert found.hardness == pytest.approx(judged(trace).hardness, rel=3e-4)
    assert f"lone depth of {depth_um[row]:.6g} µm at {trace.time_s[row]:.2f} s" in found.warnings[0]


def test_a_few_false_samples_in_a_reading_are_named():
    assert "is read at 4.48 s is +1.49 µm off" in cause(moved(HRC, 3, 4.43, 4.48))


def test_rounding_is_named_by_what_it_is_worth():
    def rounded(trace, step, name="depth_um"):
        return judged(trace, **{name: np.round(getattr(trace, name) / step) * step})

    # Each of two readings is off by up to half a step, and 2 µm are 1 HRC.
    assert f"uncertain by {(2 / 12) ** 0.5 / 2:.2f} HRC" in cause(rounded(HRC, 1))
    assert rounded(HRC, 0.3).valid and "steps of 0.3 µm" in rounded(HRC, 0.3).warnings[0]
    assert rounded(HRC, 0.1).valid and not rounded(HRC, 0.1).warnings
    assert "force is rounded to steps of 1 N" in cause(coarse := rounded(HM, 1, "force_n"))
    assert coarse.u_hardness > coarse.hardness / 61 / 12**0.5
    two_digits = np.array([float(f"{x:.1e}") for x in HRC.depth_um])
    assert "depth is rounded to steps of 10 µm" in cause(judged(HRC, depth_um=two_digits))


@pytest.mark.parametrize("share", [0.8, 0.99])
@pytest.mark.parametrize("name", ["force_n", "depth_um"])
def test_a_channel_that_saturates_is_named(name, share):
    values = getattr(HM, name)
    found = judged(HM, **{name: np.minimum(values, share * values.max())})
    assert cause(found).startswith(f"the {name[:5]} saturates")


def test_saturation_is_seen_without_noise_too():
    exact = rockwell_trace(rate_hz=60, noise=0)[0]
    assert "saturates" in cause(judged(exact, force_n=np.minimum(exact.force_n, 1400)))


@pytest.mark.parametrize(
    ("trace", "name", "times", "said"),
    [
        (HRC, "depth_um", 1e-3, "grows by 0.11 µm, where HRC has"),
        (HRC, "depth_um", 1e3, "check its unit"),
        (HRC, "force_n", 1 / 9.80665, "kgf in place of N"),
        (HRC, "time_s", 1e3, "unit of its time"),
        (HRC, "force_n", 1e-3, "kN in place of N"),
        (HM, "depth_um", 1e3, "check the units"),
    ],
)
def test_a_unit_that_is_not_the_headings_is_named(trace, name, times, said):
    assert said in cause(judged(trace, **{name: times * getattr(trace, name)}))


@pytest.mark.parametrize("trace", [HRC, rockwell_trace(rate_hz=60, noise=0)[0], HM])
def test_a_loggers_habits_are_no_damage(trace):
    rows, rng = np.arange(len(trace.time_s)), np.random.default_rng(0)
    kept = rows % 37 != 5
    habits = [
        {},
        {"time_s": trace.time_s + rng.uniform(0, 0.8, len(rows)) * np.diff(trace.time_s)[0]},
        {"depth_um": trace.depth_um[rows // 5 * 5]},
        {"force_n": np.array([float(f"{x:.4g}") for x in trace.force_n])},
        {name: getattr(trace, name)[kept] for name in ("time_s", "force_n", "depth_um")},
    ]
    for habit in habits:
        found = judged(trace, **habit)
        said = " ".join(found.problems + found.warnings)
        assert not re.search("jumps|lone|rounded|saturates|is read at|unit", said)


def test_a_force_in_steps_takes_the_depth_with_it():
    rows = np.arange(len(HM.time_s)) // 10 * 10
    assert "jumps" not in str(
        judged(HM, force_n=HM.force_n[rows], depth_um=HM.depth_um[rows] + 1e-4 * HM.time_s)
    )


def test_creep_in_a_hold_that_has_no_rows_is_no_slip():
    kept = np.flatnonzero(np.abs(HM.force_n - HM.force_n.max()) > 0.002 * HM.force_n.max())
    crept_um = HM.depth_um[kept] + 0.5 * (kept > HM.force_n.argmax())
    found = judged(Trace(np.arange(len(kept), dtype=float), HM.force_n[kept], crept_um, False))
    assert found.valid


def test_a_sudden_unloading_behind_a_filtered_force_is_no_slip():
    falls = (HRC.time_s > HRC.time_s[HRC.force_n > 1460][-1]) & (HRC.force_n > 100)
    force_n, depth_um = HRC.force_n[~falls], HRC.depth_um[~falls]
    filtered_n = np.convolve(np.pad(force_n, (11, 0), "edge"), np.ones(12) / 12, "valid")
    found = judged(Trace(HRC.time_s[: len(force_n)], filtered_n, depth_um))
    assert "the force's sudden change" in found.warnings[0]
