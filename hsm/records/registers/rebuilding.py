"""Rebuild the index from the run folders, and save what can be read of damaged registers."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from hsm.records.registers._damage import is_sound
from hsm.records.registers._identity import DOUBT, now, store_fact
from hsm.records.registers.audit import Deed, append
from hsm.records.registers.database import Connection, Registers
from hsm.records.registers.index import refresh

_KEPT = (
    "audit",
    "certificates",
    "certificate_records",
    "sites",
    "indenters",
    "indenter_uses",
    "objectives",
    "check_blocks",
    "checks",
    "decisions",
    "folders",
    "facts",
)
_HEADER_BYTES, _PAGE_BYTES = 100, 4096  # of an SQLite file
_MOST_SKIPPED = 20_000  # unreadable rows on end, after which a table is given up


def rebuild(registers: Registers, by: str = "") -> Path | None:
    """Index all runs anew. If the database was damaged, return where its old file is kept."""
    kept, loss = None, registers.loss() or "is damaged" * bool(registers._damage())
    if loss and registers.path.exists():
        kept = registers.path.with_suffix(f".{datetime.now():%Y%m%d-%H%M%S-%f}.damaged")
        registers.path.rename(kept)
    if loss:
        # SQLite would roll a journal of the old file into the new one.
        Path(f"{registers.path}-journal").unlink(missing_ok=True)
        registers.create()
    # Not within the transaction: closing the file would give up SQLite's lock on it.
    header = registers.path.read_bytes()[:_HEADER_BYTES] if kept else b""
    with registers.writing() as db:
        if kept:
            _salvage(kept, header, db)
        why = loss and f"{registers.path.name} {loss.replace('is', 'was', 1).partition(',')[0]}"
        if loss:
            lacking = "may lack certificates, indenters' data, check blocks and audit entries"
            store_fact(db, DOUBT, f"were rebuilt on {now()} since {why}, and {lacking}")
        db.execute("UPDATE folders SET stamp = ''")
        db.execute("DELETE FROM site_files")
        refresh(db, registers)
        why += f", and is kept as {kept.name}" if kept else ""
        append(db, Deed(by, "index rebuilt", registers.path.name, why))
    return kept


def _salvage(path: Path, fresh_header: bytes, db: Connection) -> None:
    """Copy each row that can be read, also from a file that is cut short or has lost its header."""
    header = bytearray(fresh_header)
    header[28:40] = bytes(12)  # its count of pages and its free list are not the old file's
    body = path.read_bytes()[_HEADER_BYTES:]
    with tempfile.TemporaryDirectory() as scratch:
        mended = Path(scratch) / path.name
        mended.write_bytes(header + body + bytes(-(_HEADER_BYTES + len(body)) % _PAGE_BYTES))
        with closing(sqlite3.connect(mended)) as old:
            old.execute("PRAGMA writable_schema = ON")  # so that it reads a schema with faults
            for table in _KEPT:
                for row in filter(partial(is_sound, db, table), _readable_rows(old, table)):
                    marks = ", ".join("?" * len(row))
                    with suppress(sqlite3.Error):
                        db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", row)


def _readable_rows(old: Connection, table: str) -> Iterator[list[object]]:
    """Ask for one row at a time, since a scan ends at the first damaged page."""
    rowid, skipped = 0, 0
    while skipped < _MOST_SKIPPED:
        query = f"SELECT rowid, * FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
        try:
            found = old.execute(query, [rowid + 1]).fetchone()
        except (sqlite3.Error, UnicodeError):
            rowid, skipped = rowid + 1, skipped + 1
            continue
        if not found:
            return
        rowid, skipped = max(found[0], rowid + 1), 0
        yield list(found[1:])
