"""The same results, laid out in the ways that people and their programs choose."""

import numpy as np
import pytest

from hsm.errors import InputError
from hsm.importers._comparisons import read_reports
from hsm.importers._references import References, read_references
from hsm.importers._sweeps import read_campaign
from hsm.importers._traces import read_traces
from hsm.procedures.evaluate._readings import evaluate_readings
from hsm.procedures.quality._direct_limits import require_whole
from hsm.standards.scales import parse_scale
from tests.support.tables import saved, text, xls, xlsx

HV = 0.1891 * 98.0665 / 0.203**2
RAMPS = [[t / 8, t / 4, 3 * t / 8] for t in range(40)]
LEVELS = [(15, 1), (15, 2), (30, 1), (30, 2)]
REPEATS = [[64.1, 64.2], [63.9, 63.8], [64.3, 64.4], [64.05, 64.15]]
POINTS = [(*level, x) for level, own in zip(LEVELS, REPEATS, strict=True) for x in own]


@pytest.mark.parametrize(
    "content",
    [
        "Lab,Value\nA,45.10(15)\nB,45.2(0.15)\n",
        "k = 2\nLab,Value\nA,45.10(30)\nB,45.2(3)\n",
        "Lab,Value,U\nA,45.1,+/- 0.3\nB,45.2,+/-0.3\n",
        '"value" "U"\n"A" 45.1 0.3\n"B" 45.2 0.3\n',
        ",A,B\nMean (HRC),45.1,45.2\nU (k=2),0.3,0.3\n",
        "Lab,Value,Messunsicherheit U\nA,45.1,0.3\nB,45.2,0.3\nBirge ratio,0.5,\n",
        "Lab\tResult ± U\nA\t(45.1 ± 0.3) HRC\nB\t(45.2 ± 0.3) HRC\n",
        "Lab,Value (U)\nA,45.10(30)\nB,45.20(30)\n",
        "k = 2\nLab,Value (standard uncertainty)\nA,45.10(15)\nB,45.20(15)\n",
        ",value,U\nA,45.1,0.3\nB,45.2,0.3\n",
        "Uczestnik;Twardość;U\nA;45,1;0,3\nB;45,2;0,3\n",
        "Teilnehmer;Härtewert in HRC;U in HRC\nA;45,1;0,3\nB;45,2;0,3\n",
        "NMI Mean value / HRC U / HRC\nA 45.1 0.3\nB 45.2 0.3\n",
        "Lab\tValue\tU\nA\t45.1 HRC\t0.3 HRC\nB\t45.2 HRC\t0.3 HRC\n",
        "  lab  value    U\n0   A   45.1  0.3\n1   B   45.2  0.3\n\n[2 rows x 3 columns]\n",
    ],
)
def test_a_comparison(file, content):
    reports, _ = read_reports(file(content))
    assert [(x.lab, x.value, x.u) for x in reports] == [("A", 45.1, 0.15), ("B", 45.2, 0.15)]


