"""The scale of each row of readings, from all that the file and the command say of it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import eq
from typing import TypeVar

from hsm.errors import InputError
from hsm.importers._readings import LOAD_WORDS
from hsm.importers.tables._headings import parse_heading
from hsm.importers.tables._numbers import BadNumber, parse_column
from hsm.importers.tables._reader import Table
from hsm.importers.tables._stated_facts import designations, stated, stated_scales
from hsm.inputs.units import factor

_FAMILIES = {"HV": "vickers", "HK": "knoop", "HBW": "brinell", "HBS": "steel ball"}
_SIZED = re.compile(r"([\d.,'’\s]*\d)\s?(\D*)")
_LOAD_IN_TITLE = re.compile(
    rf"\b(?i:vickers|knoop|brinell|test|at|{LOAD_WORDS})\W{{1,3}}"
    r"(\d+(?:\.\d+)? ?(?:kgf?|kp|gf|N))\b"
)
_MICRO_KGF = (0.01, 0.015, 0.02, 0.025, 0.05, 0.1)
_USUAL_KGF = (*_MICRO_KGF, 0.2, 0.3, 0.5, 1, 2, 2.5, 3, 5, 10, 20, 30, 50, 100)
_ALIKE = 0.01  # loads or balls that differ by less are one, rounded in another unit
_BALL_RATIO = 1.2  # a column `D` that is no larger against the readings is their mean, not a ball
T = TypeVar("T")


@dataclass(frozen=True)
class Statement:
    """What one cell, heading, remark or option says of the scale. `source` words it for a message.

    A load without a unit has several sizes in `kgf`, any of which it may mean.
    """

    source: str
    letters: str = ""
    kgf: tuple[float, ...] = ()
    ball_mm: float | None = None
    name: str = ""  # if it is a whole designation


def statement(text: str, source: str) -> Statement:
    """Read a whole designation such as "HBW 10/3000", or else only a family such as "Vickers"."""
    for name in designations([text]):
        letters, _, figures = name.partition(" ")
        if letters not in _FAMILIES:
            raise InputError(
                f"{name} is not read under a microscope: use Brinell, Vickers or Knoop"
            )
        *ball, kgf = map(float, figures.split("/"))
        # A dwell is part of the name.
        dwell = re.search(rf"(?:/[^/]*){{{len(ball)}}}/ ?(\d+)\s*$", text)
        name += f"/{dwell[1]}" if dwell else ""
        return Statement(source, letters, (kgf,), ball[0] if ball else None, name)
    words = ["HBW" if word == "HB" else word for word in re.findall(r"[A-Z]+", text.upper())]
    found = (key for key, family in _FAMILIES.items() if {key, family.upper()} & {*words})
    return Statement(source, next(found, ""))


def _load(text: str, unit: str | None, source: str, mark: str | None) -> Statement:
    if designations([text]) or not (sized := _SIZED.fullmatch(text)):
        return statement(text, source)
    size, unit = _size(sized[1], mark), sized[2] or unit
    factors = [factor(each, "kgf") for each in ([unit] if unit else ["kgf", "gf", "N", "mN"])]
    if None in factors:
        raise InputError(f"has its load in the unknown unit {unit!r}")
    return Statement(source, kgf=tuple(size * times for times in factors if times))


def _size(text: str, mark: str | None) -> float:
    try:
        return float(parse_column([text], mark)[0])
    except BadNumber as error:
        raise InputError(f"is unclear: {error}") from None


class RowScales:
    """Finds the scale of each row of a table. `asked` is `--scale`."""

    def __init__(self, table: Table, asked: str | None) -> None:
        self._table, self._asked = table, asked

    def of(self, row: int, size_mm: float) -> Statement:
        """Return the whole designation, or refuse with two statements that conflict."""
        said = self._of_row(row, size_mm)
        # What stands around the table may list the scales of several rows.
        if not any(each.name for each in said):
            own_load = any(each.kgf for each in said)
            said += [replace(each, kgf=(), name="") if own_load else each for each in self._around]
        if self._asked:
            name = next(iter(designations([self._asked])), self._asked)
            said.append(statement(self._asked, f"on {name}"))
        letters = _agreed(said, lambda each: [each.letters] if each.letters else [], eq)
        kgf = _agreed(said, lambda each: each.kgf, _alike)
        ball_mm = _agreed(said, lambda each: [each.ball_mm] if each.ball_mm else [], _alike)
        whole = [each for each in said if each.name]
        return whole[-1] if whole else _put_together(letters, kgf, ball_mm)

    def _of_row(self, row: int, size_mm: float) -> list[Statement]:
        texts = {role: cells[row] for role, cells in self._table.texts.items() if cells[row]}
        said = [statement(texts["scale"], f"on {texts['scale']}")] if "scale" in texts else []
        said += [statement(x, f"given in {x}") for x in designations([texts.get("unit", "")])]
        if re.match(r"[\d.,]+ ?H[VKB]", value := texts.get("hardness", "")):
            said.append(statement(value, f"given as {value}"))
        elif value and (name := self._table.choices["hardness"].heading) and name.text in _FAMILIES:
            said.append(statement(name.text, f"on {name.text}"))
        if "load" in texts:
            unit = self._unit("load")
            source = f"at a load of {texts['load']} {unit or ''}".strip()
            said.append(_load(texts["load"], unit, source, self._table.decimal_mark))
        beside = self._table.beside
        said += [statement(name, f"under the title {beside!r}") for name in _titled([beside])]
        title = texts.get("block", "")
        if title and not self._table.choices["block"].heading and not said:  # between the rows
            said += [statement(name, f"under the title {title!r}") for name in _titled([title])]
        if sized := _SIZED.fullmatch(texts.get("ball", "")):
            unit = sized[2] or self._unit("ball") or "mm"
            ball_mm = _size(sized[1], self._table.decimal_mark) * (factor(unit, "mm") or 0)
            if ball_mm > _BALL_RATIO * size_mm:
                said.append(Statement(f"under a ball of {ball_mm:g} mm", ball_mm=ball_mm))
        return said

    def _unit(self, role: str) -> str | None:
        heading = self._table.choices[role].heading
        return heading.unit if heading else None

    @cached_property
    def _around(self) -> list[Statement]:
        table = self._table
        titled = _titled([table.sheet, *table.remarks])
        # Several in the headings are conversions, and several in the text settle nothing.
        headed = [name for name in designations(table.header) if not name.startswith("HR")]
        sole = [x[0] for x in (stated_scales(table.remarks), headed, titled) if len(x) == 1]
        said = [statement(name, f"on {name}, by the text around it") for name in sole[:1]]
        in_titles = [("", load) for line in table.remarks for load in _LOAD_IN_TITLE.findall(line)]
        for key, value in stated(table.remarks, LOAD_WORDS)[-1:] or in_titles * (
            len(in_titles) < 2
        ):
            source = f"at a load of {value}, by the text around it"
            unit = parse_heading(key).unit
            said.append(_load(value.replace("\t", " "), unit, source, table.decimal_mark))
        for key, value in stated(table.remarks, "ball(?: diameter)?|kugel(?:durchmesser)?")[-1:]:
            if sized := _SIZED.fullmatch(value.replace("\t", " ")):
                times = factor(sized[2] or parse_heading(key).unit or "mm", "mm") or 0
                ball_mm = _size(sized[1], table.decimal_mark) * times
                said.append(Statement(f"under a ball of {ball_mm:g} mm", ball_mm=ball_mm))
        for _, text in stated(table.remarks, "scale|method"):
            if not designations([text]):
                said.append(statement(text, f"on {text}"))
        return said


def _titled(texts: list[str]) -> list[str]:
    """Return the scales in these titles. There, "HV 450" is the block's hardness."""
    return [
        name
        for name in designations(texts)
        if "/" in name or (name[:2] in _FAMILIES and float(name[3:]) in _USUAL_KGF)
    ]


