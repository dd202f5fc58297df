"""Rows that do not belong together are told apart or reported, and are never pooled in silence."""

import pytest

from hsm.errors import InputError
from hsm.importers._comparisons import read_reports
from hsm.importers._sweeps import read_campaign
from hsm.procedures.evaluate._readings import evaluate_readings
from tests.support.tables import text, xlsx

LABS = [["PTB", 45.1, 0.3], ["NPL", 45.3, 0.4], ["INRiM", 45.6, 0.5]]
HEADER = ["lab", "value", "U"]
DESIGN = [(v, t, 64 - v / 50 + t / 20) for v in (15, 30, 45) for t in (1, 2, 3)]


def compared(path):
    reports, table = read_reports(path)
    return [each.lab for each in reports], " | ".join(table.notes)


@pytest.mark.parametrize(
    ("row", "counts", "said"),
    [
        (["Assigned value", 45.25, 0.22], False, "left out as summaries"),
        (["Certified value", 45.0, 0.5], False, "left out as summaries"),
        (["All", 45.33, 0.4], False, "left out as summaries"),
        (["Mean of all labs", 45.33, 0.29], False, "left out as the others' mean"),
        (["Maker's value", 45.0, 0.5], True, "taken for a laboratory"),
        (["MIN", 45.1, 0.3], False, "left out as the others' MIN"),
        (["SD", 0.25, 0.1], False, "left out as the others' SD"),
        (["MIN", 45.4, 0.3], True, "taken for a laboratory"),
        (["SD", 45.4, 0.3], True, "taken for a laboratory"),
        (["Vertailuarvo", 45.25, 0.22], True, "looks like the others' mean"),
        (["PTB (end)", 45.2, 0.3], True, "'PTB', 'PTB (end)' count as separate"),
    ],
)
def test_a_row_that_may_be_no_laboratory_is_named(file, row, counts, said):
    labs, notes = compared(file(text(HEADER, [*LABS, row])))
    assert labs[3:] == row[:counts]
    assert said in notes


def test_numbered_laboratories_are_not_taken_for_repeats(file):
    rows = [[f"Lab {n}", *row[1:]] for n, row in enumerate(LABS)]
    assert compared(file(text(HEADER, rows))) == (["Lab 0", "Lab 1", "Lab 2"], "")


def test_blocks_side_by_side_are_comparisons_of_their_own(file):
    top = [["Lab", "45 HRC", None, "60 HRC"], [None, "Value", "U", "Value", "U"]]
    reports, _ = read_reports(file(xlsx(top + [[*row, row[1] + 15, row[2]] for row in LABS])))
    assert [(each.block[-6:], each.lab, each.value) for each in reports[::3]] == [
        ("45 HRC", "PTB", 45.1),
        ("60 HRC", "PTB", 60.1),
    ]


def test_a_level_sets_rows_apart_but_each_laboratorys_own_indenter_does_not(file):
    levels = [[level, *row] for level in (45, 60) for row in LABS]
    own = [[f"of {row[0]}", *row] for row in LABS * 2]
    for name, rows, blocks in (("Nominal", levels, 2), ("Indenter", own, 1)):
        reports, _ = read_reports(file(text([name, *HEADER], rows)))
        assert len({each.block for each in reports}) == blocks


@pytest.mark.parametrize(
    ("heading", "other_um", "groups", "said"),
    [
        ("Serial No.", 205, 2, "several blocks"),
        ("Machine", 205, 1, "not used: 'Machine'"),
        ("Position", 205, 1, "not used: 'Position'"),
        ("Operator", 250, 1, "153 apart"),
    ],
)
def test_readings_of_two_kinds(file, heading, other_um, groups, said):
    rows = [["A", 203, 203]] * 2 + [["B", other_um, other_um]] * 2
    found = evaluate_readings(file(text([heading, "d1 (um)", "d2 (um)"], rows)), "HV 10")
    assert len(found["groups"]) == groups
    assert [said in note for note in found["notes"]] == [True]


