"""Every test in a file is found and named, and its zero point needs evidence."""

import numpy as np
import openpyxl
import pytest

from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import Method, Trace
from tests.support.synthetic import as_table, martens_trace, rockwell_trace

HM = 5793
HEADER = ["time (s)", "force (N)", "depth (um)"]


def rows_of(trace, force=1.0, start_s=0.0, offset_um=0.0):
    columns = [trace.time_s + start_s, force * trace.force_n, trace.depth_um + offset_um]
    return np.round(columns, 6).T.tolist()


@pytest.fixture
def replay(hsm, tmp_path):
    def run(rows, *options):
        lines = (",".join(map(str, row)) for row in rows)
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        outcome = hsm("replay", "t.csv", "--json", *(options or ("--scale", "HM")))
        return outcome.json["indentations"] if outcome.out else outcome.err

    return run


@pytest.mark.parametrize("forces", [(1, 1, 1), (1, 0.02, 0.5), (0.1, 1, 0.3)])
@pytest.mark.parametrize("offset_um", [0, 30, -300])
def test_one_after_another_on_one_clock(replay, forces, offset_um):
    rows = [
        row
        for n, force in enumerate(forces)
        for row in rows_of(martens_trace(seed=n, rate_hz=20), force, 20 * n, n * offset_um)
    ]
    found = [row["hardness"] for row in replay([HEADER, *rows])]
    assert found == pytest.approx([HM * force for force in forces], rel=0.003)


def test_rockwell_tests_on_one_clock_and_the_files_own_scale(replay):
    traces = [rockwell_trace(hardness=value, rate_hz=100)[0] for value in (30, 60, 45)]
    rows = [row for n, trace in enumerate(traces) for row in rows_of(trace, start_s=30 * n)]
    for content in (
        [["Scale:", "HRC"], HEADER, *rows],
        [[*HEADER, "Scale"], *([*r, "HRC"] for r in rows)],
    ):
        found = replay(content, "--poisson", 0.3)
        assert [row["hardness"] for row in found] == pytest.approx([30, 60, 45], abs=0.03)
        # The same forces, under a ball
        assert "states HRC, not HRGW" in replay(content, "--scale", "HRGW")


def test_loading_the_same_imprint_again_is_no_new_test(replay):
    rows = rows_of(martens_trace(rate_hz=20))
    back = [row[1:] for row in rows[320:]]
    again = [
        [20 + n / 20, 0.9 * f, 14 + 0.93 * (h - 14)] for n, (f, h) in enumerate(back[::-1] + back)
    ]
    (row,) = replay([HEADER, *rows, *again])
    assert row["hardness"] == pytest.approx(HM, rel=0.003) and "2 times" in row["warnings"][0]


def test_a_column_names_tests_but_phases_and_row_numbers_do_not(replay):
    a, b = (rows_of(martens_trace(rate_hz=20), force) for force in (1, 0.5))
    mixed = [
        [name, *row]
        for pair in zip(a, b, strict=True)
        for name, row in zip("AB", pair, strict=True)
    ]
    found = replay([["Specimen", *HEADER], *mixed])
    assert {r["name"]: r["hardness"] for r in found} == pytest.approx(
        {"A": HM, "B": HM / 2}, rel=0.003
    )
    for labels in (
        range(400),
        np.repeat(["approach", "load", "hold", "unload"], [40, 200, 80, 80]),
    ):
        (row,) = replay([["Test", *HEADER], *([x, *row] for x, row in zip(labels, a, strict=True))])
        assert row["hardness"] == pytest.approx(HM, rel=0.003)


