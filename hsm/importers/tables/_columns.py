"""Decide which column fills each role, and in what unit. Nothing is guessed."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from hsm._remedies import Remedy
from hsm.errors import InputError
from hsm.importers.tables._headings import Heading, Role, parse_heading
from hsm.inputs.units import unit_key

_MULTIPLIER = re.compile(
    r"(?<![a-z])[x×*·/]\s*(10|0[.,]0*1)|\b10(\^|\*\*|[⁻²³⁶])|\b1e[-+]?\d", re.I
)
_NAMES_OF_ROWS = {"channel", "kanal", "signal", "sensor", "variable", "tag", "field"}
_RAW = {"raw", "uncorrected"}  # such a column gives way to its twin


@dataclass(frozen=True)
class Given:
    """One item of `--columns`: ROLE[=COLUMN][:UNIT]."""

    role: str
    position: int
    column: str | None
    unit: str | None


@dataclass(frozen=True)
class Choice:
    """The column that fills a role, and the factor that takes its values to our units."""

    index: int
    factor: float
    description: str
    heading: Heading | None
    stamped: bool = False  # its cells are times of day


def parse_columns(text: str | None, roles: Sequence[Role]) -> dict[str, Given]:
    """Read `--columns`, such as `time:s,force=3:kN`, into each role's item."""
    known, given = {role.name: role for role in roles}, {}
    for position, item in enumerate(text.split(",") if text else ()):
        head, _, unit = (part.strip() for part in item.partition(":"))
        name, _, column = (part.strip() for part in head.partition("="))
        if (name := name.lower()) in ("", "-", "_", "skip"):
            continue
        if name not in known or name in given:
            raise InputError(
                f"{Remedy.COLUMNS}: {name!r} must be one of {', '.join(known)} or skip, once each"
            )
        if unit and unit_key(unit) not in known[name].units:
            advice = f"; use one of {_some_units(known[name])}" if known[name].units else ""
            raise InputError(f"{Remedy.COLUMNS}: {unit!r} is not a unit of {name}{advice}")
        given[name] = Given(name, position, column or None, unit or None)
    return given


def _some_units(role: Role) -> str:
    first_spellings = {factor: unit for unit, factor in reversed(role.units.items())}
    return ", ".join([*reversed(first_spellings.values())][:14])


def candidates(role: Role, headings: Sequence[Heading]) -> list[int]:
    """Return the columns whose headings name a role, or failing that, suggest it."""
    admitted = {i: heading for i, heading in enumerate(headings) if role.admits(heading)}
    if named := [i for i, heading in admitted.items() if role.is_named_by(heading)]:
        return named
    # A column that can be done without must not stop a table by its lack of a unit.
    needs_unit = role.units and not role.required
    suggested = [
        i
        for i, heading in admitted.items()
        if role.is_suggested_by(heading)
        and (not needs_unit or unit_key(heading.unit or "") in role.units)
    ]
    return suggested or [i for i, heading in admitted.items() if role.is_implied_by(heading)]


def as_required(roles: Sequence[Role], headings: Sequence[Heading]) -> Sequence[Role]:
    """Return the roles as the first kind of table requires them that these headings fit."""
    if not (kinds := dict.fromkeys(kind for role in roles for kind in role.kinds)):
        return roles
    others = ([replace(role, required=kind in role.kinds) for role in roles] for kind in kinds)
    for each in chain([roles], others):
        found = [(role, candidates(role, headings)) for role in each if role.required]
        # Without their units, such names may head the usual table seen sideways.
        if all(at and (headings[at[0]].unit or not role.units) for role, at in found):
            return each
    return roles


