"""Read the reference instruments' readings of a direct verification."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from hsm._remedies import Remedy
from hsm.analysis.channels._tidy import MISSING
from hsm.errors import InputError
from hsm.importers.tables._extras import lines_named
from hsm.importers.tables._fields import Known
from hsm.importers.tables._headings import UNIT_COLUMNS, Role, is_unit, parse_heading
from hsm.importers.tables._reader import Table, notes_of, read_tables
from hsm.inputs.units import FORCE, LENGTH, factor, unit_key

FORCES = ("F0 before", "F", "F0 after")
_REFERENCE = r"(val\w+ d[ei] )?(ref|refer[ea]n\w+|riferimento|reading|messwert)( (value|reading))?"
# Further readings of a force, beside the first
_REPEATS = [
    Role(f"reference {n}", (), required=False, otherwise=rf"^{_REFERENCE} {n}$")
    for n in range(2, 11)
]
_ROLES = (
    Role(
        "quantity",
        ("quantity", "what"),
        is_text=True,
        otherwise=r"^(measurand|item|parameter|(mess)?gro(ss)?e|grandeur|grandezza|magnitud)$",
    ),
    Role(
        "reference",
        ("reference", "reading"),
        otherwise=rf"^(corrected )?{_REFERENCE}( 1)?$",
    ),
    Role(
        "indicated",
        ("indicated", "machine"),
        required=False,
        otherwise=r"^(val\w+ )?(indi(ca|qu)\w+|machine|measured|anzeige|angezeigt)"
        r"( (value|reading))?$",
    ),
    Role("unit", UNIT_COLUMNS, required=False, is_text=True),
    *_REPEATS,
)
_KNOWN = Known(
    columns=r"\b(nominal|error|deviation|difference|limit|step|repeat|series|mean|position)\b"
)
_PRELIMINARY = r"(f[0o]|preliminary(test)?(force)?(f0)?|preload|minorload|vorkraft)"
# Each quantity's spellings, in lower case without spaces or punctuation
_QUANTITIES = {
    "F0 before": rf"{_PRELIMINARY}(before|vor(her)?|avant|prima|antes)",
    "F": r"f|f0f1|f?total(test)?(force)?f?|(test)?forcef?|majorload|(gesamt|prüf)?kraft",
    "F0 after": rf"{_PRELIMINARY}(after|nach(her)?|après|dopo|después)",
    "depth": r"(depth|tiefe|profondeur|profondità|profundidad)\d*",
}


@dataclass(frozen=True)
class References:
    """What the reference instruments read: forces by their name in `FORCES`, and depths."""

    forces_n: list[tuple[str, float]] = field(default_factory=list)
    depths_um: list[tuple[float, float]] = field(default_factory=list)  # reference, indicated
    notes: list[str] = field(default_factory=list)  # on what else the file holds


def read_references(path: Path) -> References:
    """Read tables with the columns quantity, reference and, for a depth, indicated.

    The unit stands in a column `unit`, or in the headings.
    """
    try:
        tables, found = read_tables(path, _ROLES, known=_KNOWN), References()
    except InputError as error:  # a direct verification has no such option
        cause = re.sub(rf"(, or|;) {Remedy.GIVE_COLUMNS}.*", "", str(error))
        advice = "; the columns are quantity, reference, indicated and unit" * (cause != str(error))
        raise InputError(cause + advice) from None
    for table in tables:
        name, unused = "", []
        roles = _readings(table, path)
        for row, line in enumerate(table.lines):
            try:
                name = _quantity(table, row, name)
                if row and "unit" in table.texts and not table.texts["quantity"][row]:
                    units = table.texts["unit"]
                    units[row] = units[row] or units[row - 1]
                own = roles[:1] if name == "depth" else roles
                values = [_value(table, row, role, name) for role in own]
                if name == "depth":
                    if any(math.isfinite(table.numbers[role][row]) for role in roles[1:]):
                        raise InputError("has several readings of a depth; give each a row")
                    found.depths_um.append((values[0], _value(table, row, "indicated", name)))
                    continue
            except InputError as error:
                raise InputError(f"{table.where(path, line)}: {error}") from None
            if min(values) < 0:
                table.notes.append("force is counted negative in the file, and was turned round")
            found.forces_n.extend((name, abs(value)) for value in values)
            if "indicated" in table.numbers and math.isfinite(table.numbers["indicated"][row]):
                unused.append(line)
        if unused:
            table.notes.append(f"a force's indicated value is not used: {lines_named(unused)}")
    if not (found.forces_n or found.depths_um):
        raise InputError(f"{path}: every row is marked as not to count")
    found.notes.extend(notes_of(tables))
    return found


def _readings(table: Table, path: Path) -> list[str]:
    """Return the roles of a row's readings. Several must be numbered from the first on."""
    roles = ["reference", *(role.name for role in _REPEATS if role.name in table.numbers)]
    first, last = (table.choices[role] for role in (roles[0], roles[-1]))
    if roles[1:] and not (first.heading and first.heading.key.endswith("1")):
        raise InputError(
            f"{table.where(path)}: {first.description} and {last.description} could each be "
            "what the reference instrument read; call a nominal value 'nominal'"
        )
    return roles


def _quantity(table: Table, row: int, above: str) -> str:
    """A merged cell has its text in the first row only."""
    typed = table.texts["quantity"][row]
    if not typed and above:
        table.notes.append("a row without a quantity is taken to have that of the row above")
        return above
    heading = parse_heading(typed)
    bare = heading.name if is_unit(heading.unit or "") else typed
    key = re.sub(r"[\W_]", "", normalize("NFKC", bare)).casefold()
    for name, spellings in _QUANTITIES.items():
        if re.fullmatch(spellings, key):
            return name
    raise InputError(f"{typed!r} is none of {', '.join(_QUANTITIES)}")


def _value(table: Table, row: int, role: str, name: str) -> float:
    """Return a cell's value in N or µm."""
    if role not in table.numbers:
        raise InputError(f"a {name} needs a column {role}; there is no column of that name")
    if not abs(value := float(table.numbers[role][row])) < MISSING:
        raise InputError(f"needs a value under {role}")
    heading = table.choices[role].heading
    in_row = table.texts["unit"][row] if "unit" in table.texts else ""
    in_name = parse_heading(table.texts["quantity"][row]).unit or ""
    stated = (in_row, heading.unit if heading else "", in_name * is_unit(in_name))
    if not (units := [unit for unit in stated if unit]):
        raise InputError("has no unit; give it in a column `unit`")
    if other := next((unit for unit in units if factor(units[0], unit) != 1), None):
        raise InputError(f"is in {units[0]}, but the heading of {role} or its row says {other}")
    if not (times := (LENGTH if name == "depth" else FORCE).get(unit_key(units[0]))):
        raise InputError(f"{units[0]!r} is no unit of {name}")
    return times * value
