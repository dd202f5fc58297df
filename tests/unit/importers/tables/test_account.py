"""Each row, column, sheet and header field is used, harmless or reported."""

import re
import zipfile
from io import BytesIO

import pytest
import xlwt
from openpyxl.comments import Comment
from openpyxl.styles import Font

from hsm.errors import InputError
from hsm.importers._comparisons import read_reports
from hsm.importers._references import read_references
from hsm.importers._sweeps import read_campaign
from hsm.procedures.evaluate._readings import evaluate_readings
from hsm.uncertainty.comparison import compare
from tests.support.tables import ods, saved, xls, xlsx, zipped

GOOD = "lab,value,U\nA,45.1,0.3\nB,45.2,0.3\n"
ROWS = [["lab", "value", "U"], ["A", 45.1, 0.3], ["B", 45.2, 0.3], ["C", 45.9, 0.3]]


@pytest.fixture
def read(file):
    """Return the laboratories, and the notes as one text."""

    def run(content):
        reports, table = read_reports(file(content))
        return "".join(report.lab for report in reports), " | ".join(table.notes)

    return run


def beside(heading, *cells):
    return "\n".join(
        f"{','.join(map(str, r))},{x}" for r, x in zip(ROWS, [heading, *cells], strict=False)
    )


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("after", ["", "D,45,0.3\n"])
@pytest.mark.parametrize(
    "row", ["C,4S.1,0.3", "C,#REF!,#REF!", "C,n/a,n/a", "C,=B2,=C2", "C,<45,0.3", "C,45,1,0.3"]
)
def test_a_row_that_looks_like_data_is_refused_wherever_it_stands(read, gap, row, after):
    with pytest.raises(InputError, match=f"line {4 + len(gap)}"):
        read(f"{GOOD}{gap}{row}\n{after}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOOD + "C,withdrawn,withdrawn\n", "line 4: 'withdrawn'"),
        ("A,45.1,0.3\nlab,value,U\nB,45.2,0.3\nC,45,0.3\n", "line 1 looks like data"),
        (GOOD.replace(",", ";") + "C;45;9;0.3\n", "line 4: 4 cells"),
        (f"{GOOD}\nlab,valeu,U\nC,45,0.3\n", "no column of value"),
        (beside("correction", 0.2, 0, -0.1), "does 'value' include 'correction'"),
        (beside("drift correction", 0.2, 0, -0.1), "include 'drift correction'"),
        (beside("Wert korrigiert", 45, 45, 45), "could each be value"),
        (beside("valid", "yes", "perhaps", "no"), "line 3: 'perhaps' under 'valid'"),
        (beside("valid", "yes", "", "no"), "line 3: has neither yes nor no"),
    ],
)
def test_what_leaves_the_result_in_doubt_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (GOOD + "C,withdrawn,\n", "not read as data: line 4, 'C withdrawn'"),
        (GOOD + "C,,\n", "not read as data: line 4, 'C'"),
        (GOOD.replace("B,", "# C,45.9,0.3\nB,"), "not read as data: line 3, '# C 45.9 0.3'"),
        (GOOD + "\nSensor,Low,High\nT1,22.9,23.1\n", "another table: line 6, under 'Sensor, Low"),
        (GOOD + "\n* B is not included in the KCRV\n", "not applied: '* B is not included"),
        ("Offset: 0.2 HRC\n" + GOOD, "not applied: 'Offset: 0.2 HRC'"),
        ("Anvil: spot\n" + GOOD, "header fields not used: 'Anvil: spot'"),
        (beside("drift", 0.1, 0.1), "columns not used: 'drift'"),
        (saved(xlsx([*ROWS[:2], ["B", 7, 45.2, 0.3]])), "not used: column 4 (on line 3)"),
        (beside("weight", 1, 0), "columns not used: 'weight'"),
        (beside("Reference lab", "yes", "no"), "columns not used: 'Reference lab'"),
        (beside("Remark", "", "block scratched"), "remarks 'block scratched' on line 3"),
        (beside("Status", "final", "draft"), "remarks 'final' on line 2, 'draft' on line 3"),
        ("lab,raw,correction,value,U\nA,45,0.1,45.1,0.3\nB,45,0,45,0.3", "not used: 'correction'"),
        (GOOD + "\nlab,value,U\n", "the table on line 5 is empty"),
    ],
    ids=lambda given: "workbook" if isinstance(given, bytes) else None,
)
def test_what_is_not_used_is_reported(read, content, note):
    labs, notes = read(content)
    assert labs == "AB" and note in notes


