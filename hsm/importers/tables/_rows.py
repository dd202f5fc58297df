"""Tell rows of data from the text between them, and from rows that are damaged."""

import re
from collections.abc import Collection

from hsm.errors import InputError
from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._extras import lines_named, listed, quoted
from hsm.importers.tables._numbers import is_formula, is_missing, is_number, is_numberlike

_SUMMARY = re.compile(
    r"((weighted|arithmetic|robust|grand|overall|gewichteter|valeur|valore?|desviaci.n|deviazione"
    r"|upper|lower)\W*)?"
    r"(mean|average|avg|totals?|sum|min|max|(min|max)imum|range|median[ae]?|m.diane|sd|std"
    r"|st(d|andard)?\W*dev(iation)?|[ks]?crv|kcref|consensus|x_?(ref|pt)|x̄|limit|tolerance|sollwert"
    r"|(ref(erence|\.)?|assigned|certified|nominal|target)\W*values?"
    r"|mittel(wert)?|mw|summe|spannweite|standardabweichung|referenzwert|moyenne|.cart.type|.tendue"
    r"|de r.f.rence|di riferimento|de referencia|medi[ao]|promedio|m.[sx]+imo|m.nimo|est.ndar"
    r"|all|overall|birge.ratio|nominal|combined|gesamt|asignado|assegnato"
    r"|gemiddelde|.rednia|pr.m.r|ortalama|среднее|平均.?|평균)"
    r"(\W*(value|pond.r\w+|pesata|of \d+))?\W*(\(.*\))?",
    re.I,
)
# What begins a footer or names a phase, and never a row of data.
_FOOTER_KEY = re.compile(
    r"(?i:(operator|date|datum|temperature?|humidity|count|number of|anzahl|comments?|remarks?"
    r"|notes?|source|signature|page|pr.fer|bemerkung(en)?"
    r"|(export|print|creat|check|approv)ed|\w+ by|segment|phase)\b.*)"
    r"|n|[^\d]*[:=]|\[\d+( rows.*)?"  # the last is pandas' count of the rows
)
# What begins a row under the header that has a number for each channel.
_SETTING = re.compile(
    r"(?i)(\w+[ _]?)?(fa[ck]tor|scal(e|ing)|skalierung|gain|multiplier|slope|offset"
    r"|sensitivity|resolution|rate|interval)\W*"
)
_ASSIGNMENT = re.compile(r"[^\W\d]\w* ?=.+")  # such as "dt =10 ms"
_BLOCK_TITLE = re.compile(r"(?i:^(bloc|sample|specimen|probe|art[ei]fa))|\bH(R\w+|V|K|BW?)\d*\b")
_SHORT = 200  # rows: in a table shorter than this, each one matters
_LONGEST_LABEL = 20  # characters of a laboratory's or a quantity's name
_LONGEST_SUMMARY = 200  # characters of its label
_MOST_REMARKS = 2000