def choose(
    roles: Sequence[Role],
    headings: Sequence[Heading],
    width: int,
    given: dict[str, Given],
    fallback_unit: str | None,
    stamped: Collection[int] = (),
) -> dict[str, Choice]:
    """Give each role its column and unit, or raise `InputError` with the `--columns` to pass.

    Names in the header come first; the order of `--columns` counts where they say nothing.
    `stamped` are the columns that hold running times of day.
    """
    chosen: dict[str, Choice] = {}
    unitless: dict[str, str] = {}
    for role, item in _in_turn(roles, headings, given, chosen):
        clocks = stamped if role.is_clock else ()
        taken = {choice.index: name for name, choice in chosen.items()}
        index = _index(role, headings, width, item, clocks, taken)
        if index is None:
            continue
        if index in taken:
            raise InputError(
                f"column {index + 1} would be both {taken[index]} and {role.name}; "
                f"{Remedy.GIVE_COLUMNS} {role.name}=NUMBER"
            )
        heading = headings[index] if index < len(headings) else None
        label = repr(heading.text) if heading else f"column {index + 1}"
        if index in clocks:
            choice = Choice(index, 1.0, f"{label} as clock times", heading, stamped=True)
        elif role.units and (unit := _unit(role, heading, item, fallback_unit)):
            choice = Choice(index, role.units[unit_key(unit)], f"{label} in {unit}", heading)
        else:
            choice = Choice(index, 1.0, label, heading)
            if role.units:
                unitless[role.name] = label
        chosen[role.name] = choice
    chosen = {name: chosen[name] for name in [*(r.name for r in roles), *chosen] if name in chosen}
    if unitless:
        found = ", ".join(f"{label} ({name})" for name, label in unitless.items())
        needed = ",".join(f"{name}:UNIT" for name in unitless)
        raise InputError(
            f"no unit is stated for {found}; {Remedy.GIVE_COLUMNS} {needed} with the units"
        )
    return chosen


def overruled_units(roles: Sequence[Role], choices: dict[str, Choice]) -> list[str]:
    """Return a note for each unknown unit, such as pixels, that a passed one has replaced."""
    used = [(role, choices[role.name]) for role in roles if role.units and role.name in choices]
    return [
        f"{choice.description} is read as passed; its own unit is not known, and not converted"
        for role, choice in used
        if choice.heading and choice.heading.unit and not choice.stamped
        if unit_key(choice.heading.unit) not in role.units
    ]


def _in_turn(
    roles: Sequence[Role],
    headings: Sequence[Heading],
    given: dict[str, Given],
    chosen: dict[str, Choice],
) -> Iterator[tuple[Role, Given | None]]:
    """Yield each role with its item of `--columns`, the clock after the channels in `chosen`.

    Where each channel has a column of time, the first one's fills the clock's role, and each
    other fills a role such as "time of depth".
    """
    for role in sorted(roles, key=lambda role: (role.is_aside, role.is_clock)):
        item = given.get(role.name)
        paired = role.is_clock and not (item and item.column)
        if not (own := _own_clocks(role, headings, chosen) if paired else {}):
            yield role, item
        for place, (channel, index) in enumerate(own.items()):
            name = f"{role.name} of {channel}" if place else role.name
            unit = item.unit if item and not headings[index].unit else None
            yield replace(role, name=name), Given(name, index, str(index + 1), unit)


def _own_clocks(
    clock: Role, headings: Sequence[Heading], channels: dict[str, Choice]
) -> dict[str, int]:
    """Pair each channel with a column of time: by its name, or else with its neighbour."""
    times = {i: _bare_words(headings[i], clock) for i in candidates(clock, headings)}
    if len(times) < 2:
        return {}
    named = {
        name: [i for i, words in times.items() if words == _bare_words(choice.heading, clock)]
        for name, choice in channels.items()
        if choice.heading
    }
    for name, found in named.items():  # tests that stand side by side repeat their names
        named[name] = [i for i in found if i == channels[name].index - 1] or found
    if len({found[0] for found in named.values() if len(found) == 1}) == len(channels):
        return {name: found[0] for name, found in named.items()}
    for side in (-1, 1):
        beside = {name: choice.index + side for name, choice in channels.items()}
        if all(i in times and not any(map(str.isalpha, times[i])) for i in beside.values()):
            return beside
    return {}


def _bare_words(heading: Heading, clock: Role) -> set[str]:
    """Return what "time of Force", "X_Force" and "Y_Force" have in common."""
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.name).lower())
    return set(words) - {*clock.keys, *clock.words, "of", "x", "y"}


