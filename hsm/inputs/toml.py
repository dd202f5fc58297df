"""Read a TOML file into a model, naming the file and the key of each mistake."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from hsm.errors import InputError
from hsm.inputs._bounds import key_of, leaves, require_within_limits
from hsm.inputs._limits import TOML_MB
from hsm.inputs._toml_keys import advice, as_the_model_has_them, below_commented_headers
from hsm.inputs._toml_syntax import BACKSLASH, parse
from hsm.inputs._toml_values import as_fields_take_them
from hsm.inputs.text import decode, read_bytes

M = TypeVar("M", bound=BaseModel)

_PATH_KEY = re.compile(r"(^|[._])(folder|files?|path|logo|port)$")
_CONTROL = re.compile(r"[\x00-\x1f]")
# Other text may hold a tab or a line break, unless it begins with a drive or a share.
_MANGLED = re.compile(r"[\b\f]|\r(?!\n)|^[A-Za-z]:[\t\n]\w|^([A-Za-z]:)?\\.*[\t\n]")


def read_toml(path: Path, model: type[M]) -> M:
    """Decode, parse and validate a file, or raise one `InputError` that lists its mistakes."""
    data = read_bytes(path, TOML_MB)
    try:
        text, unknown_letter = decode(data, path, code_page=None), None
    except InputError as error:
        text, unknown_letter = decode(data, path, code_page="cp1252"), error
    try:
        return _read(text, path, model, unknown_letter)
    except InputError as error:
        named = re.findall(r"(?:unknown key \S*\.|: ')(\w+)", str(error))  # or a line is quoted
        strays = below_commented_headers(model, text)
        if cause := next((cause for key, cause in strays if key in named), None):
            raise InputError(f"{path}: {cause}") from None
        raise


def _read(text: str, path: Path, model: type[M], unknown_letter: InputError | None) -> M:
    tables = parse(text, path)
    try:
        require_within_limits(tables)
        as_the_model_has_them(model, tables)
        _require_intact_paths(tables)
        as_fields_take_them(model, tables, text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # A code page in the comments alone changes nothing; in a name it must not be guessed.
    # Every Windows code page of Europe has µ, ° and ± in the same place.
    if unknown_letter and not re.sub("[µ°±]", "", str(tables)).isascii():
        raise unknown_letter
    found = validate(model, tables, str(path))
    if key := next(_flags_taken_for_numbers(tables, found, ""), None):
        raise InputError(f"{path}: {key.lstrip('.')} must be a number, not true or false")
    return found


def _require_intact_paths(tables: dict[str, Any]) -> None:
    r"""Refuse text like "D:\runs", which TOML reads with a carriage return."""
    for place, value in leaves(tables):
        key = key_of(tuple(part for part in place if isinstance(part, str)))
        if isinstance(value, str) and (_CONTROL if _PATH_KEY.search(key) else _MANGLED).search(
            value
        ):
            raise InputError(f"{key} holds a control character. {BACKSLASH}")


def _flags_taken_for_numbers(given: Any, read: Any, key: str) -> Iterator[str]:
    if isinstance(given, bool) and not isinstance(read, bool):
        yield key
    elif isinstance(given, dict) and isinstance(read, dict):  # whose keys may be respelled
        for (name, value), own in zip(given.items(), read.values(), strict=False):
            yield from _flags_taken_for_numbers(value, own, f"{key}.{name}")
    elif isinstance(given, dict):
        for name, value in given.items():
            own = dict(read).get(name, getattr(read, name, None))  # an alias is a property
            yield from _flags_taken_for_numbers(value, own, f"{key}.{name}")
    elif isinstance(given, list) and isinstance(read, list | tuple):
        for given_item, read_item in zip(given, read, strict=False):
            yield from _flags_taken_for_numbers(given_item, read_item, key)


def validate(model: type[M], data: Any, source: str = "") -> M:
    """Build the model, or raise one InputError that lists what is wrong."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A list whose items are all refused is also called too short.
        within = {x["loc"][:n] for x in error.errors() for n in range(len(x["loc"]))}
        found = [x for x in error.errors() if x["type"] != "too_short" or x["loc"] not in within]
        mistakes = "; ".join(_explain(model, mistake) for mistake in found[:6])
        raise InputError(f"{source}: {mistakes}" if source else mistakes) from None


def _explain(model: type[BaseModel], mistake: Mapping[str, Any]) -> str:
    key = key_of(mistake["loc"])
    if mistake["type"] == "missing":
        return f"{key} is missing"
    # A table that takes any name, such as [inputs], finds fault only with the value.
    sunk = mistake["type"] == "model_type" and {*mistake["loc"][1:][-1:]} & {*model.model_fields}
    if mistake["type"] == "extra_forbidden" or sunk:
        hint = advice(model, mistake["loc"])
        return f"unknown key {key}" + f" ({hint})" * bool(hint)
    if mistake["type"] == "model_type":
        return f"{key} must be a table of keys, not {mistake['input']!r:.60}"
    if mistake["type"] == "tuple_type":
        return f"{key} must be a list between square brackets, not {mistake['input']!r:.60}"
    text = str(mistake["msg"]).removeprefix("Value error, ")
    if mistake["type"] != "value_error" and not isinstance(mistake["input"], dict | list):
        text = f"{text[0].lower()}{text[1:]}, not {mistake['input']!r:.60}"
    return f"{key}: {text}" if key else text
