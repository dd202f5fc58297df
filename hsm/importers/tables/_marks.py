"""Columns by which a table's author strikes rows out, such as `valid` or `in reference value`."""

import re

from hsm.errors import InputError
from hsm.importers.tables._extras import quoted
from hsm.importers.tables._headings import Heading

_REFERENCE = r"(the |der |den |im |la |le |il |el )?(ref|rif|[ks]?crv|consensus|(weighted )?mean)"
_KEEPS = re.compile(
    r"^(is )?(valid\w?|gu?e?ltig|ok|use|used|keep|accept(ed)?|count(s|ed)|verwend\w+|gewertet)$"
    rf"|^(in|im|for|used? (in|for)|part of|dans|nel|en) {_REFERENCE}"
    r"|^(inclu[dsi]|contribut|beitrag)"
    r"|^[ks]?crv (member|contribut|inclu|eligib|use)|^eligible|^taken into account"
    r"|^berucksichtigt$|^retenue?$"
)
_STRIKES = re.compile(
    r"^(is )?(exclu|esclu|ausgeschl|outlier|ausrei|omit|reject|discard|ignor|skip|withdrawn|invalid"
    r"|ungu?e?ltig|verworfen|deleted|left out|not? (in|for|used|valid|inclu)|do not use)"
)
REMARK = re.compile(
    r"\b(comment|remark|note|problem|bemerk|kommentar|anmerk|remarque|os?serva|obs)"
)
# Under such a heading may stand marks, or else the reference value itself.
_OF_REFERENCE = re.compile(rf"^{_REFERENCE}\w*( value)?$")
STATUS = re.compile(r"^(status|state|flag|validity|quality|statut|stato|estado)$")
_YES = re.compile(r"y|yes|true|1([.,]0+)?|x|\*|\+|[✓✔☑]|j|ja|wahr|oui|vrai|s[iíì]|vero|verdadero")
_NO = re.compile(r"n|no|false|0([.,]0+)?|[-–—]|[✗✘☐]|nein|falsch|non|faux|falso")
_GOOD = re.compile(r"ok|good|valid\w?|included?|used?|accepted|pass(ed)?|gültig|i\.? ?o\.?")
_BAD = re.compile(
    r"(invalid|exclu|outlier|reject|withdrawn|discard|omit|ungültig|verworfen)\w*|bad|void|seating"
    r"|deleted|ausgeschlossen|ausreißer|esclus[oa]"
    r"|not (used|valid|included|ok)|(excluded from|not (used |included )?(in|for)) "
    rf"{_REFERENCE}\w*( value)?"
)


def may_be_a_mark(heading: Heading) -> bool:
    """Whether a column may say of each row if it counts."""
    words = " ".join(heading.words)
    return any(
        pattern.search(words) for pattern in (_KEEPS, _STRIKES, STATUS, _OF_REFERENCE, REMARK)
    )


def are_marks(cells: list[str]) -> bool:
    """Whether these cells say yes or no in words, whatever stands above them."""
    texts = {cell.casefold() for cell in cells}
    return all(x.isalpha() and any(p.fullmatch(x) for p in (_YES, _NO, _GOOD, _BAD)) for x in texts)


def are_good(cells: list[str]) -> bool:
    """Whether these cells all say that their rows are in order."""
    return all(_GOOD.fullmatch(cell.casefold()) for cell in cells)


def struck_out(heading: Heading, cells: dict[int, str]) -> list[int] | None:
    """Return the lines that a column of marks strikes out, or None if it holds no marks."""
    words = " ".join(heading.words)
    if REMARK.search(words) or not may_be_a_mark(heading):  # only a cell that says nothing else
        struck = [n for n, cell in cells.items() if _BAD.fullmatch(cell.casefold().strip("."))]
        return struck or None
    filled = {*filter(None, cells.values())}
    is_ticked = filled == {"0", "1"} or filled <= {*"✓✔☑✗✘☐*"}
    if _OF_REFERENCE.search(words) and not (is_ticked or are_marks([*filled])):
        return None
    is_status, strikes = bool(STATUS.search(words)), bool(_STRIKES.search(words))
    counts = _read_marks(heading, cells, is_status=is_status, strikes=strikes)
    if counts is None:
        return None
    said, blank = set(counts.values()), [line for line in cells if line not in counts]
    if is_status or strikes or True not in said or not blank:
        return [line for line, counted in counts.items() if not counted]
    if False in said:
        raise InputError(f"line {blank[0]}: has neither yes nor no under {heading.text!r}")
    return blank  # only the rows that count are ticked


def _read_marks(
    heading: Heading, cells: dict[int, str], *, is_status: bool, strikes: bool
) -> dict[int, bool] | None:
    """Say of each marked line whether it counts. None: a status column holds something else."""
    counts: dict[int, bool] = {}
    for line, cell in cells.items():
        text = cell.casefold().removesuffix(".")
        if _GOOD.fullmatch(text) or _BAD.fullmatch(text):
            counts[line] = not _BAD.fullmatch(text)
        elif text and is_status:
            return None
        elif _YES.fullmatch(text) or _NO.fullmatch(text):
            counts[line] = bool(_YES.fullmatch(text)) != strikes
        elif text:
            raise InputError(f"line {line}: {quoted(cell)} under {heading.text!r} is not yes or no")
    return counts
