"""Turn a web page into lines of cells. Many programs save one under the name of a workbook."""

import re
from typing import Any

from lxml import etree

from hsm.errors import InputError
from hsm.inputs._limits import SHEET_CELLS

_WIDEST = 1000  # rows or columns that one cell may span
_ENDS_A_LINE = {"tr", "p", "div", "br", "caption", "table", "li", "h1", "h2", "h3", "h4"}


def page_text(page: bytes | bytearray) -> bytes:
    """Return a UTF-8 page's rows with tabs between their cells, and its other text as lines."""
    rows: Any = _PageRows()  # lxml's type of a target asks for more than the parser calls
    parser = etree.HTMLParser(target=rows, encoding="utf-8")
    parser.feed(bytes(page))
    parser.close()
    return "\n".join(rows.lines).encode(errors="replace")


class _PageRows:
    """Takes the parser's events in turn, so that no tree of a long page is held."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._cells: list[str] = []
        self._text: list[str] = []
        self._spans: tuple[int, int] | None = None  # the rows and columns of the open cell
        self._from_above: dict[int, tuple[int, str]] = {}  # by column: the rows left, and the text
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("td", "th"):
            self._spans = _span(attributes.get("rowspan")), _span(attributes.get("colspan"))
            self._text.clear()
        elif tag == "sup":  # or a footnote's mark would become a digit
            self._text.append("^")
        elif tag == "table" and self._spans:
            raise InputError("is a web page with a table within a table; save it as xlsx or CSV")
        elif tag in _ENDS_A_LINE:
            self._end_line()

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        if tag in ("td", "th") and self._spans:
            (rows, columns), self._spans = self._spans, None
            self._count += rows * columns
            if self._count > SHEET_CELLS:
                raise InputError(f"has more than the limit of {SHEET_CELLS // 10**6} million cells")
            self._add_cells_from_above()
            text = self._taken_text()
            for cell in [text, *[""] * (columns - 1)]:
                if rows > 1:
                    self._from_above[len(self._cells)] = (rows - 1, cell)
                self._cells.append(cell)
        elif tag in ("style", "script", "title"):
            self._text.clear()
        elif tag in _ENDS_A_LINE or tag == "body":
            self._end_line()

    def close(self) -> None:
        """The parser requires it."""

    def _add_cells_from_above(self) -> None:
        while above := self._from_above.pop(column := len(self._cells), None):
            if above[0] > 1:
                self._from_above[column] = (above[0] - 1, above[1])
            self._cells.append(above[1])

    def _end_line(self) -> None:
        if self._spans:
            self._text.append(" ")
            return
        if self._cells:
            self._add_cells_from_above()
        if line := "\t".join(self._cells) or self._taken_text():
            self.lines.append(line)
        self._cells.clear()

    def _taken_text(self) -> str:
        text, self._text = "".join(self._text), []
        return re.sub(r"[ \t\r\n]+", " ", text).strip()


def _span(text: str | None) -> int:
    return max(min(int(text), _WIDEST), 1) if text and re.fullmatch(r"[0-9]{1,9}", text) else 1
