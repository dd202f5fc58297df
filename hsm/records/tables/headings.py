"""What a column's heading says: its name, its unit, and which role it could fill."""

import re
import unicodedata
from dataclasses import dataclass, field

from hsm.inputs.units import (
    FORCE as FORCE,
    LENGTH as LENGTH,
    TIME as TIME,
    VELOCITY as VELOCITY,
    unit_key as unit_key,
)

# Units of other quantities: a column that has one is no candidate.
_OTHER = {"v", "mv", "hz", "°c", "degc", "k", "%", "mpa", "gpa", "deg", "n/m", "counts", "lowv"}
_KNOWN = {*TIME, *FORCE, *LENGTH, *VELOCITY, *_OTHER}
_DECOYS = {"ref", "reference", "setpoint", "set", "target", "command", "commanded", "nominal"}
_DECOYS |= {"rate", "piezo", "max", "min", "amplitude", "phase", "stamp", "date", "harmonic"}


def is_unit(text: str) -> bool:
    return unit_key(text) in _KNOWN


@dataclass(frozen=True)
class Heading:
    text: str
    name: str  # as written, without the unit
    unit: str | None

    @property
    def words(self) -> list[str]:
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())

    @property
    def key(self) -> str:
        return "".join(self.words)


def parse_heading(text: str) -> Heading:
    bare = text.replace("（", "(").replace("）", ")").strip().lstrip("#%").strip()
    if match := re.fullmatch(r"(.*?\S)\s*/?\s*[(\[{]([^()\[\]{}]*)[)\]}]", bare):
        return Heading(text, match[1].rstrip("/ "), match[2].strip() or None)
    for mark in re.finditer(r"\s+in\s+|\s*[/,]\s*|[_\s]+", bare):
        # In "Depth h", that letter is a symbol.
        if mark.start() and is_unit(rest := bare[mark.end() :]) and rest.lower() not in ("h", "g"):
            return Heading(text, bare[: mark.start()], bare[mark.end() :])
    return Heading(text, bare, None)


@dataclass(frozen=True)
class Role:
    """A column that a command needs."""

    name: str
    keys: tuple[str, ...]  # whole names, in lower case without spaces or punctuation
    words: tuple[str, ...] = ()  # a name that holds one of these is plausible too
    units: dict[str, float] = field(default_factory=dict)  # empty: it has none
    implied_unit: str | None = None  # where the role's own name fixes the unit
    required: bool = True
    is_text: bool = False

    def is_named_by(self, heading: Heading) -> bool:
        words = set(heading.words)
        return heading.key in self.keys or bool(words & set(self.words) and not words & _DECOYS)

    def admits(self, heading: Heading) -> bool:
        """Whether the heading's unit is not that of another quantity."""
        unit = unit_key(heading.unit or "")
        return not self.units or unit in self.units or unit not in _KNOWN