class Sorter:
    """Sorts a table's rows into data, summaries, text, another table's rows, and damage.

    Give it each row in order, then call `finish`, whose notes name all that was no data. A row
    that looks like data and cannot be read raises `InputError`. `labels` are the columns of text
    that are read. `cells` is the range in which a row's length must lie; without it, a row may
    end early, as where tests of unequal length stand side by side. A whole row with one of the
    `names` is data, though it reads like a summary.
    """

    def __init__(
        self,
        sheet: Sheet,
        numeric: list[int],
        width: int,
        labels: Collection[int] = (),
        cells: range | None = None,
        names: Collection[str] = (),
    ) -> None:
        self._names, self._sheet_end = names, len(sheet.rows)
        self._separator, self._numeric, self._width = sheet.separator, numeric, width
        self._texts, self._labels, self._cells = labels, {*labels, *range(min(numeric))}, cells
        self._count = self._first = self._last = 0
        self._doubtful: tuple[int, str] | None = None  # damage, if it proves to be in the table
        self._skipped: dict[int, list[str]] = {}
        self._summaries: list[str] = []
        self._others: dict[str, list[int]] = {}  # the rows under each header of another table
        self.other_header = ""  # the one that the present row stands under
        self.remarks: list[str] = []
        self.footnotes: list[str] = []  # the lines of text under the data, once it is finished

    def is_data(self, line: int, row: list[str]) -> bool:
        if not row:
            self.other_header = ""
            return False
        cells = [row[i] if i < len(row) else "" for i in self._numeric]
        if self.other_header:
            if 2 * sum(map(is_numberlike, cells)) >= len(cells):
                self._others.setdefault(self.other_header, []).append(line)
            self._remark(row)
            return False
        if (label := self._summary(row)) in self._names and all(map(is_number, cells)):
            label = ""
        if label and any(map(is_numberlike, row)):
            self._summaries.append(f"{label!r} on line {line}")
            return False
        flaw = self._flaw(row, cells)
        # Dashes under the header stand for its units, or rule it off.
        if (flaw or not self._count) and not "".join(row).strip("-=:+_` "):
            return False
        is_setting = not (self._count or flaw or 0 in self._texts) and _SETTING.fullmatch(row[0])
        is_text = label or is_setting or _is_text(row, cells, flaw)
        if not (is_text or flaw):
            self.take(1, line)
            return True
        if self._cells is None and not any(cells) and any(map(is_number, row)):
            return False  # a longer test beside this one goes on
        if not is_text and self._heads_a_table(line, row):
            self.other_header = ", ".join(filter(None, row))
        elif not is_text:
            self._judge(line, row, cells, flaw)
        self._skipped[line] = row
        self._remark(row)
        return False

    def take(self, count: int, last_line: int) -> None:
        """Count rows that are known to be data."""
        self._refuse_damage(last_line)
        self._first = self._first or last_line - count + 1
        self._count, self._last = self._count + count, last_line

    def take_block_titles(self, column: int | None, above: list[str]) -> dict[int, str]:
        """Return by line the titles of blocks, if they part all the data. They get no note.

        The first may be the row `above` the header.
        """
        titles = {
            line: cell
            for line, row in {0: above, **self._skipped}.items()
            for place, cell in enumerate(row)
            if cell and cell == "".join(row) and (place == column or _BLOCK_TITLE.search(cell))
        }
        if not any(titles) or min(titles) >= self._first:
            return {}
        self._skipped = {line: row for line, row in self._skipped.items() if line not in titles}
        return titles

    def finish(self, end: int) -> list[str]:
        """Return notes on what was passed over."""
        # Text follows many tables, and a long recording often ends in a row that is cut short.
        self._refuse_damage(self._last + (self._count < _SHORT) if self._count else end)
        last = self._last
        while (row := self._skipped.get(last + 1)) and self._may_be_a_row(row):
            last += 1
        under = [row for line, row in self._skipped.items() if line > last]
        self.footnotes = ["\t".join(filter(None, row)) for row in under[:_MOST_REMARKS]]
        notes = []
        inside = [line for line in self._skipped if line <= last]
        if end == self._sheet_end:  # only then are the remarks read as header fields
            inside = [n for n in inside if n > self._first or not _describes(self._skipped[n])]
        if inside:
            first = quoted(" ".join(self._skipped[inside[0]]))
            notes.append(
                f"not read as data: {lines_named(inside)}, {first}" + " …" * (len(inside) > 1)
            )
        if self._summaries:
            notes.append(f"left out as summaries: {listed(self._summaries)}")
        others = [f"{lines_named(rows)}, under {quoted(top)}" for top, rows in self._others.items()]
        return notes + [f"left out as another table: {listed(others)}"] * bool(others)

    def _remark(self, row: list[str]) -> None:
        if len(self.remarks) < _MOST_REMARKS:
            self.remarks.append("\t".join(filter(None, row)))

    def _may_be_a_row(self, row: list[str]) -> bool:
        """Whether a line right under the data may be what is left of one more row."""
        padded = len(row) >= self._width or not self._separator
        is_label = bool(self._texts) and len(row[0]) <= _LONGEST_LABEL and row[0][:1].isalnum()
        is_left = padded or is_label or any(map(is_numberlike, row))
        return is_left and not _FOOTER_KEY.fullmatch(row[0])

    def _heads_a_table(self, line: int, row: list[str]) -> bool:
        """Whether this is a row of headings that stands apart from the data above it."""
        names = list(filter(None, row))
        apart = self._count and line > self._last + 1
        distinct = len(set(names)) == len(names) >= max(2, len(self._numeric))
        return bool(apart and distinct) and not any(
            is_numberlike(x) or is_missing(x) for x in names
        )

    def _judge(self, line: int, row: list[str], cells: list[str], flaw: str) -> None:
        """Refuse a row that has the shape of the data; remember one that has some of it."""
        numbers = sum(map(is_numberlike, cells))
        labels = sum(i < len(row) and bool(row[i]) for i in self._texts)
        whole = len(row) >= self._width and all(cells)
        if whole and (2 * numbers > len(cells) or (numbers and labels)):
            self._refuse_damage(line)
            raise InputError(f"line {line}: {flaw}")
        worded = labels > 1 or (whole and len(row) > 1 and (labels or self._count))
        if not self._doubtful and (2 * numbers >= len(cells) or worded):
            self._doubtful = (line, flaw)

    def _refuse_damage(self, up_to_line: int) -> None:
        if self._doubtful and self._doubtful[0] <= up_to_line:
            raise InputError("line {}: {}".format(*self._doubtful))

    def _summary(self, row: list[str]) -> str:
        if self._summaries and row[0] in ("s", "σ"):  # elsewhere it may be a position
            return row[0]
        valued = is_number(row[0]) or (is_missing(row[0]) and row[0])
        places = self._labels if valued else {*self._labels, 0, 1, 2}
        labels = (row[i] for i in places if i < len(row) and len(row[i]) < _LONGEST_SUMMARY)
        return next(filter(_SUMMARY.fullmatch, labels), "")

    def _flaw(self, row: list[str], cells: list[str]) -> str:
        """Say why a row is not data; nothing if it is."""
        others = [cell for cell in cells if not is_number(cell)]
        read = others + [row[i] for i in self._texts if i < len(row) and not self._separator]
        if formula := next(filter(is_formula, read), None):
            return (
                f"{quoted(formula)} is a formula with no saved value; open the file in a "
                "spreadsheet, and save it"
            )
        if wrong := [cell for cell in others if not is_missing(cell)]:
            return f"{quoted(wrong[0])} is not a number"
        if self._is_shifted(row):
            if len(row) == self._width:
                return "has a cell under no heading"
            return f"{len(row)} cells, not {self._width}"
        return "" if any(cells) else "has no number"

    def _is_shifted(self, row: list[str]) -> bool:
        """Whether a separator too many or too few may have moved the cells."""
        if self._separator == " ":
            return len(row) != self._width
        if self._cells is None or not self._separator:
            return self._separator == "," and any(row[self._width :])
        surplus = row[self._cells.stop - 1 :]
        # A decimal comma makes two cells of one, and the second may fall under a spare heading.
        if self._separator == "," and (any(surplus) or any(map(is_number, row[self._width :]))):
            return True
        return len(row) < self._cells.start or any(map(is_number, surplus[:1]))


