"""Give a key that was typed in another way, or in another place, the one that its model has."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from hsm.inputs._bounds import Place
from hsm.inputs.units import factor

# For people alone. Within a table, a name or a date may be meant for the records.
_NOTES = ("title", "description", "comment", "comments", "note", "notes", "remark", "remarks")
_NOTES_AT_THE_TOP = ("name", "author", "date")
_OTHER_NAMES = {
    "u_rel": "u_relative",
    "U_rel": "U_relative",
    "standard_uncertainty": "u",
    "expanded_uncertainty": "U",
    "coverage_factor": "k",
    "degrees_of_freedom": "dof",
    "sensitivity": "coefficient",
    "sensitivity_coefficient": "coefficient",
    "repetitions": "repeats",
    "nominal_hardness": "nominal",
    "v_fa_um_s": "v_fa",  # as results name a plan's levels
} | {f"{time}_s": time for time in ("t_aa", "t_p", "t_td", "t_rd")}
_ALIKE = 0.7  # by difflib's ratio; below it, "name" is like "camera"
_ROUNDS = 4  # a table, then its driver, then its other keys, then those of a table within it
_HEADER = re.compile(r"[ \t]*+(#*+)[ \t]*+\[\[?+ *+([A-Za-z][\w.]*+) *+\]\]?+[ \t]*+(?:#.*)?")
_KEY = re.compile(r"[ \t]*+([\w-]++)[ \t]*+=")


def folded(key: str) -> str:
    """Return a key as the models spell theirs. A `U` stays, since it is not `u`."""
    return "_".join(word if word == "U" else word.lower() for word in re.split("[-_ ]", key))


def as_the_model_has_them(model: type[BaseModel], tables: dict[str, Any]) -> None:
    """Respell, move or drop, in place, the keys that the model refuses only for their form."""
    known = {*_keys(model)}
    for _ in range(_ROUNDS):
        changes = [_respelled(tables, mistake, known) for mistake in _errors(model, tables)]
        if not (_gathered(model, tables) or any(changes)):
            return


def _errors(model: type[BaseModel], tables: dict[str, Any]) -> list[Any]:
    try:
        model.model_validate(tables)
    except ValidationError as error:
        return error.errors(include_url=False)
    return []


def _respelled(tables: dict[str, Any], mistake: Mapping[str, Any], known: set[str]) -> bool:
    place, kind = mistake["loc"], mistake["type"]
    if place[-1:] == ("[key]",):
        place, kind = place[:-1], "extra_forbidden"
    if kind not in ("extra_forbidden", "missing", "model_type"):
        return False
    if not place or not (table := _table_at(tables, place[:-1])):
        return False
    key = place[-1]
    if kind == "missing":  # also in a table that takes further keys
        key = next((typed for typed in table if folded(typed) == key), None)
    if key not in table:
        return False
    meant, value = _OTHER_NAMES.get(folded(key), folded(key)), table[key]
    note = meant in _NOTES + _NOTES_AT_THE_TOP * (not place[1:])
    note |= meant == "type" and value in ("A", "B")  # of an evaluation, which changes no number
    if note and kind != "missing" and not isinstance(value, dict | list):
        del table[key]
    elif kind != "model_type" and meant in known and meant not in table:
        table[meant] = table.pop(key)
    else:
        return False
    return True


def _table_at(tables: Any, place: Place) -> dict[Any, Any]:
    try:
        for part in place:
            tables = tables[part]
    except (LookupError, TypeError):  # the model has rearranged it
        return {}
    return tables if isinstance(tables, dict) else {}


def _gathered(model: type[BaseModel], tables: dict[str, Any]) -> bool:
    """Move what stands at the top into the blocks or inputs that a file must have."""
    before = dict(tables)
    for name, field in model.model_fields.items():
        origin = get_origin(field.annotation) if field.is_required() else None
        if origin not in (dict, tuple) or any(folded(key) == name != key for key in tables):
            continue
        loose = [key for key in tables if folded(key) not in model.model_fields]
        singular = next((key for key in loose if f"{folded(key)}s" == name), "")
        if name not in tables and _are_tables(tables.get(singular)):  # [[block]], [input.force]
            tables[name] = tables.pop(singular)
        elif origin is tuple:
            _share(tables, name, loose, get_args(field.annotation)[0].model_fields)
        elif name not in tables and (found := [k for k in loose if isinstance(tables[k], dict)]):
            tables[name] = {key: tables.pop(key) for key in found}
        elif isinstance(items := tables.get(name), list) and _are_tables(items):  # [[inputs]]
            named = {item["name"]: item for item in items if isinstance(item.get("name"), str)}
            if len(named) == len(items):
                tables[name] = {item.pop("name"): item for item in items}
    return tables.keys() != before.keys() or any(tables[k] is not before[k] for k in tables)


def _share(tables: dict[str, Any], name: str, loose: list[str], own: Mapping[str, Any]) -> None:
    """Give each item the keys above it that it lacks. With no item, the file is one."""
    if name not in tables and any(key in own for key in loose):
        tables[name] = [{key: tables.pop(key) for key in [*tables] if folded(key) in own}]
    elif _are_tables(items := tables.get(name)):
        tables[name] = items = items if isinstance(items, list) else [items]
        for key in own.keys() & loose:
            if lacking := [item for item in items if key not in map(folded, item)]:
                value = tables.pop(key)
                for item in lacking:
                    item[key] = value


def _are_tables(value: Any) -> bool:
    return all(isinstance(item, dict) for item in (value if isinstance(value, list) else [value]))


def advice(model: type[BaseModel], place: Place) -> str:
    """Say where an unknown key belongs, or which one may be meant, or return ""."""
    key = str(place[-1])
    if place[1:] and key in model.model_fields:
        return "it belongs at the top, above the first [table]"
    homes = {name: {*_keys(field.annotation)} for name, field in model.model_fields.items()}
    if others := [f"[{name}]" for name, keys in homes.items() if key in keys and name != place[0]]:
        return f"it belongs under {' or '.join(others)}"
    known = homes.get(str(place[0])) if place[1:] else {*_keys(model)}
    close = difflib.get_close_matches(key.lower(), (known or set()) - {key}, 1, _ALIKE)
    if not close:
        return "u is a standard one, and U an expanded one" * (key == "uncertainty")
    if "U" in key.split("_") and "u" in close[0].split("_"):
        return f"{close[0]} is a standard uncertainty: divide an expanded one by its k"
    times = factor(key.rpartition("_")[2], close[0].rpartition("_")[2]) or 1
    return f"did you mean {close[0]}?" + f" Then multiply its value by {times:g}" * (times != 1)


def below_commented_headers(model: type[BaseModel], text: str) -> Iterator[tuple[str, str]]:
    """Yield each key in the paragraph of a header that is a comment, and so in the table before.

    With it comes what to say, if that table refuses it.
    """
    table = commented = ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.fullmatch(line):
            name = folded(header[2])
            table, commented = (table, name) if header[1] else (name, "")
        elif not line.strip():
            commented = ""
        elif table and commented in model.model_fields and (key := _KEY.match(line)):
            yield (
                folded(key[1]),
                f"line {number}: {key[1]:.60} counts as a key of [{table:.60}], since the header "
                f"[{commented}] above it is a comment. Remove that #, or move the key above it",
            )


def _keys(annotation: Any, within: tuple[type, ...] = ()) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation in within:  # a model that holds its own kind
            return
        for name, field in annotation.model_fields.items():
            yield from getattr(field.validation_alias, "choices", [name])
            yield from _keys(field.annotation, (*within, annotation))
        for kind in annotation.__subclasses__():  # such as each driver's own table
            yield from _keys(kind, (*within, annotation))
    for argument in get_args(annotation):
        yield from _keys(argument, within)