def _alike(value: float, reference: float) -> bool:
    return abs(value - reference) <= _ALIKE * reference


def _agreed(
    said: list[Statement], values: Callable[[Statement], Sequence[T]], same: Callable[[T, T], bool]
) -> T | None:
    """Return the first value that is stated without ambiguity. No statement may rule it out."""
    group = sorted(filter(values, said), key=lambda each: len(values(each)))
    if not group or len(values(group[0])) > 1:
        return None
    (agreed,) = values(group[0])
    for other in group:
        if not any(same(value, agreed) for value in values(other)):
            first, second = sorted((group[0], other), key=said.index)
            conflict = f"is {first.source}, not {second.source}"
            if second.letters and not first.letters:
                conflict += f"; to take each row's load, pass --scale {second.letters}"
            raise InputError(conflict)
    return agreed


def _put_together(letters: str | None, kgf: float | None, ball_mm: float | None) -> Statement:
    """Make a designation of its parts, with a load such as 9.81 N rounded to the usual one."""
    brinell = letters in ("HBW", "HBS")
    if not letters or kgf is None or (brinell and not ball_mm):
        advice = "'HV', since it gives its load" if kgf is not None and not letters else "'HV 1'"
        raise InputError(f"does not say its scale; pass --scale, such as {advice}")
    kgf = next((usual for usual in _USUAL_KGF if _alike(kgf, usual)), float(f"{kgf:.4g}"))
    return statement(f"{letters} {ball_mm:g}/{kgf:g}" if brinell else f"{letters} {kgf:g}", "")
