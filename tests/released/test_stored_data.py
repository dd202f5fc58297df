"""What releases wrote. Never regenerate these files: they stand for what users have stored."""

import json
import re
import shutil
import tarfile
from dataclasses import replace
from pathlib import Path

import pytest

from hsm.records.archive import list_runs
from hsm.records.folder import RunFolder
from hsm.records.registers._sites import BlockRegister
from hsm.records.results import _revisions as revisions
from hsm.uncertainty.specification import Input

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def runs(tmp_path):
    with tarfile.open(STORED / "format-1-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    shutil.copytree(STORED / "format-1", tmp_path / "runs" / "rockwell")
    return tmp_path / "runs"


def edit(path, change):
    document = json.loads(path.read_text(encoding="utf-8"))
    change(document)
    path.write_text(json.dumps(document), encoding="utf-8")


def test_a_run_of_format_1_opens_and_verifies(hsm, tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "run")
    found = hsm("verify", folder, "--json").json
    assert found["verified"] and "its day gave (63.99 ± 0.82) HR30N" in found["notes"][0]
    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["indentations"]
    replayed = hsm("replay", folder, "--json").json["indentations"]
    assert [row["hardness"] for row in replayed] == pytest.approx(
        [row["hardness"] for row in stored]
    )
    (cut_short,) = hsm("replay", STORED / "format-1.journal", "--json").json["indentations"]
    assert "interrupted" in cut_short["problems"][0]


@pytest.mark.parametrize("name", ["vickers", "martens", "sweep"])
def test_each_kind_of_run_verifies_and_is_left_as_it_is(hsm, runs, name):
    stored = (runs / name / "summary.json").read_bytes()
    assert hsm("verify", runs / name, "--json").json["problems"] == []
    assert hsm("resume", runs / name).status == 0
    assert (runs / name / "summary.json").read_bytes() == stored


def test_an_interrupted_run_is_finished_at_sites_that_the_register_has_not(hsm, runs):
    used = [mark.site for mark in BlockRegister(runs, simulated=True).marks("R1")]
    assert len(used) == 4
    assert {run["name"]: run["status"] for run in list_runs(runs)} == {
        **dict.fromkeys(["rockwell", "vickers", "martens", "sweep"], "valid"),
        "interrupted": "unfinished",
    }
    summary = hsm("resume", runs / "interrupted", "--json").json
    assert summary["valid"] and len(summary["indentations"]) == 8
    assert [row["analysis_revision"] for row in summary["indentations"]] == [1] * 4 + [3] * 4
    assert not {entry.step.site for entry in RunFolder(runs / "interrupted").entries()[4:]} & {
        *used
    }
    assert hsm("verify", runs / "interrupted").status == 0


def test_the_releases_data_folder_opens_with_its_runs_sites_and_certificates(hsm, runs):
    sites = {name: BlockRegister(runs, simulated=True).marks(name) for name in ("R1", "V1")}
    certified = [json.loads(p.read_bytes())["content"] for p in runs.glob("*/certificate.json")]
    assert len(hsm("runs", "--sim", "--json").json["runs"]) == 5 and len(certified) == 3
    assert hsm("runs", "--json").json == {"runs": []}
    listed = hsm("certificates", "--sim", "--json").json["certificates"]
    assert sorted(each["number"] for each in listed) == sorted(c["number"] for c in certified)
    shutil.rmtree(runs / "simulated-blocks")
    for name, marks in sites.items():
        assert marks and {*BlockRegister(runs, simulated=True).marks(name)} == {*marks}
    taken = next(each["number"] for each in listed if each["run"] == "vickers")
    assert (
        "was given on" in hsm("certificate", runs / "martens", "--replace", "--number", taken).err
    )


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("vickers/indentations.csv", rb",40(\d)\.", rb",41\1."),
        ("sweep/indentations.csv", rb"0005.h5.*\n", rb""),
        ("sweep/coefficients.toml", rb"value = -", rb"value = "),
        ("sweep/coefficients.toml", rb"simulated = true", rb"simulated = false"),
    ],
)
def test_an_edited_export_is_caught(hsm, runs, file, old, new):
    (runs / file).write_bytes(re.sub(old, new, (runs / file).read_bytes(), count=1))
    found = hsm("verify", (runs / file).parent)
    assert found.status == 1 and f"{Path(file).name} has been edited" in found.err


def test_a_better_analysis_is_a_note_with_both_numbers(hsm, runs):
    """The release took an unmeasured skew for 0.15 ms."""
    found = hsm("verify", runs / "martens")
    assert found.status == 0 and "gave (3988 ± 46) MPa; today's give (3990 ± " in found.out
    (row,) = hsm("replay", runs / "martens" / "0003.h5", "--json").json["indentations"]
    assert "today's gives" in row["warnings"][-1]
    assert hsm("certificate", runs / "martens", "--json").json["expanded"] == "46"
    assert int(hsm("certificate", runs / "martens", "--replace", "--json").json["expanded"]) > 46
    assert hsm("verify", runs / "martens").status == 0


def test_a_better_budget_is_a_note_and_an_edit_is_still_caught(hsm, runs, monkeypatch):
    def wider(*arguments):
        made = revisions.EVALUATIONS[1].budget(*arguments)
        inputs = made.specification.inputs | {"frame": Input(u=4, coefficient=1)}
        return replace(made, specification=made.specification.model_copy(update={"inputs": inputs}))

    later = revisions.latest_evaluation() + 1
    monkeypatch.setitem(
        revisions.EVALUATIONS, later, replace(revisions.EVALUATIONS[1], budget=wider)
    )
    (note,) = hsm("verify", runs / "vickers", "--json").json["notes"]
    # 2 √(1.75² + 4²)
    assert re.search(r"gave \(401.7 ± 3.5\) HV 30; today's give \(401.7 ± 8.[78]\) HV 30", note)
    edit(runs / "vickers" / "summary.json", lambda s: s.update(evaluation_revision=later))
    assert hsm("verify", runs / "vickers").status == 1
    edit(runs / "vickers" / "summary.json", lambda s: s.update(evaluation_revision=later + 1))
    assert "install a newer hsm" in hsm("verify", runs / "vickers").err