@pytest.mark.parametrize(
    "content",
    [
        "Lab,Block,Value,U\nA,X,45.1,0.3\n,Y,45.5,0.3\nB,X,45.2,0.3\n,Y,45.6,0.3\n",
        "Block,A,,B,\n,Value,U,Value,U\nX,45.1,0.3,45.2,0.3\nY,45.5,0.3,45.6,0.3\n",
        "Block X\nLab,Value,U\nA,45.1,0.3\nB,45.2,0.3\nBlock Y\nA,45.5,0.3\nB,45.6,0.3\n",
        "Block,Lab,Value,U\nX,A,45.1,0.3\n\nditto,B,45.2,0.3\nY,A,45.5,0.3\nY,B,45.6,0.3\n",
        "Lab,Artefact S/N,Value,U\nA,X,45.1,0.3\nB,X,45.2,0.3\nA,Y,45.5,0.3\nB,Y,45.6,0.3\n",
    ],
)
def test_a_comparison_on_two_blocks(file, content):
    found = {(x.block[-1], x.lab): x.value for x in read_reports(file(content))[0]}
    assert found == {("X", "A"): 45.1, ("X", "B"): 45.2, ("Y", "A"): 45.5, ("Y", "B"): 45.6}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Lab,Block,Value,U\nA,X,45.1,0.3\n,Y,45.5,0.3\nB,X,45.2,0.3\n", "no value for lab"),
        ("Lab,Value,U\nA,45.1,0.3\n,45.5,0.3\nB,45.2,0.3\n,45.6,0.3\n", "no value for lab"),
        ("Lab,Mean (n)\nA,45.10(5)\nB,45.20(5)\n", "no table of numbers|no column"),
        ("Lab,Value,Combined uncertainty U\nA,45.1,0.3\nB,45.2,0.3\n", "standard or an expanded"),
        ("Block,A,,,B,\n,Value,U,k,Value,U\nX,45.1,0.3,1,45.2,0.3\n", "could each be"),
        ("<table><tr><td>Lab<td>Value<td>U<tr><td>A<td>45.1<sup>1</sup><td>0.3", "45.1.1' is not"),
        ("Block,Value,U\nX,45.1,0.3\nX,45.2,0.3\n", "no column of lab"),
        ("Lab,Przed,Po,U\nA,45.1,45.3,0.3\nB,45.2,45.4,0.3\n", "no column of value"),
        ("Lab,Depth (um),U\nA,110.5,0.3\nB,110.2,0.3\n", "no column of value"),
    ],
)
def test_what_a_comparison_leaves_open_is_not_guessed(file, content, cause):
    with pytest.raises(InputError, match=cause):
        read_reports(file(content))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("<table><tr><td>Lab<td>Value<td>U<tr><td><s>A</s><td>45.1<td>0.3", "struck through"),
        ("Lab,Twardość,U\nA,45.1,0.3\nB,45.2,0.3\n", "'Twardość' is taken for the value"),
        ("Lab,Value,U\nA,45.1,0.3\nB,45.2,0.3\nC,45.3,0.03\n", "C's uncertainty is so small"),
        ("Lab,Value,U\nA,45.1,0.3\nB,45.2,0.3\nC,54.3,0.3\n", "C's 54.3 is far from"),
        ("Lab,Value,U\nA,45.1,0.3\nB,45.2,0.3\nA,45.5,0.3\nB,45.6,0.3\n", "of several blocks"),
        ("Lab,Value,U\nBäck,45.1,0.3\nB,45.2,0.3\n".encode("cp1252"), "Windows-1252"),
        ("Lab,Härte,U\nA,45.1,0.3\nB,45.2,0.3\nA,45.2,0.3\n".encode("cp1252"), None),
    ],
)
def test_doubts_about_a_comparison_are_named(file, content, note):
    notes = read_reports(file(content))[1].notes
    assert [note in each for each in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    "content",
    [
        text(["Final velocity (um/s)", "t_aa", "Sertlik"], POINTS),
        *(
            text(["v_fa", "t_aa", f"{name} 1", f"{name} 2"], np.hstack([LEVELS, REPEATS]).tolist())
            for name in ("Rep", "HR30N", "Hardness")
        ),
        text(
            ["v_fa", "t_aa", "HRC"],
            [x if n % 2 == 0 else ["", "", x[2]] for n, x in enumerate(POINTS)],
        ),
        "".join(
            f"V_fa = {v} µm/s\n"
            + text(["t_aa", "HRC"], [x[1:] for x in POINTS if x[0] == v])
            + "\n"
            for v in (15, 30)
        ),
        "Vfa      taa  Result\n" + "".join("{} µm/s  {} s  {} HRC\n".format(*x) for x in POINTS),
        text(["velocity", "t_aa", "HRC"], [[f"{v} micron/s", f"{t} sec", x] for v, t, x in POINTS]),
        text(["v_fa..µm.s.", "t_aa..s.", "HRC"], POINTS),
        text(
            ["v_fa", "t_aa", "HRC"],
            [[v if n % 4 == 0 else '"', *x] for n, (v, *x) in enumerate(POINTS)],
            "\t",
        ),
        "v_fa;t_aa;Hardness;\nµm/s;s;1;2\n"
        + text([15, 1, 64.1, 64.2], np.hstack([LEVELS, REPEATS])[1:].tolist()),
        "v_fa,t_aa = 1 s,t_aa = 2 s\n15,64.1,63.9\n15,64.2,63.8\n30,64.3,64.05\n30,64.4,64.15\n",
    ],
)
def test_a_sweep(file, content):
    campaign, _ = read_campaign(file(content))
    found = zip(*campaign.factors.values(), campaign.hardness, strict=True)
    assert sorted(found) == sorted(POINTS)


