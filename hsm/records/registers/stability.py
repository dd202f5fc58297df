"""Check blocks with their checks and decisions, and the due dates of the direct verification."""

from datetime import date, datetime
from typing import NamedTuple

from hsm.model import Model, Text, _Moment
from hsm.records.names import block_key, scale_key
from hsm.records.registers.database import Connection
from hsm.records.run import CheckBlock
from hsm.uncertainty.control_chart import Point


class VerificationDue(NamedTuple):
    """The latest direct verification of one subject on one scale."""

    subject: str
    scale: str  # empty: it holds for all
    made: date
    passed: bool
    due: date | None


class _Decision(Model):
    """A decision on a control chart. The audit trail has who took it, and why."""

    when: _Moment
    indenter: Text = ""  # that takes the place of the one with which a check failed


def check_blocks(db: Connection) -> list[CheckBlock]:
    """Return all check blocks, retired ones too, by scale."""
    rows = db.execute("SELECT document FROM check_blocks ORDER BY scale, block")
    return [CheckBlock.model_validate_json(text) for (text,) in rows]


def store_check_block(db: Connection, marked: CheckBlock) -> None:
    """Enter a check block, in place of any entry of that block and scale."""
    row = [block_key(marked.block), scale_key(marked.scale), marked.model_dump_json()]
    db.execute("REPLACE INTO check_blocks VALUES (?, ?, ?)", row)


def checks_of(db: Connection, marked: CheckBlock) -> list[Point]:
    """Return a check block's checks in order. A copy of a run's folder does not count again."""
    rows = db.execute(
        """SELECT check_point FROM parts JOIN runs USING (path)
        WHERE block = ? AND scale = ? AND check_point IS NOT NULL
        GROUP BY identity ORDER BY instant""",
        [block_key(marked.block), scale_key(marked.scale)],
    )
    return [Point.model_validate_json(text) for (text,) in rows]


def _checks_ever(db: Connection, marked: CheckBlock) -> list[Point]:
    """Return a check block's checks in order, also those whose folders are gone."""
    rows = db.execute(
        "SELECT document FROM checks WHERE block = ? AND scale = ? ORDER BY rowid",
        [block_key(marked.block), scale_key(marked.scale)],
    )
    points = {(point := Point.model_validate_json(text)).when: point for (text,) in rows}
    return [points[when] for when in sorted(points)]


def _store_decision(db: Connection, marked: CheckBlock, decision: _Decision) -> None:
    row = [block_key(marked.block), scale_key(marked.scale), decision.model_dump_json()]
    db.execute("INSERT OR IGNORE INTO decisions VALUES (?, ?, ?)", row)


def _decisions_on(db: Connection, marked: CheckBlock) -> list[_Decision]:
    rows = db.execute(
        "SELECT document FROM decisions WHERE block = ? AND scale = ?",
        [block_key(marked.block), scale_key(marked.scale)],
    )
    return [_Decision.model_validate_json(text) for (text,) in rows]


def _last_passed(db: Connection, subject: str, scale: str) -> datetime | None:
    """Return when a subject last passed its direct verification, on this scale or for all."""
    (instant,) = db.execute(
        """SELECT max(instant) FROM verifications JOIN runs USING (path)
        WHERE passed AND subject = ? AND scale IN ('', ?)""",
        [subject, scale],
    ).fetchone()
    return datetime.fromtimestamp(instant).astimezone() if instant else None


def dues(db: Connection) -> list[VerificationDue]:
    """Return the latest direct verification of each subject and scale."""
    rows = db.execute(
        """SELECT subject, scale, day, passed, due, max(instant)
        FROM verifications JOIN runs USING (path) GROUP BY scale, subject"""
    )
    return [
        VerificationDue(
            subject, scale, date.fromisoformat(day), bool(passed), due and date.fromisoformat(due)
        )
        for subject, scale, day, passed, due, _ in rows
    ]
