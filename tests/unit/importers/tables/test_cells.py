"""The kinds of file, the headings and the clocks that a trace may come in."""

import io
import sys
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xlwt
from nptdms import ChannelObject, TdmsWriter
from openpyxl.styles import Font

from hsm.errors import InputError
from hsm.importers._traces import read_traces
from hsm.importers.tables._cells import FORMATS
from tests.support.synthetic import as_table, martens_trace
from tests.support.tables import ods, saved, text, xlsx, zipped

TRACE = martens_trace(rate_hz=10)
ARRAYS = np.round([TRACE.time_s, TRACE.force_n, TRACE.depth_um], 3)
HEADER, ROWS = ["time (s)", "force (N)", "depth (um)"], ARRAYS.T.tolist()


@pytest.fixture
def read(tmp_path):
    def run(content, columns=None):
        (path := tmp_path / "t.dat").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_traces(path, columns)

    return run


def assert_read(found, arrays=ARRAYS):
    (trace,) = (each.trace for each in found)
    assert trace.timed
    np.testing.assert_allclose([trace.time_s, trace.force_n, trace.depth_um], arrays, atol=1e-6)


def test_xls(read):
    sheet = (book := xlwt.Workbook()).add_sheet("A")
    for row, cells in enumerate([HEADER, *ROWS], 3):
        for column, cell in enumerate(cells, 2):
            sheet.write(row, column, cell)
    assert_read(read(saved(book), "force=4"))


def test_formats_at_a_sheets_edge_cost_nothing_and_values_there_are_refused(read):
    book = xlsx([HEADER, *ROWS])
    for row in range(1, 6000):
        book.active.cell(row, 16384).font = Font(bold=True)
    assert_read(read(saved(book)))
    book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="row 1048576 and column 16384"):
        read(saved(book))
    edge = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
    edge += 'table:number-columns-repeated="1024" {}/></table:table-row>'
    assert_read(read(ods([HEADER, *ROWS], edge.format(""))))
    with pytest.raises(InputError, match="million cells"):
        read(ods([HEADER], edge.format('office:value-type="float" office:value="1"')))


def test_a_damaged_row_of_a_workbook_has_its_own_number(read):
    book = xlsx([[], [], [None, *HEADER], *([None, *row] for row in ROWS)])
    book.active["C9"] = "1.O"
    with pytest.raises(InputError, match="sheet 'Sheet': line 9: '1"):
        read(saved(book))


def test_tdms(read):
    timing = {"wf_increment": 0.1, "wf_start_offset": 0.0}
    with TdmsWriter(file := io.BytesIO()) as writer:
        force = ChannelObject("Indent 7", "Force", ARRAYS[1], timing | {"unit_string": "N"})
        depth = ChannelObject("Indent 7", "Depth", 1000 * ARRAYS[2], timing | {"unit_string": "nm"})
        writer.write_segment([force, depth])
    assert_read(found := read(file.getvalue()))
    assert found[0].name == "Indent 7"


@pytest.mark.parametrize("x_columns", ["One", "No", "Multi"])
def test_lvm_in_segments_with_decimal_commas(read, x_columns):
    content = (
        f"LabVIEW Measurement\t\nX_Columns\t{x_columns}\nTime\t10:59:50,1\n***End_of_Header***\t\n"
    )
    gap = "\t" * (x_columns == "Multi")
    for rows in (ROWS[:120], ROWS[120:]):
        content += f"\t\nChannels\t2\nSamples\t120\t{gap}120\nY_Unit_Label\tN\t{gap}um\n"
        content += f"X_Dimension\tTime\t{gap}Time\nX0\t0\t{gap}0\nDelta_X\t0,1\t{gap}0,1\n"
        content += "***End_of_Header***\t\t\n"
        header = ["X_Value", "Force", *["X_Value"] * len(gap), "Depth", "Comment"]
        cells = [["" if x_columns == "No" else t, f, *[t] * len(gap), h] for t, f, h in rows]
        content += text(header, cells, "\t").replace(".", ",")
    assert_read(read(content))


@pytest.mark.parametrize(
    "header",
    [
        "Prüfzeit [s];Normalkraft [N];Eindringweg [µm]",
        "Dauer in s;Last in N;Verschiebung in µm",
        "Durée (s);Charge (N);Déplacement (µm)",
        "Temps (s);Effort (N);Profondeur de pénétration (µm)",
        "Durata (s);Carico (N);Profondità di penetrazione (µm)",
        "Tiempo (s);Carga (N);Profundidad (µm)",
        "Time stamp (s);Force (N) ch. 1;Desplazamiento (µm)",
        "t1 (s);F1 (N);h1 (µm)",
    ],
)
def test_headings(read, header):
    assert_read(read(text([header, "Sollkraft (N)"], [[*row, 7] for row in ROWS])))


