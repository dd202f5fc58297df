"""Read the diameters or diagonals of imprints, such as an automatic tester exports."""

from dataclasses import replace
from pathlib import Path

from hsm.errors import InputError
from hsm.importers.tables._fields import Known
from hsm.importers.tables._headings import Role, aside
from hsm.importers.tables._reader import Table, joined, read_tables
from hsm.importers.tables._stated_facts import BLOCK, SCALE
from hsm.inputs.units import LENGTH

LOAD_WORDS = r"load|force|kraft|last|charge|carico|carga|forza|fuerza"

_LOAD = rf"^(test |applied |pruf|pruef)?({LOAD_WORDS})\b(?! time)"
_NAMES = ("d", "diag", "diagonal", "diagonale", "diameter", "dia", "durchmesser")
_SIZE = r"^(?!.*(ball|kugel|bille|sfera|bola))(\w+ )?(d|l|dia\w*|durchmesser|length)( n[or]?)?"
_LENGTH = r"(d|l|dia\w*|length)"
_FIRST = (
    rf"{_SIZE} ?(1|x|h|a|h?oriz\w*)$|^((h|h?oriz\w*|long|lange|grande|mean|average) )?{_LENGTH}$"
    r"|^h?oriz\w*$|^(1 st|first) dia\w*$|^(d|dia\w*) 0$"
)
_SECOND = (
    rf"{_SIZE} ?(2|y|v|b|90|verti\w*)$|^(v|verti\w*|short|kurze|petite|2 nd|second) {_LENGTH}$"
    r"|^verti\w*$"
)
_D1 = Role("d1", tuple(f"{name}1" for name in _NAMES), units=LENGTH, otherwise=_FIRST, symbol="Ø1")
_D2 = Role("d2", tuple(f"{name}2" for name in _NAMES), units=LENGTH, otherwise=_SECOND, symbol="Ø2")
_DESCRIBING = (
    replace(SCALE, holds_on=True),
    aside("unit", r"^(hardness )?units?$"),  # it may name the scale
    replace(aside("load", _LOAD, ("f", "p")), holds_on=True),
    replace(aside("ball", r"\b(ball|kugel|bille|sfera|bola)", symbol="D"), holds_on=True),
    BLOCK,
    aside(  # it stands in for the block
        "series",
        r"^(test|series?|versuch|essai|prova|serial|s no?|part|material)( n[or]| id| number)?$",
    ),
    replace(
        aside("hardness", r"^(h[vk]|hbw?)( \d+)*$|^(hardness|h(a|ae)rte|dure(te|z+a))\b"),
        is_result=True,
    ),
)
_KNOWN = Known(
    # The mean of the two readings, where the imprint is, and the hardness on other scales
    columns=r"^((mean|average|avg|mittel\w*) )?(d|l|dia\w*|durchmesser|length)( (m|mean|av\w+))?$"
    r"|^([uxy]|dm|davg|mean|average|measurement|reading|image|test (no|number))$"
    r"|\b(pos|position|distance|site|indent(ation)?s?|impronta|imprint|dwell|conver\w+|bhn|vhn"
    r"|h[vkbr]\w{0,3}|hardness)\b",
    fields=rf"^(\w+ )?({LOAD_WORDS}|dwell|hardness|nominal)\b"
    r"|^(ball( diameter)?|kugel(durchmesser)?)( mm)? \d"
    r"|\b(scale|method) (vickers|knoop|brinell|hv|hk|hb|hbw)$",
    keeps_struck_rows=True,
)


def reading_tables(path: Path, columns: str | None = None, unit: str | None = None) -> list[Table]:
    """Return a file's tables of readings. One of two readings a row is looked for first.

    That is because a title may look like the header of a table with only one.
    """
    try:
        return read_tables(path, [_D1, _D2, *_DESCRIBING], columns, unit, _KNOWN, side_by_side=True)
    except InputError:
        roles = [_D1, replace(_D2, required=False), *_DESCRIBING]
        return read_tables(path, roles, columns, unit, _KNOWN)


def read_readings(path: Path, columns: str | None = None, unit: str | None = None) -> Table:
    """Return all of a file's readings as one table, in µm."""
    return joined(reading_tables(path, columns, unit), path)
