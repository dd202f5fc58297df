"""The other ways in which people write a budget's inputs, where they can mean only one thing."""

import re
from collections.abc import Collection
from typing import Any

from hsm.errors import InputError
from hsm.inputs._toml_keys import folded
from hsm.inputs._typed import keyword, plain_number
from hsm.inputs.units import factor

SIZES = ("value", "u", "U", "half_width")  # the keys that are in an input's unit
_DISTRIBUTIONS = {
    "normal": "gauss gaussian norm",
    "rectangular": "uniform rect rectangle",
    "triangular": "triangle tri",
    "t": "student studentt students studentst",
}
_INFINITE = ("inf", "infinite", "infinity", "∞")
# As the standards write them
_SYMBOLS = {"F": "force", "F0": "preliminary_force", "h": "depth"}
_IMPRINT_SYMBOLS = {"vickers": {"d": "diagonal"}, "brinell": {"d": "diameter", "D": "ball"}}
_WITH_UNIT = re.compile(r"±? ?([-+\d.,'’\s]*+(?:(?<=\d)[eE][-+]?\d++)?+)\s*+([^\W\d].*|[%°′].*)")


def distribution(typed: Any) -> Any:
    """Return our name of a distribution, or else what was typed."""
    word = re.sub(r"\W|_|distribution", "", keyword(str(typed)).lower())
    return next((x for x, others in _DISTRIBUTIONS.items() if word in (x, *others.split())), typed)


def finite_or_none(typed: Any) -> Any:
    return None if str(typed).lower() in _INFINITE else typed


def as_fraction(probability: float) -> float:
    """Read 95 as 95 %. Nobody asks for less than a half."""
    return probability / 100 if probability >= 50 else probability


def known_name(typed: str, model: str, known: Collection[str]) -> str:
    """Return the known input that a name or a symbol stands for, or else what was typed."""
    name = (_SYMBOLS | _IMPRINT_SYMBOLS.get(model, {})).get(typed, folded(typed))
    return name if name in known else typed


def in_one_unit(given: dict[str, Any], usual: str, *, whole: bool) -> dict[str, Any]:
    """Convert an input's figures that have units of their own, as in `u = "0.5 µm"`.

    A percentage is read only of a `whole` quantity. Of a deviation, it may be one of nominal.
    """
    matches = {key: _WITH_UNIT.fullmatch(keyword(str(given[key]))) for key in SIZES if key in given}
    typed = {key: x.groups() for key, x in matches.items() if x and re.search(r"\d", x[1])}
    if not typed:
        return given
    unit = str(given.get("unit") or usual or next(iter(typed.values()))[1])
    other = next((own for _, own in typed.values() if factor(own, unit) != 1), None)
    if other and "coefficient" in given and "unit" not in given:
        raise InputError(f"is its coefficient per {unit:.20} or per {other:.20}? Say so by `unit`")
    read = given | {"unit": unit}
    for key, (number, own) in typed.items():
        times = factor(own, unit)
        if own == "%" and whole and key != "value":
            times = abs(float(plain_number(str(read.get("value", 0))))) / 100
        if times is None:
            raise InputError(f"{key} is in {own:.20}, which cannot be converted to {unit:.20}")
        if key == "value" and times != 1 and "unit" not in given and len(typed) < len(matches):
            raise InputError(f"its value is in {own:.20}; give its uncertainty a unit too")
        read[key] = float(plain_number(number)) * times
    return read