def data_lines(
    sheet: Sheet, first: int, end: int, numeric: list[int], width: int, notes: list[str]
) -> list[int]:
    """Return the numbers of the lines that hold data in the `numeric` columns."""
    sorter = Sorter(sheet, numeric, width, cells=range(min(max(numeric) + 1, width), width + 1))
    rows = enumerate(sheet.rows[first:end], first + 1)
    lines = [line for line, row in rows if sorter.is_data(line, row)]
    notes += sorter.finish(end)
    return lines


def unnumbered_tail(labels: list[str]) -> int:
    """Count the last rows that lack the running number of all the others: they sum those up."""
    count = next((i for i, label in enumerate(labels) if not label.isdecimal()), len(labels))
    numbers = [int(label[:18]) for label in labels[:count]]
    running = count > 1 and numbers == list(range(numbers[0], numbers[0] + count))
    tail = labels[count:]
    return len(tail) if running and not re.search(r"\d", "".join(tail)) else 0


def _is_text(row: list[str], cells: list[str], flaw: str) -> bool:
    """Whether a row is a comment, a field of the footer or prose, and so no damaged data."""
    if _is_comment(row):
        return True
    if not flaw and all(cells):
        return False
    return bool(_FOOTER_KEY.fullmatch(row[0]) or (flaw and _is_a_sentence(row, cells)))


def _describes(row: list[str]) -> bool:
    """Whether a row under the header says of several columns what a header field might."""
    cells = [*filter(None, row)]
    of_one_block = len(set(cells)) == 1 and _BLOCK_TITLE.search(cells[0])
    return len(cells) > 1 and bool(of_one_block or all(map(_ASSIGNMENT.fullmatch, cells)))


def _is_a_sentence(row: list[str], cells: list[str]) -> bool:
    """Whether a row is a line of prose, which its commas have cut into cells."""
    return len(row[0].split()) > 2 and not any(is_number(x) or is_formula(x) for x in cells)


def _is_comment(row: list[str]) -> bool:
    # `#3` numbers a row, and `#N/A` is a missing value.
    return row[0].startswith("#") and not is_missing(row[0])