def test_a_sweeps_columns_are_repeats_only_if_they_are_numbered(file):
    names = ["v_fa", "t_aa", "Hardness left", "Hardness right"]
    with pytest.raises(InputError, match="could each be hardness"):
        read_campaign(file(text(names, np.hstack([LEVELS, REPEATS]).tolist())))


@pytest.mark.parametrize(
    "content",
    [
        text(["Approach speed (um/s)", "t_aa", "HRC"], POINTS),
        "".join(f"V_fa = {v}\nt_aa,HRC\n1,64.1\n" for v in ("10 um/s", "20 um/s", "2.4 mm/min")),
    ],
)
def test_a_sweeps_velocity_is_not_guessed(file, content):
    with pytest.raises(InputError, match="no column of v_fa"):
        read_campaign(file(content))


def test_plain_preliminary_forces_between_two_cycles(file):
    rows = [[name, n] for n, name in enumerate(["F0", "F0", "F", "F0", "F0"] * 2, 1)]
    found = read_references(file(text(["quantity", "reference (N)"], rows))).forces_n
    assert [n for name, n in found if name == "F0 after"] == [4, 5, 9, 10]


def test_a_name_of_two_words_between_spaces(file):
    reports, _ = read_reports(file("Lab Value U\nPTB 45.1 0.3\nNIM China 45.2 0.3\n"))
    assert [(x.lab, x.value) for x in reports] == [("PTB", 45.1), ("NIM China", 45.2)]


def test_an_unused_column_that_parts_the_rows_says_so(file):
    rows = [[*x, "AB"[n % 2]] for n, x in enumerate(POINTS)]
    notes = read_campaign(file(text(["v_fa", "t_aa", "HRC", "Anvil"], rows)))[1].notes
    assert notes == ["columns not used: 'Anvil' (it parts the rows into 2 groups)"]


def test_tables_under_other_titles_that_count_together_are_named(file):
    def twice(table):
        return file(f"As found\n{table}\nAs left\n{table}")

    note = ["the tables 'As found', 'As left' count together"]
    assert read_references(twice("quantity,reference (N)\nF,1471.2\n")).notes == note
    assert evaluate_readings(twice("d1 (um),d2 (um)\n202,204\n"), "HV 10")["notes"] == note


def test_a_load_that_is_written_where_it_changes(file):
    content = "Load (kgf),d1 (um),d2 (um)\n10,203,203\n,203,203\n30,203,203\n,203,203\n"
    groups = evaluate_readings(file(content), "HV")["groups"]
    assert [(x["scale"], x["counted"]) for x in groups] == [("HV 10", 2), ("HV 30", 2)]


def test_a_remark_after_named_values_is_reported(file):
    content = "Block 7\nd1 = 202 um, d2 = 204 um\nd1 = 203 um, d2 = 203 um on a pore\n"
    assert "'on a pore' on line 3" in evaluate_readings(file(content), "HV 10")["notes"][0]


def test_rows_that_were_pasted_twice_are_named(file):
    notes = read_campaign(file(text(["v_fa", "t_aa", "HRC"], POINTS + POINTS[:5])))[1].notes
    assert notes == ["counted, though they repeat earlier rows: lines 10 to 14"]
    assert not read_campaign(file(text(["v_fa", "t_aa", "HRC"], POINTS + POINTS[:3])))[1].notes
    rows = [[n, 203, 203] for n in (1, 2, 3, 3)]
    found = evaluate_readings(file(text(["No", "d1 (um)", "d2 (um)"], rows)), "HV 10")
    assert found["notes"] == ["counted, though they repeat earlier rows: line 5"]


