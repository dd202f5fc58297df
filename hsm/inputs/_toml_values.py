"""Give a value that was typed in another form the one that its field takes."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from hsm.errors import InputError
from hsm.inputs._bounds import Place, key_of, leaves
from hsm.inputs._typed import keyword, plain_number
from hsm.inputs.units import unit_key

_UNSTATED_UNITS = {"v_fa": "_um_s", "t_": "_s"}  # of a plan's keys, by their beginning
_AS_IN_KEYS = str.maketrans("/²³", "_23")
_SHARE = re.compile(r"relative$|^coverage$")  # keys whose value may be typed in %
_SPREAD = re.compile(r"(?i)(u|half_width)(_|$)")  # and those that may have a ±
_ROUNDS = 3  # a table's other keys are judged only once its driver is known


def as_fields_take_them(model: type[BaseModel], tables: dict[str, Any], text: str) -> None:
    """Change, in place, the values that the model refuses only for their form.

    A value that is refused in its new form too is put back, to be reported as it was typed.
    """
    typed: dict[Place, Any] = {}
    for _ in range(_ROUNDS):
        fresh = {place: each for place, each in _mistakes(model, tables) if place not in typed}
        if not fresh:
            break
        for place, mistake in fresh.items():
            typed[place] = mistake["input"]
            try:
                _put(tables, place, _reformed(mistake["input"], mistake["type"], text, place))
            except InputError as error:
                raise InputError(f"{key_of(place)}: {error}") from None
    for place, mistake in _mistakes(model, tables) if typed else ():
        if place in typed and isinstance(mistake["input"], str):
            _put(tables, place, typed[place])


def _mistakes(
    model: type[BaseModel], tables: dict[str, Any]
) -> Iterator[tuple[Place, Mapping[str, Any]]]:
    """Yield each mistake in a single value, with its place."""
    try:
        model.model_validate(tables)
    except ValidationError as error:
        values = dict(leaves(tables))
        values |= {(key,): x for key, x in tables.items() if isinstance(x, dict)}  # for [[key]]
        for mistake in error.errors(include_url=False):
            # For a field of several types, the name of each is added to its place.
            for place in (mistake["loc"], mistake["loc"][:-1]):
                if place in values and values[place] is mistake["input"]:
                    yield place, mistake
                    break


def _reformed(value: Any, kind: str, text: str, place: Place) -> Any:
    if isinstance(value, bool):
        return value
    if kind == "tuple_type" and not (isinstance(value, str) and re.search(r"[,;]|\d\s+\d", value)):
        return [value]
    if kind == "string_type" and isinstance(value, int):
        # Unless it was written as 007, 2024_001 or 0x1F, whose spelling is lost by now.
        return str(value) if re.search(rf"= *{value}\b", text) else value
    if not isinstance(value, str):
        return value
    if kind == "tuple_type":
        items = re.split(r" *; *|, +", value.strip())
        return items if items[1:] and all(re.fullmatch(r"[\d.]+", x) for x in items) else value
    if kind.startswith("date_") and (day := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", value)):
        return f"{day[3]}-{day[2]:0>2}-{day[1]:0>2}"  # nobody writes the month first between points
    if kind == "float_parsing" and (place[0] == "uncertainty" or _SPREAD.match(str(place[-1]))):
        value = value.removeprefix("±")
    if kind == "float_parsing" and value.endswith("%") and _SHARE.search(str(place[-1])):
        return float(plain_number(value[:-1])) / 100
    if kind in ("float_parsing", "finite_number"):
        return float(plain_number(_without_own_unit(value, place)))
    if kind == "int_parsing" or (kind == "literal_error" and re.fullmatch(r"\W*\d[\d\W]*", value)):
        return int(plain_number(_without_own_unit(value, place), whole=True))
    if kind in ("literal_error", "string_pattern_mismatch"):
        return keyword(value).upper() if place[-1] == "country_code" else keyword(value).lower()
    return keyword(value) if kind in ("value_error", "bool_parsing") else value


def _without_own_unit(value: str, place: Place) -> str:
    """Drop a unit that only repeats the key's, as in `diameter_mm = 64 mm`."""
    key = next(part for part in reversed(place) if isinstance(part, str))
    key += next((unit for start, unit in _UNSTATED_UNITS.items() if key.startswith(start)), "")
    found = re.fullmatch(r"(.*\d)\s*([^\W\d][\w/]*)", value)
    own = re.search(r"_((?:u?m|mm|kg)_[a-z]\d?|[a-z]+)$", key)
    return (
        found[1] if found and own and unit_key(found[2]).translate(_AS_IN_KEYS) == own[1] else value
    )


def _put(tables: Any, place: Place, value: Any) -> None:
    for part in place[:-1]:
        tables = tables[part]
    tables[place[-1]] = value