@pytest.mark.parametrize(
    "content",
    [
        "Comparison of HRC, 2026\nOperator: K\nDate: 2026-01-05 10:41\nOffset: 0\n\n" + GOOD,
        GOOD + "\nUncertainties are expanded, k = 2, 95 %\n",
        GOOD + "Operator,K\nTemperature,23.1,\n",
        "No,lab,Country,value,U,En,Comment\n1,A,IT,45.1,0.3,0.2,\n2,B,DE,45.2,0.3,0.2,\n",
        ",lab,reading,value,U\n0,A,45,45.1,0.3\n1,B,45,45.2,0.3\n",
        "| lab | value | U |\n|:--|--:|--:|\n| A | 45.1 | 0.3 |\n| B | ４５.2\u200b | 0.3 |\n",
    ],
)
def test_an_ordinary_file_has_no_notes(read, content):
    assert read(content) == ("AB", "")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("NMI,Xi,U(Xi)", "45,0.9"),
        ("Participant,xᵢ,Uᵢ", "45,± 0.9"),
        ("Lab i,x_i / HRC,U_i / HRC", "45,0.9"),
        ("Code,H,U(H)", "45,0.9"),
        ("Code,H,U", "45 HRC,0.9 HRC"),
        ("Lab,x_i,u_i,U_i", "45,0.45,1.35"),
        ("Lab,x_i,U_i,D_i,U(D_i)", "45,0.9,0,0.2"),
        ("lab,value,unit,U,unit", "45,HRC,2,%"),
    ],
)
def test_the_headings_of_published_comparisons(file, header, cells):
    first, _ = read_reports(file(f"{header}\nA,{cells}\nB,{cells}\n"))[0]
    assert (first.value, first.u) == pytest.approx((45, 0.45))


def test_a_note_stays_short(read):
    names, cells = (",".join(f"{x}{n}" for n in range(60)) for x in ("w", ""))
    note = read(beside(names, cells, cells))[1]
    assert note.endswith("'w3' and 56 more")


@pytest.mark.parametrize(
    "column",
    [
        ["In KCRV?", "x", "x", ""],
        ["included", 1, 1, 0],
        ["excluded", "", "", "yes"],
        ["Outlier", "FALSE", "FALSE", "TRUE"],
        ["gültig", "ja", "ja", "nein"],
        ["contributes to the reference", "", "", "no"],
        ["Status", "ok", "", "withdrawn"],
        ["KCRV", "Y", "Y", "N"],
        ["Note", "", "two outliers replaced", "excluded from the KCRV"],
    ],
)
def test_a_result_that_is_marked_is_only_judged(file, column):
    reports, table = read_reports(file(beside(*column)))
    for method in ("weighted-mean", "dersimonian-laird", "largest-subset"):
        found = compare(reports, method)
        last = found.rows[-1]
        assert (last.reference, last.in_reference) == (pytest.approx(45.15), False)
        assert last.U_d == pytest.approx((0.3**2 + 0.3**2 / 2) ** 0.5)
        assert found.blocks[0].dof == 1
    assert "C on line 4" in table.notes[-1]


def test_titles_between_the_rows_name_blocks(file):
    for content in (
        "lab,value,U\nBlock 1\n{0}Block 2\n{0}",
        "block,lab,value,U\nP,,,\n,{1}Q,,,\n,{1}",
    ):
        reports, table = read_reports(file(content.format("A,45,1\nB,45,1\n", "A,45,1\n,B,45,1\n")))
        assert reports[0].block == reports[1].block != reports[2].block and not table.notes
    found = evaluate_readings(file("d (um)\nSample A\n50\n50\nSample B\n60\n60\n"), "HV 1")
    assert [round(each["mean"]) for each in found["groups"]] == [742, 515]


def test_a_formula_for_the_files_own_hardness_stops_nothing(file):
    book = saved(xlsx([["d1 (um)", "d2 (um)", "HV"], [50, 50, "=1854400/A2/B2"]]))
    assert evaluate_readings(file(book), "HV 1")["mean"] == pytest.approx(741.7, abs=0.05)


def test_a_reference_value_needs_two_results(file):
    with pytest.raises(InputError, match="fewer than two"):
        compare(read_reports(file(beside("valid", "yes", "no", "no")))[0])


