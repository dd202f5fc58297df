"""Tables as R, Fortran, data loggers and hurried hands write them."""

import numpy as np
import pytest

from hsm.errors import InputError
from hsm.importers._comparisons import read_reports
from hsm.importers._readings import read_readings
from hsm.importers._references import read_references
from hsm.importers._traces import read_traces
from tests.support.tables import text, xlsx

TIME = np.arange(40) / 8
RAMPS = np.column_stack([TIME, 2 * TIME, 3 * TIME]).tolist()
NAMES = ["time_s", "force_N", "depth_um"]
NUMBERED = [[n, *row] for n, row in enumerate(RAMPS, 1)]


@pytest.mark.parametrize(
    "content",
    [
        "# Time (s), Force (N), Depth (um)\n" + text([], RAMPS, " ")[1:],
        "Time (s), Force (N), Depth (um)\n" + text([], RAMPS, "\t")[1:],
        text(["\t\t".join(NAMES)], RAMPS, "\t"),
        xlsx([[line] for line in text(NAMES, RAMPS).split()]),
        "LabVIEW Measurement\nX_Columns\tOne\n***End_of_Header***\nChannels\t3\n"
        "Delta_X\t1.0\t1.0\t1.0\n***End_of_Header***\n" + text(["X_Value", *NAMES], NUMBERED, "\t"),
        text(NAMES, [[f"{x:.6E}".replace("E", "D") for x in row] for row in RAMPS], " "),
        text(["Elapsed time (s)", "Test force (N)", "Indenter depth (um)"], RAMPS, "   "),
    ],
    ids=[
        "commas, spaces",
        "commas, tabs",
        "two tabs",
        "one column",
        "lvm arrays",
        "Fortran",
        "aligned",
    ],
)
def test_a_trace_is_read_without_a_note(file, content):
    (found,) = read_traces(file(content))
    trace = found.trace
    assert np.column_stack([trace.time_s, trace.force_n, trace.depth_um]) == pytest.approx(
        np.array(RAMPS)
    )
    assert not found.notes


@pytest.mark.parametrize("mark", " \t,")
def test_row_numbers_without_a_heading(file, mark):
    (found,) = read_traces(file(text(NAMES, NUMBERED, mark)))
    assert found.trace.force_n == pytest.approx(2 * TIME)
    assert "row numbers" in found.notes[0]


def test_two_tabs_are_an_empty_cell_where_a_row_lacks_one(file):
    content = "No\tNote\td1 (um)\td2 (um)\tHV\n1\t\t203\t204\n2\t\t205\t206\t\n"
    assert read_readings(file(content)).numbers["d1"].tolist() == [203, 205]


def test_a_scale_is_stated_above_a_table_with_spaces_or_in_a_title(file):
    for line in ("Test method: HR 30 N", "HR30N test on block 12"):
        assert read_traces(file(f"{line}\n{text(NAMES, RAMPS, ' ')}"))[0].scales == ("HR30N",)


def test_a_transducer_may_count_compression_negative(file):
    found = read_references(file("quantity,reference,unit\nF0 + F1,-1471.2,N\n"))
    assert found.forces_n == [("F", 1471.2)]
    assert "negative" in found.notes[0]


def test_a_last_column_without_a_heading_shifts_nothing(file):
    table = read_readings(file("No\td1 (um)\td2 (um)\n1\t203\t204\t450\n2\t205\t206\t440\n"))
    assert table.numbers["d1"].tolist() == [203, 205]


def test_names_in_an_aligned_table_keep_their_spaces(file):
    reports, _ = read_reports(file("Lab     Value  U\nNMI A   45.1   0.3\nNPL     45.2   0.3\n"))
    assert [(each.lab, each.value) for each in reports] == [("NMI A", 45.1), ("NPL", 45.2)]


@pytest.mark.parametrize("code", ["-999", "-9999", "-999.25", "99999", "-32768"])
def test_a_loggers_code_for_no_value_is_missing(file, code):
    rows = [[t, code if t == 2 else f, h] for t, f, h in RAMPS]
    (found,) = read_traces(file(text(["time_s", "force_mN", "depth_um"], rows)))
    assert np.flatnonzero(np.isnan(found.trace.force_n)).tolist() == [16]
    assert found.notes[0].startswith(f"{code} under 'force_mN'")


def test_nines_that_the_force_rises_to_are_a_reading(file):
    rows = [[t, 9999 - 100 * (39 - n), h] for n, (t, _, h) in enumerate(RAMPS)]
    assert read_traces(file(text(NAMES, rows)))[0].trace.force_n[-1] == 9999


def test_a_second_length_is_reported_whatever_its_name_begins_like(file):
    for name in ("Indentation (um)", "Sample deformation (um)"):
        (found,) = read_traces(file(text([*NAMES, name], [[*row, row[0]] for row in RAMPS])))
        assert found.notes == (f"columns not used: {name!r}",)


def test_a_decimal_comma_among_a_workbooks_numbers(file):
    rows = [["d1 (mm)", "d2 (mm)"], [1.468, 1.469], ["1,47", 1.469]]
    assert read_readings(file(xlsx(rows))).numbers["d1"] == pytest.approx([1468, 1470])
    with pytest.raises(InputError, match="line 4: '1,469' may have another decimal mark"):
        read_readings(file(xlsx([*rows[:2], rows[1], ["1,469", 1.469]])))
