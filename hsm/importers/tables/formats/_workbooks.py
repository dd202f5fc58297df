"""Turn the sheets of an xlsx, xls or ods workbook into lines of text."""

import io
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import date, time, timedelta
from itertools import islice, zip_longest
from pathlib import Path

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from hsm.errors import InputError
from hsm.importers.tables._extras import Extras
from hsm.importers.tables._numbers import is_number, typed
from hsm.importers.tables.formats._workbook_survey import SheetSurvey, survey, survey_xls
from hsm.inputs import _limits as limits
from hsm.inputs.archives import UNPACKED_LIMIT_MB, opened_zip

_MOST_MERGED = 1000  # ranges of a sheet, and rows of each, that are filled
_UNSURVEYED = "the workbook is unusual or damaged, so hidden rows and comments would go unseen"
_BREAKS = re.compile(r"[\t\r\n]+")


def workbook_sheets(data: bytes, path: Path) -> list[tuple[str, bytearray]]:
    """Return each sheet's name, and its cells as UTF-8 between tabs."""
    return [(name, text) for name, text, _ in surveyed_sheets(data, path)]


def surveyed_sheets(data: bytes, path: Path) -> list[tuple[str, bytearray, Extras]]:
    """As `workbook_sheets`, with what is hidden, struck through or commented on in each."""
    surveys = _surveys(data, path) if data.startswith(b"PK") else survey_xls(data)
    try:
        with nullcontext() if surveys else _without_stderr():
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        entries = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets, room = [], UNPACKED_LIMIT_MB * 1_000_000
        for entry in entries:
            text, found = bytearray(), surveys.get(entry.name, SheetSurvey())
            for line in _lines(book, entry.name, found):
                text += line.encode(errors="replace")
                if len(text) > room:  # a long text may stand in every cell
                    raise InputError(
                        f"{path}: unpacks to more than the limit of {UNPACKED_LIMIT_MB} MB"
                    )
            hidden = entry.visible != SheetVisibleEnum.Visible
            extras = Extras(
                (f"sheet {entry.name!r} is hidden in the workbook, but is read",) * hidden
                + (_UNSURVEYED,) * (not surveys),
                tuple(found.comments),
                row_states={
                    "hidden": found.hidden_rows,
                    "struck through": found.struck_rows,
                    "merged with a number above": found.merged_rows,
                },
                hidden_columns=frozenset(column - 1 for column in found.hidden_columns),
                suffixes={column - 1: shown for column, shown in found.suffixes.items()},
            )
            sheets.append((entry.name, text, extras))
            room -= len(text)
        return sheets
    except PasswordError:
        raise InputError(f"{path}: is protected by a password") from None
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{path}: is not a readable workbook ({error})") from None


@contextmanager
def _without_stderr() -> Iterator[None]:
    """On a damaged file calamine may panic, and print its own backtrace before our message."""
    with ExitStack() as stack:
        with suppress(OSError):  # a program without a console has none
            stack.callback(os.close, kept := os.dup(2))
            stack.callback(os.dup2, kept, 2)
            os.dup2(stack.enter_context(tempfile.TemporaryFile()).fileno(), 2)
        yield


def _surveys(data: bytes, path: Path) -> dict[str, SheetSurvey]:
    with opened_zip(path, data) as archive:
        surveys = survey(archive, path)
    for name, found in surveys.items():
        if found.rows * found.columns > limits.SHEET_CELLS:
            raise InputError(
                f"{path}: the values of sheet {name!r} reach row {found.rows} and column "
                f"{found.columns}, beyond the limit of {limits.SHEET_CELLS // 10**6} million "
                "cells; delete any stray ones, or save it as CSV"
            )
    return surveys


def _lines(book: CalamineWorkbook, name: str, found: SheetSurvey) -> Iterator[str]:
    sheet = book.get_sheet_by_name(name)
    rows, last_column = (sheet.iter_rows(), sheet.end[1] + 1) if sheet.end else ((), 0)
    padded = zip_longest(rows, range(max(found.unvalued, default=0)))
    merged, above = _merged_down(sheet.merged_cell_ranges or ()), list[str]()
    # Rows come from the first on, but cells only from the first column that is used.
    for number, (row, _) in enumerate(padded, 1):
        cells = [""] * (last_column - len(row or ()))
        cells += [
            _shown(cell, (number, column) in found.percentages) if cell != "" else ""
            for column, cell in enumerate(row or (), len(cells) + 1)
        ]
        for column, text in found.unvalued.get(number, {}).items():
            cells += [""] * (column - len(cells))
            cells[column - 1] = _BREAKS.sub(" ", text)
        for column in merged.get(number, ()):
            if column < min(len(cells), len(above)):
                cells[column] = cells[column] or above[column]
                if is_number(cells[column]):  # it may be a mean, which would count several times
                    found.merged_rows.add(number)
        yield "\t".join(above := cells).rstrip("\t") + "\n"


def _merged_down(ranges: Iterable[tuple[tuple[int, int], tuple[int, int]]]) -> dict[int, list[int]]:
    """Return by line the columns, from 0, whose cell is merged with only the cells above it."""
    merged: dict[int, list[int]] = {}
    for (top, left), (bottom, right) in islice(ranges, _MOST_MERGED):
        for row in range(top + 1, bottom + 1)[: _MOST_MERGED * (left == right)]:
            merged.setdefault(row + 1, []).append(left)
    return merged


def _shown(cell: object, percentage: bool) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return f"{100 * cell:.12g} %" if percentage else typed(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return cell.isoformat() if isinstance(cell, date | time) else _BREAKS.sub(" ", str(cell))