def _index(
    role: Role,
    headings: Sequence[Heading],
    width: int,
    item: Given | None,
    clocks: Collection[int],
    taken: Collection[int],
) -> int | None:
    """Return a role's column: by `--columns`, else by its heading, else by its place there."""
    if item and item.column:
        return _named(item.column, headings, width)
    found = candidates(role, headings)
    if role.is_aside and not item:
        return next((i for i in found if i not in taken), None)
    # Elapsed time is preferred to the time of day.
    found = [i for i in found if i not in clocks] or found[:1] or sorted(clocks)[:1]
    if found:
        return _only(found, role, headings, item.unit if item else None)
    if item and item.position < width:
        return item.position
    if not (role.required or item):
        return None
    names = ", ".join(repr(heading.text) for heading in headings[:12]) or f"{width} columns"
    advice = f"{Remedy.GIVE_COLUMNS} {role.name}=NUMBER{':UNIT' if role.units else ''}"
    keys = {heading.key for heading in headings}
    if role.units and keys & _NAMES_OF_ROWS and keys & {"value", "wert", "valeur", "valore"}:
        advice = "each quantity needs a column of its own, so pivot the table first"
    raise InputError(f"no column of {role.name} among {names}; {advice}")


def _only(found: list[int], role: Role, headings: Sequence[Heading], unit: str | None) -> int:
    """Return the one candidate, or the one among several that is in the given unit."""
    if len(found) == 1:
        return found[0]
    # Of u and U, the standard uncertainty needs no coverage factor.
    names_found = sorted((headings[i].name, i) for i in found)
    if len(found) == 2 and names_found[0][0] == "U" + names_found[1][0].removeprefix("u"):
        return names_found[1][1]
    if len(treated := [i for i in found if not _RAW & {*headings[i].words}]) == 1:
        return treated[0]
    in_unit = [i for i in found if unit and unit_key(headings[i].unit or "") == unit_key(unit)]
    if len(in_unit) == 1:
        return in_unit[0]
    names = " and ".join(f"{headings[i].text!r} (column {i + 1})" for i in found)
    raise InputError(f"{names} could each be {role.name}; {Remedy.GIVE_COLUMNS} {role.name}=NUMBER")


def _named(column: str, headings: Sequence[Heading], width: int) -> int:
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    found = [i for i, heading in enumerate(headings) if heading.text == column]
    key = parse_heading(column).key
    found = found or [i for i, heading in enumerate(headings) if heading.key == key]
    if len(found) != 1:
        raise InputError(
            f"{Remedy.COLUMNS}: {len(found)} columns are called {column!r}; "
            f"give its number, up to {width}"
        )
    return found[0]


def _unit(
    role: Role, heading: Heading | None, item: Given | None, fallback: str | None
) -> str | None:
    """Return the unit that was passed, which must agree with the heading, or else the heading's."""
    passed = item.unit if item else None
    if heading and _MULTIPLIER.search(heading.name) and not (item and item.column and passed):
        raise InputError(
            f"{heading.text!r} has a multiplier; {Remedy.GIVE_COLUMNS} {role.name}=NUMBER:UNIT "
            "with the "
            "unit that its numbers are in"
        )
    if not passed and unit_key(fallback or "") in role.units:
        passed = fallback
    if not heading or not heading.unit:
        return passed or role.implied_unit
    if not passed and unit_key(heading.unit) not in role.units:
        raise InputError(
            f"{heading.text!r} has the unknown unit {heading.unit!r}; if it is one of "
            f"{_some_units(role)}, {Remedy.GIVE_COLUMNS} {role.name}:UNIT"
        )
    # Naming the column as well says that its heading is known to be wrong.
    if passed and not (item and item.column) and _contradicts(role, heading, passed):
        raise InputError(
            f"{heading.text!r} contradicts the unit {passed} given for {role.name}; "
            f"to overrule the file, {Remedy.GIVE_COLUMNS} {role.name}=NUMBER:{passed}"
        )
    return passed or heading.unit


def _contradicts(role: Role, heading: Heading, unit: str) -> bool:
    own = role.units.get(unit_key(heading.unit or ""))
    return own != role.units[unit_key(unit)] if own else not role.admits(heading)
