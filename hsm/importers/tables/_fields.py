"""Account for the text around a table: each line is read, harmless or reported.

A name is harmless only if each of its words is, so "Machine" is, and "Machine stiffness" is not.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

from hsm.importers.tables._extras import listed, quoted
from hsm.importers.tables._headings import UNIT_WORD, Heading, is_unit, parse_heading
from hsm.importers.tables._marks import REMARK
from hsm.importers.tables._numbers import is_number
from hsm.importers.tables._stated_facts import coverage_factors, stated_scales

# These patterns are matched with words: lower case, without accents, between spaces.
WHO_AND_WHEN = (
    r"date|datum|data|fecha|time|timestamp|\w*zeit|operator|operateur|operatore|user|author"
    r"|bediener|pru?e?fer|temp|\w*temperatur[ea]?|humidity|\w*feuchte|file|filename|serial"
    r"|certificate|country|customer|project|instrument|machine|device|software|version"
    r"|magnification|obje[ck]tive?|lens|job|rh|t (air|amb\w*|room)"
)
_IDENTITY = (
    rf"{WHO_AND_WHEN}|name|title|id|no|nr|number|n|sample|specimen|probe|block|material|lab"
    r"|laboratory|report|page|sep|separator|source|test|run|description|count|created|generated"
    r"|printed|prepared|by|export\w*|checked|approved|signature|standard|application|location|rows|records"
    r"|headings|columns|https?|\w*bezeichnung|\w*nummer|channels|maxlines|mean"
    r"|table|reference"
)
# They only narrow one of those down.
_QUALIFIER = (
    r"\d+|\w|of|the|and|on|at|de[rs]?|di|du|start|end|stop|ambient|room|air|rel|relative|total"
    r"|points|samples|type|model|code|path|stamp|writer|reader|multi|pref|decimal|measure\w+"
    r"|measured|tested|order|job|batch|lot|part|thickness|station|deg|utc|local|value|label"
)
_UNTELLING = re.compile(f"{_QUALIFIER}|{_IDENTITY}")
# A line with one of these would change the result, if what it says has not been applied yet.
BEARING = re.compile(
    r"\b([ck]orre[ckgz]t?(ion|ur|ed|ione)|offset|tared?|gain|multipl|scal(e|ing) factor"
    r"|calibration factor|delay|(?<!spring )compliance|nachgiebigkeit|frame stiffness"
    r"|area (function|coef)|tip c \d|(div|px|pixels?)\b"
    r"|exclu|withdr[ae]w|invalid|abort|outlier|overload|ungu?e?ltig"
    r"|poisson(?!.* 0 30*$)|not (be )?(used|included|valid|part|in|for)\b|do not"
    r"|disregard|ignored|omitted|discard|esclus|ausgeschl|ausrei|verworfen"
    r"|nicht (beru|verwend|gewertet|im )|non (utilis|inclus|retenu|pris))"
)
_WENT_WRONG = re.compile(
    r"(fail|error|fehler|erreur|interrupt|stopped|cancel|abgebr|incomplete|reject|not ok|nok\b)"
)
_ALL_IS_WELL = re.compile(r"\b(valid|gu?e?ltig|ok|completed?|calibrated|compliance)\b")
# A title has no such word.
_SENTENCE = re.compile(
    r"\b(is|are|was|were|has|have|only|not|without|(measured|tested|made) (with|using)"
    r"|ist|sind|wurden?|nur|nicht|ohne|est|sont|sans|sono|senza|son|solo)\b"
)
_OF_ORIGIN = re.compile(r"\b(created|generated|exported|printed|saved|written|prepared|erstellt)\b")
_CLOSES = re.compile(
    rf"{_OF_ORIGIN.pattern}|^(end|ende|eof|fin|page|seite|signature|checked|approved"
    rf"|(test )?(finished|completed?)$|results?$|summary$|statistics$|{WHO_AND_WHEN})\b"
)
_USUAL_EXPANSION = re.compile(r"multipl|standard ?(uncertaint|unsich)")  # where k is stated
_NOTHING = re.compile(
    r"(?i)[:=\t]\s*([-+]?0([.,]0*)?(\s+\D\S*)?|none|-+)$"
    r"|(scale factor|gain|multiplier)\s*[:=\t]\s*1([.,]0*)?$"
)
_DENIED = re.compile(r"(?i)[:=\t]\s*(no|off|false|nein)$")
_FIELD = re.compile(r"\W*([^\W\d][^:=\t]{0,60}?)\s*([=\t]|:(?<!\d:)|:(?!\d))\s*(\S.*)")
_DESCRIBES_A_RESULT = re.compile(r"(?i)statistics|name of")  # some put the value before its key
# With one of these, a key is not the setting that it begins like.
_ADJUSTS = re.compile(
    r"(?<!coverage )(?<!k )factor\b|\b(shift|lag|skew|bias|zero|deflection|drift|frame|error)\b"
)
_MEASURE = re.compile(r"([^\d:=]+) ([-+]?[\d.,]+) (\S+)")  # such as "Cf 0.2 um/N"
_FIELD_CELLS = 3  # a key, a value and a unit
_LONGEST_FIELD = 32  # characters of each in a note
_LONGEST_LINE = 400  # characters of a line of text that are looked at


@dataclass(frozen=True)
class Known:
    """What one importer knows of its kind of table, beyond its roles."""

    columns: str = ""  # a pattern for the words of a heading that is harmless
    fields: str = ""  # for the words of a line of text that is harmless, or that it reads itself
    bearing: str = ""  # for the words of a line of text that may change its result
    keeps_struck_rows: bool = False  # it deals with `Table.struck` itself


def is_only_about(subjects: str, words: str) -> bool:
    """Whether a name has one of these subjects, and no word that makes something else of it."""
    rest, found = re.subn(rf"\b(?:{subjects})\b", "", words)
    return bool(found) and all(_UNTELLING.fullmatch(word) for word in rest.split())


def as_lines(rows: Sequence[list[str]]) -> list[str]:
    """Return the text above a table. A lone row of names over one of values gives their fields."""
    lines: list[str] = []
    for _, group in groupby(rows, key=lambda row: sum(map(bool, row)) > 2):
        names, *others = block = list(group)
        names, values = [*takewhile(bool, names)], others[0] if len(others) == 1 else []
        is_named = len(names) == sum(map(bool, block[0])) > 2 and not re.search(
            r"\d", "".join(names)
        )
        if is_named and values and not any(values[len(names) :]) and not any(map(is_unit, values)):
            block = [[f"{name}: {x}"] for name, x in zip(names, values, strict=False) if x]
        lines += ["\t".join(filter(None, row)) for row in block if row]
    return lines


def field_notes(
    remarks: Iterable[str], known: Known, separator: str, below: Collection[str] = ()
) -> list[str]:
    """Report the text around a table that may bear on it, and the fields that nothing reads.

    Of the remarks, those `below` the table are no titles.
    """
    footnotes = {_parts(line[:_LONGEST_LINE], separator)[0] for line in below}
    bearing, unknown = dict[str, None](), dict[str, None]()
    for line in (part for remark in remarks for part in _parts(remark[:_LONGEST_LINE], separator)):
        words, field = _words(line), _key_and_value(line)
        if _NOTHING.search(line) or (_DENIED.search(line) and not _ALL_IS_WELL.search(words)):
            continue
        key, value = _words(parse_heading(field[0]).name), _words(field[1])
        if _bears(line, known) or _WENT_WRONG.match(value):
            bearing[quoted(line)] = None
        elif _is_read(line, known) and not _ADJUSTS.search(key):
            continue
        elif REMARK.search(key) or (_SENTENCE.search(words) and not _OF_ORIGIN.search(words)):
            bearing[quoted(line)] = None
        elif key and not (_states_units(*field) or is_only_about(_IDENTITY, key)):
            unknown[quoted(line, _LONGEST_FIELD)] = None
        elif not key and words and line in footnotes and not _CLOSES.search(words):
            bearing[quoted(line)] = None
    notes = [f"stated in the file, but not applied: {listed([*bearing])}"] * bool(bearing)
    return notes + [f"header fields not used: {listed([*unknown])}"] * bool(unknown)


def _parts(line: str, separator: str) -> list[str]:
    """Return a line of text, and after it each figure that one of its many cells names."""
    cells = line.split("\t")
    if separator == " " and not _NOTHING.search(line):
        measure = _MEASURE.fullmatch(plain := " ".join(cells))
        is_measure = measure and all(map(is_unit, measure[3].split("/")))
        return [f"{measure[1]}: {measure[2]} {measure[3]}" if measure and is_measure else plain]
    if len(cells) <= _FIELD_CELLS:
        return [line]
    named = (pair for pair in pairwise(cells) if is_number(pair[1]) and pair[0][:1].isalpha())
    return [line, *map("\t".join, named)]


def _key_and_value(line: str) -> tuple[str, str]:
    """Return two empty texts for a line that is no field."""
    if not (found := _FIELD.fullmatch(line)):
        return "", ""
    key, mark, value = found.groups()
    # Between many cells it may as well be a title with commas, or a row of headings.
    unsure = line.count("\t") >= _FIELD_CELLS or _DESCRIBES_A_RESULT.search(value)
    return ("", "") if mark == "\t" and unsure else (key, value)


def _bears(line: str, known: Known) -> bool:
    words = _words(line)
    if known.bearing and coverage_factors([line]):
        words = _USUAL_EXPANSION.sub("", words)
    own = known.bearing and re.search(known.bearing, words)
    return bool(own or BEARING.search(words) or _DENIED.search(line))


def _is_read(line: str, known: Known) -> bool:
    return bool((known.fields and re.search(known.fields, _words(line))) or stated_scales([line]))


def _states_units(key: str, value: str) -> bool:
    units = re.split(r"[\s,;]+", re.sub(r"\b[^\W\d]+ in ", "", value.strip()))
    return bool(re.search(rf"(?i){UNIT_WORD}$", key) or is_unit(key)) and all(map(is_unit, units))


def _words(text: str) -> str:
    return " ".join(Heading(text, text, None).words)