@pytest.mark.parametrize(
    "content",
    [
        "Vickers test 30 kg\nd1 (um),d2 (um)\n203,203\n",
        "No,d1 (um),d2 (um)\nHV10,,\n1,203,203\nHV30,,\n1,351,351\n",
        "Scale: HV 30\nd1(um) d2(um)\n203 203\n",
        "d1 (um),d2 (um),Hardness,Unit\n203,203,1350,HV30\n",
    ],
)
def test_another_load_in_a_title_or_as_a_unit_is_refused(file, content):
    with pytest.raises(InputError, match=r"30.*not on HV 10"):
        evaluate_readings(file(content), "HV 10")


def test_a_column_of_blocks_comes_before_one_that_only_stands_in_for_it(file):
    rows = [["C45", block, 203, 203] for block in "AABB"]
    found = evaluate_readings(file(text(["Material", "Sample", "d1_um", "d2_um"], rows)), "HV 10")
    assert [group["block"] for group in found["groups"]] == ["A", "B"]


def test_a_label_without_the_number_of_the_others_is_reported(file):
    content = "Point,d1 (um),d2 (um)\nP1,203,203\nP2,203,203\nExpected,200,200\n"
    assert evaluate_readings(file(content), "HV 10")["notes"] == [
        "the table remarks 'Expected' on line 4"
    ]


def test_a_starred_row_and_its_footnote_are_reported(file):
    content = "No,d1 (um),d2 (um)\n1,203,203\n2*,209,209\n* on a pore\n"
    notes = " | ".join(evaluate_readings(file(content), "HV 10")["notes"])
    assert "'2*' on line 3" in notes
    assert "* on a pore" in notes


@pytest.mark.parametrize(("step_k", "reported"), [(0.1, False), (1, True)])
def test_a_sweep_reports_a_temperature_that_moves(file, step_k, reported):
    rows = [[*row, 22 + n * step_k] for n, row in enumerate(DESIGN)]
    _, table = read_campaign(file(text(["v_fa", "t_aa", "hardness", "Temperature (°C)"], rows)))
    assert table.notes == ["columns not used: 'Temperature (°C)'"] * reported


@pytest.mark.parametrize("name", ["Hardness SD", "u_hardness", "Block hardness"])
def test_a_sweep_fits_neither_the_scatter_nor_the_nominal_hardness(file, name):
    rows = [[*row, 0.03] for row in DESIGN]
    campaign, _ = read_campaign(file(text(["v_fa", "t_aa", "HRC mean", name], rows)))
    assert campaign.hardness == pytest.approx([row[2] for row in DESIGN])


@pytest.mark.parametrize("slip", [(15, 1, 0), (15, 1, 46.3), (150, 1, 63.7), (15, 0.1, 63.7)])
def test_a_sweep_names_a_value_that_is_far_off(file, slip):
    _, table = read_campaign(file(text(["v_fa", "t_aa", "hardness"], [*DESIGN, slip])))
    assert [note[-7:] for note in table.notes] == ["line 11"]


def test_a_lower_case_u_after_a_word_is_not_taken_as_expanded(file):
    with pytest.raises(InputError, match="may be a standard or an expanded"):
        read_reports(file(text(["lab", "value", "Combined u"], LABS)))


def test_a_sweep_doubts_velocities_that_seem_to_be_in_another_unit(file):
    rows = [(v / 1000, t, hardness) for v, t, hardness in DESIGN]
    for name, doubts in (("v_fa", 1), ("v_fa (mm/s)", 0)):
        _, table = read_campaign(file(text([name, "t_aa", "hardness"], rows)))
        assert ["state its unit" in note for note in table.notes] == [True] * doubts


def test_a_sweep_says_that_it_fits_two_tables_together(file):
    one = text(["v_fa", "t_aa", "hardness"], DESIGN)
    _, table = read_campaign(file(f"{one}\nBlock 2\n{one}"))
    assert table.notes == ["the 2 tables are fitted together, as one block"]
