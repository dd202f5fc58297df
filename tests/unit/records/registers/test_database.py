"""Registers that are lost, damaged, copied or held by another program say so."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from hsm.records.registers._indenters import IndenterRegister
from hsm.records.registers._pending import leave_use
from hsm.records.registers.audit import Deed, append, trail
from hsm.records.registers.database import RegisterError, Registers
from hsm.records.registers.index import refreshed
from hsm.records.registers.numbers import register_of_certificates
from hsm.records.registers.rebuilding import rebuild


@pytest.fixture
def registers(tmp_path):
    registers = Registers(tmp_path / "runs", True)
    with registers.writing() as db:
        for number in range(300):
            append(db, Deed("Ada", f"deed {number}", "x" * 200))
    return registers


@pytest.mark.parametrize("harm", ["missing", "empty"])
def test_lost_registers_are_not_made_anew_in_silence(hsm, registers, harm):
    registers.path.unlink() if harm == "missing" else registers.path.write_bytes(b"")
    for command in (["audit"], ["indenter", "add", "D", "--kind", "diamond"]):
        refused = hsm(*command, "--sim")
        assert refused.status == 2 and f"is {harm}" in refused.err and "--rebuild" in refused.err
    assert f"is {harm}" in hsm("backup", "copy", "--json").json["notes"][0]
    assert f"was {harm}" in hsm("runs", "--sim", "--rebuild").err
    assert hsm("certificates", "--sim", "--confirm", "--by", "Ada").status == 0
    audit = hsm("audit", "--sim").out
    assert "Entries may be missing" in audit and "unbroken" not in audit


def test_a_tally_of_endless_digits_is_damaged_and_does_no_harm(hsm, registers):
    registers.beside("tally").write_text("1" * 5000, encoding="utf-8")
    assert "unbroken" in hsm("audit", "--sim").out


@pytest.mark.parametrize("harm", ["page", "header", "cut"])
def test_a_rebuild_saves_every_row_that_can_be_read(registers, harm):
    data = bytearray(registers.path.read_bytes())
    at = data.rindex(b"deed 150") // 4096 * 4096
    if harm == "cut":
        del data[-4096 - 700 :]
    else:
        data[slice(at, at + 4096) if harm == "page" else slice(100)] = bytes(
            4096 if harm == "page" else 100
        )
    registers.path.write_bytes(data)
    assert rebuild(registers).read_bytes() == data
    with registers.opened() as db:
        saved = {each["what"] for each in trail(db, "deed")["entries"]}
    assert saved >= {
        f"deed {n}" for n in range(300) if f"deed {n}x".encode() in data[: len(data) // 4096 * 4096]
    }
    assert len(saved) > 270


def test_a_copy_and_an_older_database_are_in_doubt_but_a_moved_folder_is_not(registers, tmp_path):
    copy = Registers(shutil.copytree(registers.data, tmp_path / "copy"), True)
    older = registers.path.read_bytes()
    assert "restored or copied" in register_of_certificates(copy)["doubt"]
    moved = Registers(registers.data.rename(tmp_path / "moved"), True)
    assert "doubt" not in register_of_certificates(moved) and moved.identity == copy.identity
    with moved.writing() as db:
        append(db, Deed("Ada", "more", "x"))
    moved.path.write_bytes(older)
    assert "restored or copied" in register_of_certificates(moved)["doubt"]


@pytest.mark.parametrize("hold", ["BEGIN EXCLUSIVE", "BEGIN; SELECT * FROM audit"])
def test_a_reader_gets_a_copy_while_a_viewer_holds_them_and_a_use_waits(registers, hold):
    with closing(sqlite3.connect(registers.path, isolation_level=None)) as viewer:
        viewer.executescript(hold)
        with pytest.raises(RegisterError, match="close the program"), registers.hurried().writing():
            pass
        leave_use(registers, "D", '{"scale": "HRC", "block": "B", "day": "2026-01-01"}')
        with refreshed(registers) as db:
            assert len(trail(db)["entries"]) == 300
        with pytest.raises(RegisterError), refreshed(registers) as db:
            append(db, Deed("Ada", "would be lost", "x"))
    for _ in range(2):
        with refreshed(registers):
            assert IndenterRegister(registers).uses("D")[0] == 1