def formatted(number_format, names=("d1", "d2")):
    book = xlsx([names, [202, 204]])
    for cell in book.active[2]:
        cell.number_format = number_format
    return saved(book)


@pytest.mark.parametrize(
    "content",
    [
        "No\td1 x d2 (µm)\n1\t202 x 204\n2\t203 × 203\n",
        "Empreinte;Diagonale n°1 en µm;Diagonale n°2 en µm\n1;202;204\n",
        "No.,Diagonal (µm),\n,1,2\n1,200,206\n2,206,200\n",
        "Block 7\n1) d1 = 202 µm, d2 = 204 µm\n2) d1 = 203,0 µm, d2 = 203,0 µm\n",
        "1st diag. (um),2nd diag. (um)\n202,204\n",
        "Indent;d1/d2 [µm]\n1;202,0/204,0\n",
        "No.,Diagonals (µm),,HV 10\n,d1,d2,\n1,202,204,450\n",
        "No. d1 d2 Hardness\nmm mm HV\n1 0,2020 0,2040 450\n",
        "<html><style>td {}</style><h1>Block 7</h1><table><tr><th rowspan=2>No<th colspan=2>"
        "Diagonals<br>(&micro;m)<tr><th>d1<th>d2<tr><td>1<td><b>202</b>.0<td>204</table>",
        "all readings in µm\nd1,d2\n202,204\n",
        "No  d1 (um)  d2 (um)  Remark\n1   202      204\n2   203      203      a dark edge\n",
        "No,d1 (micras),d2 (micras)\n1,202,204\n2,203,203\nmean,202.5,203.5\ns,0.7,0.7\n",
        formatted('0.0" µm"'),
        formatted("0.0\\ \\µ\\m"),
    ],
)
def test_readings(file, content):
    found = evaluate_readings(file(content), "HV 10")["readings"]
    assert [row["hardness"] for row in found] == pytest.approx([HV] * len(found), rel=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(formatted('0.0,"mm"'), "no unit"), (formatted('0" mm"', ["d1 (um)", "d2 (um)"]), "um or mm")],
    ids=["shows thousands", "contradicts"],
)
def test_a_format_that_leaves_the_unit_in_doubt(file, content, cause):
    with pytest.raises(InputError, match=cause):
        evaluate_readings(file(content), "HV 10")


def test_a_pair_of_other_sizes_is_no_imprint(file):
    with pytest.raises(InputError, match="no column of d1"):
        evaluate_readings(file("No\tBlock size (mm)\n1\t60 x 40\n"), "HV 10")


def test_a_web_page_is_read_with_its_merged_cells_and_its_text(file):
    rows = "<tr><td rowspan=3>X<td>A<td>45.1<td>0.3<tr><td>B<td>45.2<td>0.3<tr><td>C<td>45.3<td>0.3"
    page = f"<table><tr><td>Block<td>Lab<td>Value<td>U{rows}</table>"
    reports, table = read_reports(file(f"<html>{page}C used another indenter</html>"))
    assert [(x.block, x.lab, x.value) for x in reports][1:] == [("X", "B", 45.2), ("X", "C", 45.3)]
    assert "C used another indenter" in table.notes[0]
    with pytest.raises(InputError, match="table within a table"):
        read_reports(file(f"<table><tr><td>{page}</table>"))
    with pytest.raises(InputError, match="limit of 12 million cells"):
        read_reports(file("<table>" + "<td colspan=1000 rowspan=1000>" * 13))


def test_a_sheet_for_each_laboratory(file):
    book = xlsx([["Block", "Value", "U"], ["X", 45.1, 0.3]])
    with pytest.raises(InputError, match="no column of lab"):
        read_reports(file(book))
    book.copy_worksheet(book.active).title = "B"
    assert [x.lab for x in read_reports(file(book))[0]] == ["Sheet", "B"]


