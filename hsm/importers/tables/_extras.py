"""What a format knows of a table beyond the text of its cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_LISTED = 4  # items in one note: the rest are counted


@dataclass(frozen=True)
class Extras:
    """A format's reader may return this beside a table's name and text."""

    notes: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()  # "key: value", read as if they stood above the table
    problem: str = ""  # why the table cannot be read
    row_states: dict[str, set[int]] = field(default_factory=dict)  # such as "hidden": its lines
    hidden_columns: frozenset[int] = frozenset()  # from 0
    suffixes: dict[int, set[str]] = field(default_factory=dict)  # that a column's formats show


def listed(items: Sequence[object]) -> str:
    """Name the first few and count the others, so that a note stays short."""
    rest = len(items) - _LISTED
    shown = items if rest < 2 else items[:_LISTED]
    return ", ".join(map(str, shown)) + (f" and {rest} more" if rest >= 2 else "")


def lines_named(lines: Sequence[int]) -> str:
    """Return such as "line 4", "lines 4, 7" or "lines 4 to 90"."""
    if len(lines) > 2 and lines[-1] - lines[0] == len(lines) - 1:
        return f"lines {lines[0]} to {lines[-1]}"
    return f"line{'s' * (len(lines) > 1)} {listed(lines)}"


def quoted(text: str, longest: int = 60) -> str:
    """Quote a user's text on one line, cut to a length that can be read."""
    text = " ".join(text.split())
    return repr(text if len(text) <= longest else text[: longest - 1] + "…")
