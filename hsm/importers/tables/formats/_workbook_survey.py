"""What calamine does not tell of a workbook.

That is its extent beforehand, its percentages, its errors and its formulas that have no value, and
what is hidden, struck through or commented on.
"""

import html
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache, reduce
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

from lxml import etree

from hsm.errors import InputError

_PERCENT_FORMATS = {"9", "10"}  # Excel's built-in ones
_MOST_PERCENTAGES = 100_000
_MOST_REPEATS = 1000  # of a row or a column that are noted: a hidden run may reach the edge
_LONGEST_FORMULA = 80  # characters that are kept for a message
_VALUED_CELL = re.compile(rb"<(?:\w+:)?c ([^<>]*)(?<!/)>\s*<(?!/)((?:\w+:)?f\b)?")
_FORMULA = re.compile(rb"[^<>]*(?:/>|>([^<]*)</[\w:]+>)")
_VALUE = re.compile(rb"\s*<?(?:\w+:)?v>([^<]+)")
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,8})""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_SQUEEZED = rb"""\b(?:ht=["'][0-2]|width=["']0)["'.]"""  # too small to show a figure
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col) ([^<>]*(?:\bhidden=["'][1t]|%s)[^<>]*)""" % _SQUEEZED)
_RANGE = re.compile(rb"""\b(?:r|min|max)=["'](\d{1,8})""")


@dataclass
class SheetSurvey:
    """How far a sheet's values reach, and what sets some cells apart. Places count from 1."""

    rows: int = 0
    columns: int = 0
    percentages: set[tuple[int, int]] = field(default_factory=set)  # row and column
    # An error, or a formula that has no value, by row and column. calamine gives them as empty.
    unvalued: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged_rows: set[int] = field(default_factory=set)  # that share a number with the row above
    comments: list[str] = field(default_factory=list)
    suffixes: dict[int, set[str]] = field(default_factory=dict)  # by column, as formats show them

    def add(self, row: int, column: int, percentage: bool) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        if percentage and len(self.percentages) < _MOST_PERCENTAGES:
            self.percentages.add((row, column))

    def add_formatted(self, row: int, column: int, number_format: str) -> None:
        is_percent, suffix = _shown_by(number_format)
        self.add(row, column, is_percent)
        if suffix:
            self.suffixes.setdefault(column, set()).add(suffix)


def survey(archive: ZipFile, path: Path) -> dict[str, SheetSurvey]:
    """Scan each sheet. Only cells with a value count, since formats often reach the edge."""
    names = set(archive.namelist())
    try:
        if "xl/workbook.xml" in names:
            return _of_xlsx(archive)
        if "content.xml" in names:
            return _of_ods(archive)
    except (etree.XMLSyntaxError, KeyError, ValueError) as error:
        raise InputError(f"{path}: is not a readable workbook ({error})") from None
    if "xl/workbook.bin" in names:
        raise InputError(f"{path}: is a binary workbook (xlsb); save it as xlsx or CSV")
    raise InputError(f"{path}: is a zip archive and no workbook; unpack it first")


def _elements(archive: ZipFile, part: str, *tags: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the name and the attributes of elements as they open, without their namespaces."""
    with archive.open(part) as file:
        for event, element in etree.iterparse(file, ("start", "end"), resolve_entities=False):
            if event == "end":
                element.clear()
                if (parent := element.getparent()) is not None:
                    del parent[:-1]
            elif (tag := element.tag.rpartition("}")[2]) in tags:
                yield tag, {key.rpartition("}")[2]: value for key, value in element.items()}


def _of_xlsx(archive: ZipFile) -> dict[str, SheetSurvey]:
    parts = {PurePosixPath(name).name: name for name in archive.namelist()}
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {each["Id"]: parts.get(PurePosixPath(each["Target"]).name) for _, each in relations}
    (formats, struck), surveys = _styles(archive), {}
    # A program that cannot calculate saves 0 for each formula, and asks for them to be redone.
    settings = _elements(archive, "xl/workbook.xml", "calcPr")
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for _, each in settings)
    for _, sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        surveys[sheet["name"]] = found = SheetSurvey()
        if not (part := targets.get(sheet["id"])):
            continue
        for cell in _VALUED_CELL.finditer(text := archive.read(part)):
            if place := _PLACE.search(cell[1]):
                row, column = int(place[2]), _column(place[1])
                style = _STYLE.search(cell[1]) if formats or struck else None
                found.add_formatted(row, column, formats.get(style[1], "") if style else "")
                if style and style[1] in struck:
                    found.struck_rows.add(row)
                if (cell[2] or b't="e"' in cell[1]) and (shown := _unvalued(cell, stale)):
                    found.unvalued.setdefault(row, {})[column] = shown
        _note_hidden(found, text)
        found.comments += _comments(archive, parts, PurePosixPath(part).name)
    return surveys


def _note_hidden(found: SheetSurvey, text: bytes) -> None:
    """Add the rows and columns that a sheet's XML hides, or gives no height."""
    if not any(mark in text for mark in (b"hidden=", b"customHeight=", b"customWidth=", b'ht="0')):
        return
    for kind, attributes in _HIDDEN.findall(text):
        if ends := [int(end) for end in _RANGE.findall(attributes)]:
            hidden = found.hidden_rows if kind == b"row" else found.hidden_columns
            hidden.update(range(min(ends), max(ends) + 1)[:_MOST_REPEATS])


def _unvalued(cell: re.Match[bytes], stale: bool) -> str:
    """Return a cell's error, or its formula if no value was saved with it."""
    formula = _FORMULA.match(cell.string, cell.end()) if cell[2] else None
    value = _VALUE.match(cell.string, formula.end() if formula else cell.end())
    if b't="e"' in cell[1]:
        return value[1].decode(errors="replace") if value else "#N/A"
    saved = (value and not (stale and value[1] == b"0")) or b't="str"' in cell[1]
    if saved or not formula:
        return ""
    return "=" + html.unescape((formula[1] or b"...").decode(errors="replace"))[:_LONGEST_FORMULA]


def _comments(archive: ZipFile, parts: dict[str, str], sheet: str) -> Iterator[str]:
    relations = parts.get(f"{sheet}.rels")
    for _, each in _elements(archive, relations, "Relationship") if relations else ():
        part = parts.get(PurePosixPath(each["Target"]).name)
        if part and each["Type"].endswith("/comments"):
            tree = etree.fromstring(archive.read(part), etree.XMLParser(resolve_entities=False))
            for comment in tree.iter("{*}comment"):
                text = " ".join("".join(map(str, comment.itertext())).split())
                yield f"comment on {comment.get('ref')}: {text}"


@cache
def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)


@lru_cache(maxsize=256)
def _shown_by(number_format: str) -> tuple[bool, str]:
    """Return whether a format shows a percentage, and the text that it puts after a number."""
    # A quoted or escaped % is only shown. A comma after the digits shows thousands.
    suffix = re.fullmatch(r"(?:General|[0#.,]*[0#])([^0#,;%]+)", number_format)
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
    return is_percent, re.sub(r'["\\ ]', "", suffix[1]) if suffix else ""


def _styles(archive: ZipFile) -> tuple[dict[bytes, str], set[bytes]]:
    """Return the styles' own number formats, and the numbers of the styles that strike through."""
    formats, fonts = dict.fromkeys(_PERCENT_FORMATS, "0%"), list[bool]()
    styles: list[dict[str, str]] | None = None
    tags = ("numFmt", "font", "strike", "cellXfs", "xf")
    present = "xl/styles.xml" in archive.namelist()
    for tag, found in _elements(archive, "xl/styles.xml", *tags) if present else ():
        if tag == "cellXfs":
            styles = []
        elif styles is not None:
            styles += [found] * (tag == "xf")
        elif tag == "numFmt":
            formats[found["numFmtId"]] = found.get("formatCode", "")
        elif tag == "font":
            fonts.append(False)
        elif tag == "strike" and fonts:
            fonts[-1] = found.get("val", "1") in ("1", "true")
    striking = {str(number) for number, strikes in enumerate(fonts) if strikes}
    numbered = {b"%d" % number: style for number, style in enumerate(styles or ())}
    return (
        {n: formats[x["numFmtId"]] for n, x in numbered.items() if x.get("numFmtId") in formats},
        {number for number, style in numbered.items() if style.get("fontId") in striking},
    )


def _of_ods(archive: ZipFile) -> dict[str, SheetSurvey]:
    surveys, found, row, column = dict[str, SheetSurvey](), SheetSurvey(), 0, 0
    style, striking = "", set[str]()
    tags = ("table", "table-column", "table-row", "table-cell", "covered-table-cell")
    for tag, given in _elements(archive, "content.xml", *tags, "style", "text-properties"):
        count = int(given.get("number-rows-repeated") or given.get("number-columns-repeated", "1"))
        hidden = min(count, _MOST_REPEATS) * (given.get("visibility", "visible") != "visible")
        if tag == "style":
            style = given.get("name", "")
        elif tag == "text-properties":
            striking |= {style} if given.get("text-line-through-style", "none") != "none" else set()
        elif tag == "table":
            found, row, column = surveys.setdefault(given.get("name", ""), SheetSurvey()), 0, 0
        elif tag == "table-column":
            found.hidden_columns.update(range(column + 1, column + 1 + hidden))
            column += count
        elif tag == "table-row":
            found.hidden_rows.update(range(row + 1, row + 1 + hidden))
            row, column = row + count, 0
        else:
            column += count
            kind, formula = given.get("value-type"), given.get("formula")
            for back in range(min(count, 100) if kind or formula else 0):
                found.add(row, column - back, kind == "percentage")
            if kind and given.get("style-name") in striking:
                found.struck_rows.add(row)
            if kind == "error":
                found.unvalued.setdefault(row, {})[column] = "#VALUE!"
            elif formula and not kind:
                shown = "=" + formula.partition("=")[2][:_LONGEST_FORMULA]
                found.unvalued.setdefault(row, {})[column] = shown
    for sheet, comment in _ods_comments(archive.read("content.xml")):
        surveys.get(sheet, found).comments.append(comment)
    return surveys


def _ods_comments(content: bytes) -> Iterator[tuple[str, str]]:
    """Yield each comment with its sheet's name."""
    if b"annotation" not in content:
        return
    sheet, events = "", ("start", "end")
    for event, node in etree.iterparse(io.BytesIO(content), events, resolve_entities=False):
        tag = etree.QName(node).localname
        if (event, tag) == ("start", "table"):
            sheet = next((x for key, x in node.items() if key.endswith("}name")), "")
        elif (event, tag) == ("end", "annotation"):
            words = (text for each in node.iter("{*}p") for text in each.itertext())
            yield sheet, f"comment: {' '.join(map(str, words))}"
        elif (event, tag) == ("end", "table-row"):
            node.clear()


def survey_xls(data: bytes) -> dict[str, SheetSurvey]:
    """Scan each sheet of an xls workbook. One that cannot be scanned is left to calamine."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return {sheet.name: _of_xls_sheet(book, sheet) for sheet in book.sheets()}
    except Exception:  # damage raises errors of any kind in xlrd
        return {}


def _of_xls_sheet(book: Any, sheet: Any) -> SheetSurvey:
    import xlrd

    found = SheetSurvey(
        hidden_rows={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
        hidden_columns={column + 1 for column, info in sheet.colinfo_map.items() if info.hidden},
    )
    for (row, column), note in sheet.cell_note_map.items():
        found.comments.append(
            f"comment on {xlrd.cellname(row, column)}: {' '.join(note.text.split())}"
        )
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}
    for row, cells in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(cells, 1):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.unvalued.setdefault(row, {})[column] = xlrd.error_text_from_code[cell.value]
            elif cell.value != "":
                style = book.xf_list[cell.xf_index]
                found.add_formatted(row, column, formats.get(style.format_key, ""))
                if book.font_list[style.font_index].struck_out:
                    found.struck_rows.add(row)
    return found