@pytest.mark.parametrize(
    ("force", "newtons", "depth", "um"),
    [("daN", 10, "in", 25400), ("kg", 9.80665, "mil", 25.4), ("lb", 4.44822162, "µin", 0.0254)],
)
def test_older_units(read, force, newtons, depth, um):
    header = ["t (s)", f"F ({force})", f"h ({depth})"]
    assert_read(read(text(header, (ARRAYS.T / [1, newtons, um]).tolist())))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f+01:00",
        "%H:%M:%S,%f",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%M:%S.%f",
    ],
)
def test_clock_times_across_midnight(read, form):
    start = datetime(2026, 12, 31, 23, 59, 51)
    rows = [[start + timedelta(seconds=t), f, h] for t, f, h in ROWS]
    header = ["Zeitstempel", *HEADER[1:]]
    assert_read(read(text(header, [[f"{t:{form}}", f, h] for t, f, h in rows])))
    assert_read(read(saved(xlsx([header, *rows]))))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text(["t (s)", "Force x10 (N)", "h (um)"], ROWS), "has a multiplier"),
        (text(HEADER, [["s", "mN", "um"], *ROWS]), "unit 'N or mN'"),
        (text([*HEADER, "Unit"], [[*row, "mN"] for row in ROWS]), "unit 'N or mN'"),
        ("<html><table>", "web page"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 and no more", "cannot be unpacked"),
        (b"TDSm" + bytes(range(99)), "TDMS|no table"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_true_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_zip_is_a_folder_within_limits(hsm, tmp_path, monkeypatch):
    parts = {"a/1.csv": as_table(TRACE), "../2.csv": "words", "__MACOSX/._1.csv": "\0"}
    (tmp_path / "t.zip").write_bytes(zipped(parts))
    bad, good = hsm("replay", "t.zip", "--scale", "HM", "--json").json["indentations"]
    assert Path(good["file"]) == Path("t.zip/a/1.csv") and good["valid"]
    assert bad["problems"] == [f"{Path('t.zip/2.csv')}: holds no table of numbers"]
    monkeypatch.setattr("hsm.inputs.archives.UNPACKED_LIMIT_MB", 0.001)
    assert "unpacks to more than" in hsm("replay", "t.zip", "--scale", "HM").err


LONG = martens_trace(rate_hz=2500)
LONG_ARRAYS = np.round([LONG.time_s, LONG.force_n, LONG.depth_um], 4)


@pytest.mark.parametrize(
    ("mark", "decimal", "labelled"), [(",", ".", 0), (",", ".", 1), (";", ",", 1), (" ", ",", 0)]
)
def test_a_long_table_reads_as_a_short_one(read, mark, decimal, labelled):
    extra = ["load"] * labelled
    lines = text(
        [*HEADER, *["phase"] * labelled], [[*r, *extra] for r in LONG_ARRAYS.T.tolist()], mark
    )
    lines = lines.replace(".", decimal).splitlines()
    lines[30_000:30_000] = ["", "# paused", "", lines[0]]
    lines.append(mark.join(["Mean", "1", "2", *extra]))
    assert_read(read("\r\n".join(lines)), LONG_ARRAYS)
    for row, wrong in [
        (25_000, lines[25_000].replace(mark, f"O{mark}")),
        (45_000, mark.join("12")),
    ]:
        found = read("\n".join([*lines[:row], wrong, *lines[row + 1 :]]))
        assert f"line {row + 1}: " in "".join(each.problem for each in found)


def test_what_stands_above_the_table_is_used(read, hsm):
    above = "Indenter: Berkovich\nUnits: s, µm\nLoad unit;mN\n"
    content = above + text(["t", "F", "h"], (ARRAYS.T * [1, 1000, 1]).tolist())
    assert_read(read(content))
    assert "indenter is 'Berkovich'" in hsm("replay", "t.dat", "--scale", "HM").out
    with pytest.raises(InputError, match="contradicts"):
        read(content, "force:N")


def test_a_new_format_is_one_module_and_one_line(tmp_path, monkeypatch):
    def sheets(data, path):
        rows = "".join(f"{byte}\t{byte**2}\n" for byte in data)
        return [("run 1", f"depth (nm)\tforce (mN)\n{rows}".encode())]

    acme = SimpleNamespace(sheets=sheets)
    monkeypatch.setitem(sys.modules, "hsm.importers.tables.formats._acme", acme)
    monkeypatch.setitem(FORMATS, ".acme", "_acme:sheets")
    (path := tmp_path / "test.ACME").write_bytes(bytes(range(21)))
    (found,) = read_traces(path)
    assert found.name == "run 1"
    assert (found.trace.depth_um[-1], found.trace.force_n[-1]) == pytest.approx((0.02, 0.4))
