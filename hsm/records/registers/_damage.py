"""Tell whether the database is damaged. SQLite checks its own pages, but not what a row holds."""

import os
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from datetime import date
from typing import Any

from hsm.records.registers._documents import listed_certificate, listed_run
from hsm.records.registers._indenters import Use
from hsm.records.registers._sites import UsedSite
from hsm.records.registers.database import (
    Connection,
    Registers,
    _connection,
    _is_a_hindrance,
    copy_database,
)
from hsm.records.registers.stability import _Decision
from hsm.records.results._machine_history import Seen
from hsm.records.run import CheckBlock
from hsm.uncertainty._optics import Objective
from hsm.uncertainty.control_chart import Point
from hsm.uncertainty.indenters import Indenter

_TYPES = {"TEXT": str, "INTEGER": int, "REAL": float, "BLOB": bytes}


def _path(key: bytes) -> str:
    return os.path.realpath(os.fsdecode(key))


# How each column that is more than text or a number is read, by its table. Each raises ValueError.
_READERS: dict[str, dict[str, Callable[[Any], object]]] = {
    "folders": {"path": _path},
    "runs": {"document": listed_run, "day": date.fromisoformat},
    "parts": {
        "indenter_record": Indenter.model_validate_json,
        "check_block": CheckBlock.model_validate_json,
        "check_point": Point.model_validate_json,
    },
    "verifications": {"due": date.fromisoformat},
    "fingerprints": {"document": Seen.model_validate_json},
    "certificates": {"document": listed_certificate},
    "sites": {"mark": UsedSite.model_validate_json},
    "indenters": {"document": Indenter.model_validate_json},
    "indenter_uses": {"document": Use.model_validate_json},
    "objectives": {"document": Objective.model_validate_json},
    "check_blocks": {"document": CheckBlock.model_validate_json},
    "checks": {"document": Point.model_validate_json},
    "decisions": {"document": _Decision.model_validate_json},
}


def damage_of(registers: Registers) -> str:
    """Return what is wrong with the database, or "". It is examined in a copy, row by row."""
    with closing(_connection(":memory:", 0)) as db, closing(_connection(":memory:", 0)) as new:
        try:
            copy_database(registers.path, db)
            if (found := db.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
                return str(found).splitlines()[-1]
            for each in (db, new):
                registers._migrate(each)
            if lost := sorted(_definitions(new) - _definitions(db)):
                return f"its definition of {lost[0][0]} is lost"
            for (table,) in new.execute("SELECT name FROM sqlite_schema WHERE type = 'table'"):
                if not all(is_sound(db, table, x) for x in db.execute(f"SELECT * FROM {table}")):
                    return f"a row of its table {table} cannot be read"
        except (sqlite3.DatabaseError, UnicodeError) as error:
            if _is_a_hindrance(error):
                raise
            return str(error)
    return ""


def is_sound(db: Connection, table: str, row: Iterable[object]) -> bool:
    """Return whether each value of a row is of its column's type, and can be read."""
    columns = db.execute("SELECT name, type FROM pragma_table_info(?)", [table])
    try:
        for (name, kind), value in zip(columns, row, strict=True):
            if value is None:
                continue  # SQLite itself knows where that is allowed
            if not isinstance(value, _TYPES[kind]):
                return False
            if read := _READERS.get(table, {}).get(name):
                read(value)
    except ValueError:
        return False
    return True


def _definitions(db: Connection) -> set[tuple[str, str]]:
    return set(db.execute("SELECT name, sql FROM sqlite_schema"))
