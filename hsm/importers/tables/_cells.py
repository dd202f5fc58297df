"""Open a file of any kind that holds tables, as sheets of rows of cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name

from hsm.errors import InputError
from hsm.importers.tables._extras import Extras
from hsm.importers.tables._lines import Lines, is_a_value
from hsm.importers.tables._numbers import is_number
from hsm.importers.tables.formats import _labview as labview
from hsm.importers.tables.formats._serial_log import with_times_last
from hsm.inputs import _limits as limits
from hsm.inputs.text import read_bytes, to_utf8

LIMIT_MB = limits.TABLE_MB
SHORT = 2000  # lines: a shorter sheet is split into cells at once
SAMPLED = 300  # lines from the top of a long sheet, and as many from the rest, show its form
# Each format's reader in `formats`, by the bytes that a file begins with or by its suffix.
# A reader is imported only when it is needed. Any other file is read as text.
FORMATS: dict[bytes | str, str] = {
    b"PK\x03\x04": "_workbooks:surveyed_sheets",  # xlsx and ods
    b"\xd0\xcf\x11\xe0": "_workbooks:surveyed_sheets",  # xls
    labview.TDMS: "_labview:tdms_sheets",
}
GUESSED_LETTERS = "not Unicode: letters were read as Windows-1252"
_PACKED = "a compressed archive; unpack it first"
_NO_TABLES = {
    b"%PDF": "a PDF; export its table as CSV",
    b"\x89HDF": "an HDF5 file, not a table",
    b"PK\x05\x06": "an empty zip archive",
    **dict.fromkeys([b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"], _PACKED),
}
_UNSEEN = re.compile(rb"<(s|strike|del)[\s>]|line-through|display: ?none|\shidden[\s>=]", re.I)
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|head|meta|style|body|table)", re.I)


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook, as rows of cells that are not yet interpreted."""

    rows: Sequence[list[str]]  # row i is line i + 1; a blank line is an empty list
    separator: str  # empty for a workbook, a space for any white space
    name: str = ""
    notes: tuple[str, ...] = ()
    interval_s: float | None = None  # unused: a format's reader writes a column of time
    extras: Extras = field(default_factory=Extras)


def read_sheets(path: Path) -> list[Sheet]:
    """Open a file by its format's reader, or as text whose encoding and separator are found."""
    data = read_bytes(path, LIMIT_MB)
    for key, reader in FORMATS.items():
        if data.startswith(key) if isinstance(key, bytes) else path.suffix.lower() == key:
            read = resolve_name(f"{__package__}.formats.{reader}")
            return [
                _sheet(_cells(text), name, (), *extras) for name, text, *extras in read(data, path)
            ]
    for start, kind in _NO_TABLES.items():
        if data.startswith(start):
            raise InputError(f"{path}: is {kind}")
    notes: tuple[str, ...] = ()
    try:
        text = data if _is_plain(data) else to_utf8(data, path, code_page=None)
    except InputError:
        text = to_utf8(data, path, code_page="cp1252")
        notes = (GUESSED_LETTERS,)
    del data
    if not text or text.isspace():
        raise InputError(f"{path}: is empty")
    try:
        if _MARKUP.match(text):
            unseen = ("some text is hidden or struck through in the page, but counts",)
            notes += unseen * bool(_UNSEEN.search(text))
            return [_sheet(Lines(_of_page(text)), "", notes)]
        text, extras = labview.lvm_sheet(text) if text.startswith(labview.LVM) else (text, None)
        lines = Lines(with_times_last(text))
        lines.separator = _separator(sample := _sample(lines))
        if lines.separator in " \t":
            lines.find_alignment(sample)
            if len(lines) < SAMPLED:  # the sample is then the whole sheet
                lines.follow_header(sample)
            lines.part_header(sample[:SAMPLED])
        lines.join_quoted()
        return [_sheet(lines, "", notes, extras)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _of_page(text: bytes | bytearray) -> bytes:
    from hsm.importers.tables.formats._web_page import page_text

    if not re.search(rb"(?i)<t[dh][\s>]", text):
        raise InputError("is XML or a web page without a table; save it as xlsx or CSV")
    return page_text(text)


def _cells(text: bytes) -> Lines:
    """A CSV file that was opened with another separator has each whole line in one cell."""
    lines = Lines(text)
    if b"\t" not in text and len(lines) > 2 and (mark := _separator(_sample(lines))) in ",;":
        first, second = (lines.text(i).split(mark) for i in (0, 1))
        if len(first) == len(second) > 1 and any(map(is_number, second)):
            lines.separator = mark
    return lines


def _sample(lines: Lines) -> list[str]:
    places, stride = range(len(lines)), max(len(lines) // SAMPLED, 1)
    return [lines.text(i)[:2000] for i in [*places[:SAMPLED], *places[SAMPLED::stride]]]


def _is_plain(data: bytes) -> bool:
    """Whether decoding would change nothing, and only cost time and a copy."""
    return data.isascii() and not any(byte in data for byte in (b"\r", b"\0", b"\x1a"))


def _sheet(lines: Lines, name: str, notes: tuple[str, ...], extras: Extras | None = None) -> Sheet:
    rows, extras = lines[:] if len(lines) < SHORT else lines, extras or Extras()
    return Sheet(rows, lines.separator, name, notes + extras.notes, extras=extras)


def _separator(lines: list[str]) -> str:
    """Choose the mark that yields the most numbers in rows of one width: a title may hold any."""
    sample = [re.sub(r'"([^"]*)"', _placeholder, line) for line in lines]
    numbers, headed = {}, {}
    for mark in "\t;|, ":
        by_width: Counter[int] = Counter()
        text_widths = set()
        for line in sample:
            if len(cells := line.split(None if mark == " " else mark)) > 1:
                count = sum(map(is_a_value, cells))
                by_width[len(cells)] += count
                if not count:
                    text_widths.add(len(cells))
        width, numbers[mark] = max(by_width.items(), key=lambda item: item[1], default=(0, 0))
        headed[mark] = width in text_widths
    # Decimal commas can at most double the count of a wrong guess at the comma.
    best = max(numbers.values())
    likely = [mark for mark, count in numbers.items() if count and 2 * count >= best]
    if likely[:1] == [","] and numbers[" "] >= numbers[","] + headed[","]:
        return " " if headed[" "] or not headed[","] else ","
    return likely[0] if likely else ","


def _placeholder(quoted: re.Match[str]) -> str:
    return "0" if is_number(quoted[1]) else "text"
