"""Print results, as JSON or as tables in which users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

    from hsm.procedures.finding import Finding

_LEFT = {
    "File",
    "Use",
    "Input",
    "Distribution",
    "Source",
    "Block",
    "Lab",
    "Factor",
    "Note",
    "Scale",
}


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def harmless(text: str) -> str:
    """Keep a file's control characters from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def complain(text: str) -> None:
    with suppress(OSError):
        print(f"hsm: {harmless(text)}", file=sys.stderr, flush=True)


def say(text: str, style: str | None = None, *, stderr: bool = False) -> None:
    console(stderr=stderr).print(harmless(text), style=style, soft_wrap=True)


def print_finding(found: "Finding", *, stderr: bool) -> None:
    line = f"{'ok    ' if found.ok else 'FAILED'} {found.subject:12} {found.text}"
    advice = f"\n{'':19} Try: {found.advice}" if found.advice else ""
    say(line + advice, None if found.ok else "red", stderr=stderr)


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Leave out the columns that are empty, and never cut a number short to fit."""
    from rich import box
    from rich.table import Table

    cells = list(rows)
    used = [i for i in range(len(headings)) if any(row[i] for row in cells)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for i in used:
        table.add_column(
            headings[i], justify="left" if headings[i] in _LEFT else "right", no_wrap=True
        )
    for row in cells:
        table.add_row(*(harmless(row[i]) for i in used))
    screen = console()
    screen.width = 10_000
    screen.print(table)
    screen.print()


def fixed(value: float | None, digits: int = 2) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def significant(value: float | None, digits: int = 4) -> str:
    return "" if value is None else f"{value:.{digits}g}".replace("e+0", "e")


def numbers_in(document: Mapping[str, object], keys: Iterable[str]) -> list[float | None]:
    return [value if isinstance(value := document.get(key), float | int) else None for key in keys]
