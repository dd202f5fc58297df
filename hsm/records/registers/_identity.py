"""Which registers these are, and whether they can know all that was done in their name.

The identity stands in a small file beside the database, which is never rewritten. If the database
is gone and that file is not, the database was lost. No copy of a file keeps its time of status
change, so the database notes that time, and knows when it wakes in a copied or restored folder. A
second file counts the entries of the audit trail, and shows an older database put in its place.
"""

import os
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from sqlite3 import Connection

from hsm.records.durable import write_text

DOUBT, GAP = "doubt", "gap"  # what the registers may lack: until someone confirms them, and after
_IDENTITY, _STAMP = "identity", "stamp"
_LONGEST_WORD = 32  # an identity's length


def fact(db: Connection, name: str) -> str:
    """Return one of the facts that the registers keep about themselves, or ""."""
    row = db.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
    return row[0] if row else ""


def facts_of_kind(db: Connection, kind: str) -> list[str]:
    """Return the facts whose names begin with this word, the oldest first."""
    rows = db.execute("SELECT value FROM facts WHERE name GLOB ? ORDER BY rowid", [f"{kind} *"])
    return [value for (value,) in rows]


def store_fact(db: Connection, name: str, value: str) -> None:
    """Store a fact, in place of any of that name."""
    db.execute("REPLACE INTO facts VALUES (?, ?)", [name, value])


def read_word(path: Path) -> str:
    """Return the one word of a small file, or "" if it is missing or damaged."""
    with suppress(OSError, ValueError):  # of its bytes, or of a path from a damaged file
        word = path.read_text(encoding="utf-8").strip()
        return word if word.isalnum() and len(word) <= _LONGEST_WORD else ""
    return ""


def is_in_place(db: Connection, identity_file: Path, tally_file: Path) -> bool:
    """Return whether the database lies where it was last used, and has all that it then had."""
    tally = read_word(tally_file)  # first, since it is written last
    whole = not tally.isdecimal() or int(tally) <= _entries(db)
    return whole and bool(stamp := fact(db, _STAMP)) and stamp == _stamp(identity_file)


def settle_in(db: Connection, identity_file: Path, tally_file: Path, *, on_disk: bool) -> None:
    """Give new registers their identity, and put copied or restored ones in doubt."""
    found = read_word(identity_file)
    if (fact(db, _STAMP) or found) and not fact(db, DOUBT):
        last = db.execute("SELECT time FROM audit ORDER BY id DESC LIMIT 1").fetchone()
        since = f"after {last[0][:16].replace('T', ' ')}" if last else "since"
        store_fact(db, DOUBT, f"were restored or copied, and cannot know what was done {since}")
    store_fact(db, _IDENTITY, identity := fact(db, _IDENTITY) or found or uuid.uuid4().hex)
    if on_disk:
        if found != identity:
            write_text(identity_file, identity, replace=True)
        store_fact(db, _STAMP, _stamp(identity_file))
        tally_file.unlink(missing_ok=True)


def keep_tally(db: Connection, tally_file: Path) -> None:
    """Note how long the audit trail is. A tally that is lost or behind does no harm."""
    if read_word(tally_file) != (tally := str(_entries(db))):
        with suppress(OSError):
            tally_file.write_text(tally, encoding="utf-8")


def now() -> str:
    """Return the present time, as the facts state it."""
    return f"{datetime.now():%Y-%m-%d %H:%M}"


def _entries(db: Connection) -> int:
    return int(db.execute("SELECT coalesce(max(id), 0) FROM audit").fetchone()[0])


def _stamp(identity_file: Path) -> str:
    with suppress(OSError):
        state = identity_file.stat()
        # On Windows that time is the file's creation, which a copy may keep. Its number it cannot.
        number = f" {state.st_ino}" if os.name == "nt" else ""
        return f"{read_word(identity_file)} {state.st_ctime_ns}{number}"
    return ""
