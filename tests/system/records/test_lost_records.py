"""A backup, a chart and a certificate after the disk has filled up or a file has been emptied."""

import sqlite3
import tarfile
import zipfile
from contextlib import closing, contextmanager

import httpx
import pytest
import tomli_w

from hsm.config.files import simulated_tables
from hsm.records.registers.database import RegisterError, Registers
from tests.support.harness import service
from tests.support.paths import ROOT


@pytest.fixture
def runs(tmp_path):
    with tarfile.open(ROOT / "tests" / "stored" / "format-2-data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "runs"


def test_a_backup_is_made_though_the_registers_cannot_be_written(hsm, runs, tmp_path, monkeypatch):
    assert hsm("runs", "--sim").status == 0

    @contextmanager
    def full(self):
        raise RegisterError("database or disk is full")
        yield

    with monkeypatch.context() as disk:
        disk.setattr(Registers, "writing", full)
        assert hsm("backup", "copy", "--json").json["runs"] == 3
    assert hsm("verify", tmp_path / "copy" / "rockwell").status == 0


def test_a_backup_over_http_holds_the_machine_file(runs, tmp_path):
    (tmp_path / "machine.toml").write_text(tomli_w.dumps(simulated_tables()), encoding="utf-8")
    with service(tmp_path, "--machine", "machine.toml") as (url, _):
        reply = httpx.get(f"{url}api/backup", timeout=120, trust_env=False)
    (tmp_path / "copy.zip").write_bytes(reply.raise_for_status().content)
    with zipfile.ZipFile(tmp_path / "copy.zip") as archive:
        assert any(name.endswith("machine.toml") for name in archive.namelist())


def test_an_emptied_summary_leaves_its_point_on_the_chart(hsm, runs):
    def means():
        (chart,) = hsm("stability", "show", "--sim", "--json").json["charts"]
        return [point["value"] for point in chart["points"]]

    (before,) = means()
    (runs / "check" / "summary.json").write_bytes(b"")
    assert means() == [pytest.approx(before, abs=0.01)]


def test_a_certificate_whose_record_is_lost_twice_can_still_be_replaced(hsm, runs):
    assert hsm("certificates", "--sim").status == 0
    (runs / "vickers" / "certificate.json").write_bytes(b"")
    with closing(sqlite3.connect(runs / "simulated-registers.sqlite")) as db, db:
        db.execute("DELETE FROM certificate_records")
    assert hsm("certificate", runs / "vickers").status != 0
    again = ["--replace", "--reason", "Record lost", "--number", "2026-003", "--json"]
    assert hsm("certificate", runs / "vickers", *again).json["number"] == "2026-003"
    listed = hsm("certificates", "--sim", "--json").json["certificates"]
    (old,) = [each for each in listed if each["number"] == "2026-002"]
    assert old.get("withdrawn") or old["replaced_by"]
    assert hsm("verify", runs / "vickers").status == 0


@pytest.mark.parametrize(
    ("old", "new", "command"),
    [
        (b'"angle_deg":120.04', b'"zngle_deg":120.04', ["indenter", "list"]),
        (b'"issued": "2026', b'"issued": "z026', ["certificates"]),
        (b'"customer": "', b'"customer"{ "', ["certificates"]),
        (b'"blocks": [{"id"', b'"blocks": [{"ix"', ["runs"]),
        (b"who TEXT NOT NULL", b"wh0 TEXT NOT NULL", ["audit"]),
    ],
)
def test_damage_that_sqlite_does_not_notice_is_named_and_rebuilt(hsm, runs, old, new, command):
    shown = hsm("certificates", "--sim", "--json").json["certificates"]
    database, away = runs / "simulated-registers.sqlite", runs.parent / "away"
    database.write_bytes(database.read_bytes().replace(old, new))
    (runs / "vickers").rename(away)  # or the index would mend the row from the folder
    refused = hsm(*command, "--sim")
    assert refused.status == 2 and "is damaged" in refused.err and "--rebuild" in refused.err
    away.rename(runs / "vickers")
    assert hsm("runs", "--sim", "--rebuild").status == 0
    assert hsm(*command, "--sim").status == 0
    assert hsm("certificates", "--sim", "--json").json["certificates"] == shown
    assert len([*runs.glob("*.damaged")]) == 1


def test_a_fault_of_ours_is_not_blamed_on_sound_registers(runs):
    with pytest.raises(KeyError), Registers(runs, simulated=True).opened():
        raise KeyError


@pytest.mark.parametrize("note", [b"7", b'{"run": "\\u0000"}', b'{"indenter": "d", "use": "{}"}'])
def test_a_damaged_note_for_the_registers_stays_and_hinders_nothing(hsm, runs, note):
    (runs / "simulated-pending").mkdir()
    (path := runs / "simulated-pending" / "1.json").write_bytes(note)
    assert len(hsm("runs", "--sim", "--json").json["runs"]) == 3 and path.exists()


def test_a_stored_reading_that_is_no_length_is_named(hsm, runs):
    (runs / "vickers" / "0003.readings.json").write_bytes(b'{"readings_mm": [1e308, 0.35]}')
    assert "a reading that is stored beside it" in hsm("replay", runs / "vickers" / "0003.h5").err
