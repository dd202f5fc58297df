"""Recordings as loggers, pandas and workbooks lay them out."""

import numpy as np
import pytest

from hsm.errors import InputError
from hsm.importers._traces import read_traces
from tests.support.tables import lvm, text, xlsx

# The force is 2·t and the depth 3·t, so a wrong column, unit or clock shows.
RAMPS = [[n / 8, n / 4, 3 * n / 8] for n in range(40)]
NAMES = ["Time (s)", "Force (N)", "Depth (um)"]


def notes(path, tests=1):
    found = read_traces(path)
    assert len(found) == tests
    for each in found:
        assert each.trace.time_s[0] < 0.2 and np.ptp(each.trace.time_s) > 4.5
        assert each.trace.force_n == pytest.approx(2 * each.trace.time_s)
        assert each.trace.depth_um == pytest.approx(3 * each.trace.time_s)
    return " | ".join(note for each in found for note in each.notes)


def test_pandas_timedeltas(file):
    rows = [[f"0 days 00:00:{t:09.6f}", f, h] for t, f, h in RAMPS]
    assert not notes(file(text(["time", *NAMES[1:]], rows, ",")))


def test_the_newest_row_may_stand_first(file):
    assert "newest row stands first" in notes(file(text(NAMES, RAMPS[::-1])))


@pytest.mark.parametrize("prefix", ["12:00:{:06.3f} -> ", "[2024-03-05 12:00:{:06.3f}] "])
@pytest.mark.parametrize("mark", [",", "\t", " "])
@pytest.mark.parametrize("own_time", [True, False])
def test_a_serial_monitors_prefix_gives_the_time_unless_the_lines_do(file, prefix, mark, own_time):
    rows = [["time_s", "force_N", "depth_um"], *RAMPS]
    stamps = [0, *(t * (1 + own_time) for t, _, _ in RAMPS)]
    lines = [
        prefix.format(stamp) + mark.join(map(str, row[not own_time :]))
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    assert not notes(file("\r\n".join(lines)))


def two_sheets(depth_rows):
    book = xlsx([NAMES[:2], *(row[:2] for row in RAMPS)])
    sheet = book.create_sheet("Depth")
    for row in depth_rows:
        sheet.append(row)
    return book


def test_a_sheet_for_each_channel_with_its_own_clock_and_header(file):
    head = [["Offset", 2], ["Time", "Depth"], ["ms", "nm"]]
    said = notes(file(two_sheets([*head, *([n * 50, n * 150] for n in range(100))])))
    assert "their own clocks" in said and "not applied: 'Offset 2'" in said


def test_sheets_without_a_time_each_are_not_paired(file):
    with pytest.raises(InputError, match="no column of depth"):
        read_traces(file(two_sheets([["No", NAMES[2]], *([n, n] for n in range(40))])))


def test_the_long_format_is_refused_with_the_layout_that_is_needed(file):
    rows = [row for t, f, h in RAMPS for row in ([t, "force", f], [t, "depth", h])]
    with pytest.raises(InputError, match="a column of its own"):
        read_traces(file(text(["time (s)", "channel", "value"], rows)))


def test_a_remark_in_a_channels_name_gives_way_to_its_unit_but_a_multiplier_does_not(file):
    def labelled(depth):
        return file(lvm(({}, ["X_Value", "Force (filtered)", depth], RAMPS), x_columns="One"))

    assert not notes(labelled("Depth (ai1)"))
    with pytest.raises(InputError, match="unknown unit"):
        read_traces(labelled("Depth (0.1 um)"))


@pytest.mark.parametrize("key", ["Scale factor", "Gain", "Zero offset"])
def test_a_row_of_settings_under_the_header_is_reported_and_is_no_sample(file, key):
    rows = [[key, 1, 1, 0.5], *(["", *row] for row in RAMPS)]
    assert f"not applied: '{key} 1 1 0.5'" in notes(file(text(["", *NAMES], rows)))


@pytest.mark.parametrize(
    "rows",
    [
        [NAMES, ["", "Block A", "Block A"]],
        [NAMES, ["dt =125 ms"] * 3],
        [["Minor load: 10 kgf"], ["Major load: 100 kgf"], NAMES],
    ],
)
def test_what_only_describes_the_channels_needs_no_note(file, rows):
    assert not notes(file(text(rows[0], [*rows[1:], *RAMPS], "\t")))


def test_an_unknown_setting_of_each_channel_is_still_reported(file):
    assert "Gain =2" in notes(file(text(NAMES, [["Gain =2"] * 3, *RAMPS], "\t")))


def test_pandas_two_rows_of_headings(file):
    head = [[None, "A", None, "B"], [None, *NAMES[1:] * 2], NAMES[:1]]
    path = file(xlsx([*head, *(row + row[1:] for row in RAMPS)]))
    assert not notes(path, tests=2)
    assert [each.name for each in read_traces(path)] == ["Sheet, A", "Sheet, B"]