def test_marks_count_in_every_kind_of_table(file):
    found = evaluate_readings(file("d1 (um),d2 (um),use\n50,50,yes\n60,60,no\n"), "HV 1")
    assert found["mean"] == pytest.approx(741.7, abs=0.05)
    assert "marked under 'use'" in found["readings"][1]["problems"][0]
    sweep, table = read_campaign(file("v_fa,t_aa,HRC,valid\n15,1,45,1\n30,2,46,1\n45,3,99,0\n"))
    assert sweep.hardness.tolist() == [45, 46] and "line 4" in table.notes[0]
    given = read_references(file("quantity,reference,unit,exclude\nF,1471,N,\nF,1400,N,x\n"))
    assert given.forces_n == [("F", 1471)] and "line 3" in given.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "Quantity;Reference (N)\nPreliminary force (before);98,11\nTotal force;1 471,2\n",
        "Größe;Referenz;Einheit\nF₀ vorher;98,11;N\nF;1,4712;kN\n",
        "quantity,reference\nF0 before,98.11 N\nF,1471.2 N\n",
        "what,reference,unit\nF0 before,98.11,N\n\nquantity,reference,indicated,unit\nF,1471.2,,N",
    ],
)
def test_references_as_people_type_them(file, content):
    assert dict(read_references(file(content)).forces_n) == pytest.approx(
        {"F0 before": 98.11, "F": 1471.2}
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("quantity,reference,indicated,unit\nF0 before,,,N\nF,1471.2,,N\n", "line 2"),
        ("quantity,reference (kN),unit\nF,1471.2,N\n", "line 2: is in N, but the heading"),
        ("quantity,force,unit\nF,1471.2,N\n", "no column of reference .*'unit'; the columns are"),
        ("quantity,reference\nF,1471.2\n", "line 2: has no unit"),
    ],
)
def test_references_in_doubt(file, content, cause):
    with pytest.raises(InputError, match=cause):
        read_references(file(content))


def test_what_a_workbook_hides_is_named(read):
    sheet = (book := xlsx(ROWS)).active
    sheet.row_dimensions[2].hidden = sheet.column_dimensions["C"].hidden = True
    sheet["B4"].font, sheet["B3"].comment = Font(strike=True), Comment("to be repeated", "")
    book.create_sheet("Settings").append(["Coverage factor", 1])
    book.active, sheet.sheet_state = 1, "hidden"
    notes = read(saved(book))[1]
    for said in (
        "sheet 'Sheet' is hidden",
        "hidden in the workbook, but counted: line 2",
        "struck through in the workbook, but counted: line 4",
        "but used: the column 'U'",
        "comment on B3: to be repeated",
        "(lab, value, uncertainty): 'Settings'",
        "'U' is at k = 1",
    ):
        assert said in notes


def test_the_same_in_xls_and_ods(read):
    sheet = (book := xls(ROWS[:3])).get_sheet(0)
    sheet.row(1).hidden = True
    for column, cell in enumerate(ROWS[3]):
        sheet.write(3, column, cell, xlwt.easyxf("font: struck_out on"))
    assert re.search(r"hidden .* line 2 \| struck .* line 4", read(saved(book))[1])
    sheet.row(4).set_cell_error(1, "#VALUE!")
    with pytest.raises(InputError, match="line 5"):
        read(saved(book))
    filtered = edited(ods(ROWS), "<table:table-row>", '<table:table-row table:visibility="filter">')
    assert "counted: lines 2 to 4" in read(filtered)[1]
    with pytest.raises(InputError, match=r"line 4: '=\[.B3\]' is a formula"):
        read(
            edited(
                ods(ROWS),
                'office:value-type="float" office:value="45.9"',
                'table:formula="of:=[.B3]"',
            )
        )


def edited(workbook, old, new):
    with zipfile.ZipFile(BytesIO(workbook)) as archive:
        return zipped(
            {n: archive.read(n).replace(old.encode(), new.encode()) for n in archive.namelist()}
        )


def test_a_formula_counts_only_with_a_value_that_was_calculated(read):
    book = saved(xlsx([*ROWS[:3], ["C", "=B2", 0.3]]))
    empty = re.search(
        r"<v ?/>|<v></v>", zipfile.ZipFile(BytesIO(book)).read("xl/worksheets/sheet1.xml").decode()
    )[0]
    assert read(edited(book, empty, "<v>45.1</v>")) == ("ABC", "")
    with pytest.raises(InputError, match="no saved value"):
        read(edited(book, empty, "<v>0</v>"))


def test_a_row_of_errors_in_a_workbook_is_no_blank_row(file):
    rows = [["d1 (um)", "d2 (um)"], [50, 50], ["#REF!", "#REF!"]]
    found = evaluate_readings(file(saved(xlsx(rows))), "HV 1")["readings"]
    assert (found[1]["line"], found[1]["problems"]) == (3, ["a reading is missing"])