def test_a_workbook_that_cannot_be_surveyed_says_so(file, monkeypatch):
    monkeypatch.setattr("xlrd.open_workbook", None)
    found = evaluate_readings(file(xls([["d1 (um)", "d2 (um)"], [202, 204]])), "HV 10")
    assert "hidden rows and comments would go unseen" in found["notes"][0]


def test_depths_across(file):
    content = "Step,1,2\nReference (µm),0,100.02\nIndicated (µm),0,100.05\n"
    assert read_references(file(content)).depths_um == DEPTHS_UM


def test_a_blank_cell_between_spaces_is_told_by_its_place(file):
    content = "No  d1 (um)  d2 (um)  HV\n1   202      204      450\n2            203      450\n"
    assert evaluate_readings(file(content), "HV 10")["readings"][1]["readings_mm"] == [None, 0.203]


def test_scales_over_columns_side_by_side(file):
    content = "HV 10,,HV 30,\nd1 (um),d2 (um),d1 (um),d2 (um)\n203,203,203,203\n"
    means = [group["mean"] for group in evaluate_readings(file(content))["groups"]]
    assert means == pytest.approx([HV, 3 * HV], rel=1e-3)


def test_a_passed_unit_that_replaces_an_unknown_one_is_named(file):
    content = "Objective 40x: 1 div = 0.5 um\nd1 (div),d2 (div)\n406,406\n"
    notes = " ".join(evaluate_readings(file(content), "HV 10", "um")["notes"])
    assert "'d1 (div)' in um is read as passed" in notes and "1 div = 0.5 um" in notes


@pytest.mark.parametrize(
    "content",
    [
        text(["Time..s.", "Force..N.", "Depth..µm."], RAMPS),
        text(["Time", "Force_N_", "Depth_um_"], [[f"{t} sec", f, h] for t, f, h in RAMPS]),
        "Units: time in s, load in N, depth in um\n" + text(["time", "load", "depth"], RAMPS),
        *(text(["t (s)", "F (N)", f"h ({unit})"], RAMPS) for unit in ("μ", "0.001 mm", "10^-6 m")),
        text(["时间（s）", "载荷（N）", "位移（um）"], RAMPS).encode("gbk"),
        "ForceUnit=N\nDepthUnit=um\n" + text(["t (s)", "Force", "Depth"], RAMPS),
        text(["t (s)", "Kraft Ist (N)", "h (um)", "Kraft Soll (N)"], [[*x, 1] for x in RAMPS]),
        text(["t (s)", "F (N)", "h (um)", "h (mm)"], [[*x, round(x[2] / 1e3, 5)] for x in RAMPS]),
    ],
)
def test_a_trace(file, content):
    trace = read_traces(file(content))[0].trace
    assert (
        pytest.approx(np.array(RAMPS)) == np.array([trace.time_s, trace.force_n, trace.depth_um]).T
    )


def test_force_and_depth_in_turns(file):
    rows = [[t, f, ""] if n % 2 else [t, "", h] for n, (t, f, h) in enumerate(RAMPS)]
    (found,) = read_traces(file(text(["t (s)", "F (N)", "h (um)"], rows)))
    assert len(found.trace.time_s) == 19
    assert found.trace.depth_um == pytest.approx(1.5 * found.trace.force_n)


def test_a_few_short_rows_are_no_habit(file):
    rows = [[*x, 23] if n not in (7, 9) else [x[0], x[2], 23] for n, x in enumerate(RAMPS)]
    with pytest.raises(InputError, match="line 9: 3 cells, not 4"):
        read_traces(file(text(["t (s)", "F (N)", "h (um)", "Temp"], rows)))


def test_depths_in_two_units_must_agree_to_be_one(file):
    rows = [[*x, x[2] / 900] for x in RAMPS]
    with pytest.raises(InputError, match="could each be depth"):
        read_traces(file(text(["t (s)", "F (N)", "h (um)", "h (mm)"], rows)))


