"""Read the reference instruments' readings of a direct verification."""

import math
import re
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from unicodedata import normalize

from hsm._remedies import Remedy
from hsm.analysis.channels._tidy import MISSING
from hsm.errors import InputError
from hsm.importers.tables._extras import lines_named, listed, quoted
from hsm.importers.tables._fields import Known
from hsm.importers.tables._headings import REPEAT, UNIT_COLUMNS, Role, is_unit, parse_heading
from hsm.importers.tables._reader import Table, notes_of, pooling_notes, read_tables
from hsm.inputs.units import FORCE, LENGTH, factor, unit_key

FORCES = ("F0 before", "F", "F0 after")
_OF = r"( (value|reading|depth|force))?"
_REFERENCE = rf"(val\w+ d[ei] )?(ref|refer[ea]n\w+|riferimento|reading|messwert|standard){_OF}"
_READING = rf"({_REFERENCE}|{REPEAT})"
# Further readings of a force, beside the first
_REPEATS = [
    Role(f"reference {n}", (), required=False, otherwise=rf"^{_READING} {n}$") for n in range(2, 11)
]
_ROLES = (
    Role(
        "quantity",
        ("quantity", "what"),
        is_text=True,
        otherwise=r"^(measurand|item|parameter|(mess)?gro(ss)?e|grandeur|grandezza|magnitud)$"
        r"|^(test )?(force|kraft|forza|fuerza)$",
        by_elimination=True,
    ),
    Role(
        "reference",
        ("reference", "reading"),
        otherwise=rf"^(corrected )?{_REFERENCE}$|^(corrected )?{_READING} 1$",
        kinds=("depths",),
    ),
    Role(
        "indicated",
        ("indicated", "machine"),
        required=False,
        otherwise=r"^(val\w+ )?(indi(ca|qu)\w+|machine|measured|anzeige|angezeigt)"
        rf"{_OF}$|^(ind|uut|dut)$",
        kinds=("depths",),
    ),
    Role("unit", UNIT_COLUMNS, required=False, is_text=True, holds_on=True),
    *_REPEATS,
    *(
        Role(name, (name.replace(" ", "").lower(),), units=FORCE, required=False, kinds=("forces",))
        for name in FORCES
    ),
)
_KNOWN = Known(
    columns=r"\b(nominal|error|deviation|difference|limit|step|repeat|series|run|mean|position|tolerance)\b"
)
_NUMBERS_A_REPEAT = re.compile(rf"(?i)({REPEAT}|no)?\W*\d+\W*")
_PRELIMINARY = r"(f[0o]|preliminary(test)?(force)?(f0)?|preload|minorload|vorkraft)"
# Each quantity's spellings, in lower case without spaces or punctuation
_QUANTITIES = {
    "F0 before": rf"{_PRELIMINARY}(before|initial|vor(her)?|avant|prima|antes)",
    "F": r"f|f0f1|f?total(test)?(force)?f?|(test)?forcef?|majorload|(gesamt|prüf)?kraft",
    "F0 after": rf"{_PRELIMINARY}(after|final|nach(her)?|après|dopo|después)",
    "F0": _PRELIMINARY,
    "depth": r"(depth|tiefe|profondeur|profondità|profundidad)(step|h)?\d*",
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
    except InputError as error:
        cause = re.sub(rf"(, or|;) {Remedy.GIVE_COLUMNS}.*", "", str(error))  # no such option here
        advice = "; the columns are quantity, reference, indicated and unit" * (cause != str(error))
        raise InputError(cause + advice) from None
    with_forces, with_depths = [], []
    for table in tables:
        forces, depths = len(found.forces_n), len(found.depths_um)
        if (rest := _add_force_columns(found, table, path)).lines:
            _add_rows(found, rest, path)
        with_forces += [table] * (len(found.forces_n) > forces)
        with_depths += [table] * (len(found.depths_um) > depths)
    if not (found.forces_n or found.depths_um):
        raise InputError(f"{path}: every row is marked as not to count")
    if any(force_n < 0 for _, force_n in found.forces_n):
        found.forces_n[:] = [(name, abs(force_n)) for name, force_n in found.forces_n]
        found.notes.append("force is counted negative in the file, and was turned round")
    pooled = [*pooling_notes(with_forces), *pooling_notes(with_depths)]
    found.notes.extend(dict.fromkeys([*notes_of(tables), *pooled]))
    if found.depths_um and len({*found.depths_um[0]}) > 1:
        first = "{:g} and {:g} µm".format(*found.depths_um[0])
        found.notes.append(f"the depths count from the first row's, {first}, which is not judged")
    return found


def _add_force_columns(found: References, table: Table, path: Path) -> Table:
    """Take the forces that have a column each. Return the rows that have more."""
    forces_n = {name: table.numbers[name] for name in FORCES if name in table.numbers}
    labels = table.texts.get("quantity", [])
    if forces_n and not all(_NUMBERS_A_REPEAT.fullmatch(label[:60]) for label in labels):
        table.notes.append(f"the rows {listed([*map(quoted, labels)])} count as repeats")
    others = [x for role, x in table.numbers.items() if role not in FORCES]
    has_more = [any(math.isfinite(x[row]) for x in others) for row in range(len(table.lines))]
    for row, line in enumerate(table.lines):
        pairs = [(name, float(values[row])) for name, values in forces_n.items()]
        missing = [name for name, value in pairs if not abs(value) < MISSING]
        if not missing:
            found.forces_n.extend(pairs)
        elif len(missing) < len(pairs) or not has_more[row]:
            raise InputError(f"{table.where(path, line)}: needs a value under {missing[0]}")
    return table.only([row for row, more in enumerate(has_more) if more or not forces_n])


def _add_rows(found: References, table: Table, path: Path) -> None:
    roles, unused = _readings(table, path), []
    for row, (line, name) in enumerate(zip(table.lines, _quantities(table, path), strict=True)):
        try:
            own = roles[:1] if name == "depth" else roles
            values = [_value(table, row, role, name) for role in own]
            if name == "depth":
                if any(math.isfinite(table.numbers[role][row]) for role in roles[1:]):
                    raise InputError("has several readings of a depth; give each a row")
                found.depths_um.append((values[0], _value(table, row, "indicated", name)))
                continue
        except InputError as error:
            raise InputError(f"{table.where(path, line)}: {error}") from None
        found.forces_n.extend((name, value) for value in values)
        if "indicated" in table.numbers and math.isfinite(table.numbers["indicated"][row]):
            unused.append(line)
    if unused:
        table.notes.append(f"a force's indicated value is not used: {lines_named(unused)}")


def _readings(table: Table, path: Path) -> list[str]:
    """Return the roles of a row's readings. Several must be numbered from the first on."""
    roles = ["reference", *(role.name for role in _REPEATS if role.name in table.numbers)]
    if not roles[1:]:
        return roles
    first, last = (table.choices[role] for role in (roles[0], roles[-1]))
    if not (first.heading and first.heading.key.endswith("1")):
        raise InputError(
            f"{table.where(path)}: {first.description} and {last.description} could each be "
            "what the reference instrument read; call a nominal value 'nominal'"
        )
    return roles


def _quantities(table: Table, path: Path) -> list[str]:
    """Return each row's quantity. A table that names none is of depths."""
    if "quantity" not in table.texts:
        return ["depth"] * len(table.lines)
    names: list[str] = []
    for row, typed in enumerate(table.texts["quantity"]):
        if names and not typed:  # a merged cell has its text in the first row only
            table.notes.append("a row without a quantity is taken to have that of the row above")
            if units := table.texts.get("unit"):
                units[row] = units[row] or units[row - 1]
            names.append(names[-1])
        elif name := _quantity(typed):
            names.append(name)
        else:
            where = table.where(path, table.lines[row])
            raise InputError(f"{where}: {typed!r} is none of {', '.join(FORCES)}, depth")
    if "F0" in names:
        table.notes.append("each F0 is taken to be before or after F by the order of the rows")
    return _f0_by_order(names)


def _quantity(typed: str) -> str | None:
    heading = parse_heading(typed)
    bare = heading.name if is_unit(heading.unit or "") else typed
    key = re.sub(r"[\W_]", "", re.sub(r"(#|\bno\.) ?\d+$", "", normalize("NFKC", bare))).casefold()
    return next((name for name, spelt in _QUANTITIES.items() if re.fullmatch(spelt, key)), None)


def _f0_by_order(names: list[str]) -> list[str]:
    """Of the plain F0 between two F, the first half end a cycle and the rest begin the next."""
    found: list[str] = []
    for name, group in groupby(names):
        count = len([*group])
        if name != "F0":
            found += [name] * count
            continue
        follows, leads = "F" in found[-1:], "F" in names[len(found) + count :][:1]
        after = (count + 1) // 2 if follows and leads else count * follows
        found += ["F0 after"] * after + ["F0 before"] * (count - after)
    return found


def _value(table: Table, row: int, role: str, name: str) -> float:
    """Return a cell's value in N or µm."""
    if role not in table.numbers:
        raise InputError(f"a {name} needs a column {role}; there is no column of that name")
    if not abs(value := float(table.numbers[role][row])) < MISSING:
        raise InputError(f"needs a value under {role}")
    heading = table.choices[role].heading
    in_row = table.texts["unit"][row] if "unit" in table.texts else ""
    in_name = parse_heading("".join(table.texts.get("quantity", [])[row : row + 1])).unit or ""
    stated = (in_row, heading.unit if heading else "", in_name * is_unit(in_name))
    if not (units := [unit for unit in stated if unit]):
        raise InputError("has no unit; give it in a column `unit`")
    if other := next((unit for unit in units if factor(units[0], unit) != 1), None):
        raise InputError(f"is in {units[0]}, but the heading of {role} or its row says {other}")
    if not (times := (LENGTH if name == "depth" else FORCE).get(unit_key(units[0]))):
        advice = "; a force needs a column `quantity`" * ("quantity" not in table.texts)
        raise InputError(f"{units[0]!r} is no unit of {name}{advice}")
    return times * value