def test_side_by_side_with_unequal_lengths_or_one_clock(replay):
    a, b = rows_of(martens_trace(rate_hz=20)), rows_of(martens_trace(rate_hz=30), 0.5)
    rows = [[*x, "", *y] for x, y in zip(a + [["", "", ""]] * 200, b, strict=True)]
    found = replay([["Left", "", "", "", "Right"], [*HEADER, "", *HEADER], *rows])
    assert {r["name"]: r["hardness"] for r in found} == pytest.approx(
        {"Left": HM, "Right": HM / 2}, rel=0.003
    )
    rows = [[t, f, f / 2, h, h] for t, f, h in a]
    found = replay([["t (s)", "F1 (N)", "F2 (N)", "h1 (um)", "h2 (um)"], *rows])
    assert [row["hardness"] for row in found] == pytest.approx([HM, HM / 2], rel=0.003)
    treated = ["t (s)", "Load (N)", "Load corr (N)", "Depth (um)", "Depth corr (um)"]
    assert "could each be force" in replay([treated, *rows])


def test_a_damaged_sheet_is_listed_and_a_summary_is_not(hsm, tmp_path):
    book, rows = openpyxl.Workbook(), rows_of(martens_trace(rate_hz=20))
    results = [[n, 61 + n % 3, 20 + n % 2] for n in range(30)]
    sheets = {"Table": results, "Good": rows, "Bad": [*rows[:50], [2.5, "1.O", 3], *rows[51:]]}
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in [HEADER, *content]:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    good, bad = hsm("replay", "t.xlsx", "--scale", "HM", "--json").json["indentations"]
    assert good["valid"] and "'Table' was passed over" in good["warnings"][0]
    assert bad["name"] == "Bad" and "line 52" in bad["problems"][0]
    assert "t.xlsx #1 (Good)" in hsm("replay", "t.xlsx", "--scale", "HM").out


def sloped(seed, slope_n_um, air_um=5.0):
    """Tared at its first row, with a spring beside the contact."""
    trace = martens_trace(seed=seed, rate_hz=30)
    kept = trace.depth_um > -air_um
    depth_um = trace.depth_um[kept] - trace.depth_um[kept][0]
    force_n = trace.force_n[kept] + slope_n_um * depth_um
    return Trace(trace.time_s[kept], force_n - force_n[0], depth_um)


@pytest.mark.parametrize("slope_n_um", [0.004, 0.03, 0.3, -0.03])
def test_a_sloping_baseline_is_taken_off_with_its_uncertainty(slope_n_um):
    found = [analyse(sloped(seed, slope_n_um), Method(scale="HM")) for seed in range(60)]
    assert all(result.valid for result in found)
    errors = np.array([(result.hardness - HM) / result.u_hardness for result in found])
    assert np.mean(np.abs(errors) < 2.2) > 0.88
    assert np.median([abs(result.hardness / HM - 1) for result in found]) < 0.001


@pytest.mark.parametrize("air_um", [1.2, 2.3, 25])
def test_a_files_own_zero_is_checked_against_its_loading_curve(air_um):
    """The approach is one leap, so the zero point is extrapolated."""
    trace = martens_trace(rate_hz=30)
    kept = trace.depth_um > 0
    force_n, depth_um = np.r_[0, trace.force_n[kept]], np.r_[0, trace.depth_um[kept] + air_um]
    result = analyse(Trace(np.arange(len(force_n)) / 30, force_n, depth_um), Method(scale="HM"))
    assert result.valid and result.hardness == pytest.approx(HM, rel=0.002)
    assert result.instrumented.hm_s_mpa == pytest.approx(HM, rel=0.005)


def test_the_zero_point_command_levels_the_baseline_too(hsm, tmp_path):
    (tmp_path / "t.csv").write_text(as_table(sloped(0, 0.05)), encoding="utf-8")
    found = hsm("zero-point", "t.csv", "--json", "--plot", "p.png").json
    assert (
        found["depth_um"] == pytest.approx(-martens_trace(rate_hz=30).depth_um[0], abs=0.02)
        and "slopes by 0.05" in found["warnings"][0]
    )


def test_a_depth_in_the_wrong_unit_is_harder_than_diamond():
    trace = martens_trace()
    result = analyse(Trace(trace.time_s, trace.force_n, trace.depth_um / 1000), Method(scale="HM"))
    assert not result.valid and "diamond" in result.problems[0]