FORCES_N = [("F0 before", 98.11), ("F", 1471.2), ("F0 after", 98.15)]
DEPTHS_UM = [(0, 0), (100.02, 100.05)]


@pytest.mark.parametrize(
    "content",
    [
        text(["Force", "Reference (N)"], FORCES_N)
        + "\nDepth\n"
        + text(["Reference (um)", "Indicated (um)"], DEPTHS_UM),
        text(["F0 before (N)", "F (N)", "F0 after (N)"], [[98.11, 1471.2, 98.15]])
        + "\n"
        + text(["Reference (um)", "Indicated (um)"], DEPTHS_UM),
        "F0 before (N),F (N),F0 after (N),Ref (um),Ind (um)\n"
        "98.11,1471.2,98.15,0,0\n,,,100.02,100.05\n",
        "quantity,reference,indicated,unit\nF0 initial,98.11,,N\nF #1,1471.2,,\nF0 final,98.15,,\n"
        "depth,0,0,um\ndepth,100.02,100.05,\n",
        "quantity, unit, reference, indicated\nF0, N, 98.11\nF, N, 1471.2\nF0, N, 98.15\n"
        "depth, um, 0, 0\ndepth, um, 100.02, 100.05\n",
    ],
)
def test_a_verification(file, content):
    found = read_references(file(content))
    assert (found.forces_n, found.depths_um) == (FORCES_N, DEPTHS_UM)


@pytest.mark.parametrize(
    "content",
    [
        text(
            ["Run", "F0 before (N)", "F (N)", "F0 after (N)"],
            [[n, 98.11, 1471.2, 98.15] for n in (1, 2)],
        ),
        text(["Kraft", "Position 1 (N)", "Position 2 (N)"], [[*x, x[1]] for x in FORCES_N]),
        text(["quantity", "reading (N)"], [[name[:2], x] for name, x in FORCES_N * 2]),
    ],
)
def test_repeats_of_the_forces(file, content):
    assert sorted(read_references(file(content)).forces_n) == sorted(FORCES_N * 2)


def test_named_rows_under_the_forces(file):
    sideways = "quantity,F0 before,F,F0 after\nreference,98.11,1471.2,98.15\nunit,N,N,N\n"
    assert read_references(file(sideways)).forces_n == FORCES_N
    rows = [[name, 98.11, 1471.2, 98.15] for name in ("nominal", "reference", "machine")]
    found = read_references(file(text(["", "F0 before (N)", "F (N)", "F0 after (N)"], rows)))
    assert found.notes == [
        "left out as summaries: 'nominal' on line 2",
        "the rows 'reference', 'machine' count as repeats",
    ]


def test_blocks_side_by_side_under_their_hardness(file):
    reports, _ = read_reports(file("lab,25 HRC,U,45 HRC,U\nA,25.1,0.3,45.1,0.3\nB,25.2,1,45.2,1\n"))
    assert len({x.block for x in reports}) == 2
    assert [x.value for x in reports] == [25.1, 25.2, 45.1, 45.2]


def test_depths_that_prove_little_are_named(file):
    rows = [[50, 50.3], [100, 100.3]]
    (note,) = read_references(file(text(["reference (um)", "indicated (um)"], rows))).notes
    assert "50 and 50.3 µm, which is not judged" in note
    in_mm = References(depths_um=[(0, 0), (0.1, 0.1009), (0.2, 0.2015)])
    with pytest.raises(InputError, match=r"span only 0\.2 µm"):
        require_whole(in_mm, parse_scale("HRC"))
    with pytest.raises(InputError, match="1000 times the reference's"):
        require_whole(References(depths_um=[(0, 0), (100, 1e5), (200, 2e5)]), parse_scale("HRC"))


def test_a_force_that_is_missing_from_its_column_is_refused(file):
    with pytest.raises(InputError, match=r"line 3: needs a value under F$"):
        read_references(file("F0 before (N),F (N),F0 after (N)\n98.1,1471.2,98.1\n98.1,,98.1\n"))
