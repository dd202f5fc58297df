"""Hold parsed TOML and JSON to the limits of nesting, size and length."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hsm.errors import InputError
from hsm.inputs._limits import NESTING, PATH_CHARACTERS
from hsm.inputs._typed import size_problem

Place = tuple[str | int, ...]  # the keys and indices that lead to a value

TOO_DEEP = f"tables and lists are nested beyond the limit of {NESTING} levels"


def key_of(place: Place) -> str:
    """Write a place as `blocks[2].scale`, counting from 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in place]
    return "".join(parts).lstrip(".").encode(errors="backslashreplace").decode()


def leaves(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Yield all that is no table or list, with its place. Raise `InputError` if it is too deep."""
    if not isinstance(value, dict | list | tuple):
        yield place, value
    elif len(place) >= NESTING:
        raise InputError(TOO_DEEP)
    else:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*place, key))


def require_within_limits(document: Any) -> None:
    """Refuse any number or text that no field could take, before a model is built of it."""
    for place, value in leaves(document):
        texts = [text for text in (*place, value) if isinstance(text, str)]
        endless = value == math.inf and key_of(place[-1:]).lower() == "dof"
        if isinstance(value, int | float) and not endless:
            _refuse(place, size_problem(value))
        for text in texts:
            _refuse(place, text_problem(text, PATH_CHARACTERS))


def _refuse(place: Place, problem: str) -> None:
    if problem:
        raise InputError(f"{key_of(place) or 'the value'} {problem}")


def text_problem(text: str, longest: int) -> str:
    """Return what to say of text that is too long, or that no file or database can hold, or ""."""
    if len(text) > longest:
        return f"has {len(text)} characters, beyond the limit of {longest}"
    if not text.isascii() and any("\ud800" <= letter <= "\udfff" for letter in text):
        return "holds a byte that is no letter in this encoding; use UTF-8"
    return ""


def storable(path: Path) -> str:
    """Return the full path, or raise `InputError` if a run's JSON could not hold it."""
    if problem := text_problem(full := str(path.resolve()), PATH_CHARACTERS):
        raise InputError(f"the path {full} {problem}")
    return full


def parse_json(data: bytes | str) -> Any:
    """Parse JSON. Whatever is wrong with it, deep nesting included, raises a `ValueError`."""
    try:
        document = json.loads(data)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    text = data if isinstance(data, str) else data.decode("latin-1")
    if text.count("[") + text.count("{") > NESTING:  # spares the walk for a journal's many lines
        for _ in leaves(document):
            pass
    return document