@pytest.mark.parametrize(
    ("file", "change", "named"),
    [
        ("martens/summary.json", lambda s: s.update(mean=3988.1), "mean"),
        ("martens/summary.json", lambda s: s["uncertainty"].update(expanded=40.0), "expanded"),
        ("martens/certificate.json", lambda s: s["content"].update(value="3990"), "value"),
        ("vickers/summary.json", lambda s: s["indentations"][3].update(hardness=400.0), "[3]"),
        (
            "sweep/summary.json",
            lambda s: s["blocks"][0]["coefficients"]["v_fa"].update(u=1.0),
            ".u",
        ),
        ("vickers/summary.json", lambda s: s.pop("mean"), "mean"),
        ("rockwell/summary.json", dict.clear, "damaged"),
        ("rockwell/certificate.json", lambda s: s["content"].clear(), "certificate.json"),
    ],
)
def test_an_edited_number_in_an_old_run_is_caught(hsm, runs, file, change, named):
    edit(runs / file, change)
    found = hsm("verify", (runs / file).parent, "--json")
    assert found.status == 1 and named in found.json["problems"][0]


def test_a_data_folder_of_format_2_opens_whole(hsm, tmp_path):
    with tarfile.open(STORED / "format-2-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    for name in ("check", "rockwell", "vickers"):
        assert hsm("verify", f"runs/{name}", "--json").json["problems"] == []
    assert [run["status"] for run in hsm("runs", "--sim", "--json").json["runs"]] == ["valid"] * 3
    listed = hsm("certificates", "--sim", "--json").json["certificates"]
    assert [each["number"] for each in listed] == ["2026-002", "2026-001-R1", "2026-001"]
    assert "120.04" in hsm("indenter", "list", "--sim").out
    assert "C1 on HR30N" in hsm("stability", "show", "--sim").out
    assert len(BlockRegister(tmp_path / "runs", simulated=True).marks("A17")) == 8
    trail = hsm("audit", "--sim", "--json")
    assert trail.status == 0 and len(trail.json["entries"]) == 14


@pytest.fixture
def second_release(tmp_path):
    """7e7a092 certified 45.46 HRC with F 1.2 % low, and was then stopped in another run."""
    with tarfile.open(STORED / "release-7e7a092-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")


def test_its_certificate_still_verifies_and_a_replay_shows_what_it_missed(hsm, second_release):
    found = hsm("verify", "runs/missing-disc", "--json").json
    assert found["verified"] and "finds that the total force is 1.2" in found["notes"][-1]
    assert hsm("certificate", "runs/missing-disc", "--json").json["value"] == "45.46"
    row = hsm("replay", "runs/missing-disc/0003.h5", "--json").json["indentations"][0]
    (finding,) = row["findings"]
    assert (
        finding["worth"] == pytest.approx(0.45, abs=0.05) and finding["text"] in row["warnings"][-1]
    )
    assert "check the discs" in hsm("certificate", "runs/missing-disc", "--replace").err


def test_its_unfinished_run_is_resumed(hsm, second_release):
    summary = hsm("resume", "runs/interrupted", "--json").json
    assert summary["valid"] and not summary["queries"]
    assert [row["analysis_revision"] for row in summary["indentations"]] == [2] * 4 + [3] * 4
    assert hsm("certificate", "runs/interrupted").status == 0
    assert hsm("verify", "runs/interrupted").status == 0
    assert len(hsm("certificates", "--sim", "--json").json["certificates"]) == 2


def test_a_data_folder_of_format_3_opens_whole(hsm, tmp_path):
    """Its block went on settling, one indentation miscounted, and a certificate was withdrawn."""
    with tarfile.open(STORED / "format-3-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    assert hsm("verify", "runs/rockwell", "--json").json["problems"] == []
    rows = hsm("replay", "runs/rockwell", "--json").json["indentations"]
    assert [row["use"] for row in rows[2:5]] == ["seating", "invalid", "seating"]
    assert rows[3]["findings"][0]["worth"] == pytest.approx(-0.766 / 2, abs=0.08)
    new, old = hsm("certificates", "--sim", "--json").json["certificates"]
    assert new["replaces"] == old["number"] == "2026-001" and old["withdrawn"]["by"] == "Operator"
    assert len(BlockRegister(tmp_path / "runs", simulated=True).marks("A17")) == 14


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda record: record.update(content=7), "content: "),
        (lambda record: record["content"].update(number=["1"]), "content.number: "),
        (lambda record: record["content"]["block"].pop("id"), "content.block.id: "),
    ],
)
def test_a_record_that_is_not_laid_out_as_a_certificate_is_damaged(hsm, runs, change, named):
    edit(runs / "martens" / "certificate.json", change)
    assert f"is damaged ({named}" in hsm("verify", runs / "martens").err
    refused = hsm("certificate", runs / "martens", "--draft")
    assert refused.status == 2 and "certificate.json: is missing or damaged" in refused.err


@pytest.mark.parametrize("sample", ["format-2", "release-7e7a092", "format-3"])
def test_rebuilding_takes_no_stored_registers_for_damaged(hsm, tmp_path, sample):
    with tarfile.open(STORED / f"{sample}-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    for _ in range(2):  # the rows of its day, and then today's
        assert hsm("runs", "--sim", "--rebuild").status == 0
    assert not [*tmp_path.rglob("*.damaged")]
