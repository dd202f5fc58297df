"""What a column's heading says: its name, its unit, and which role it could fill."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property

from hsm.inputs._limits import VALUE_CHARACTERS
from hsm.inputs.units import FORCE, LENGTH, TIME, VELOCITY, unit_key

# Units of other quantities: a column that has one is no candidate.
_OTHER = {"v", "mv", "hz", "°c", "degc", "k", "%", "mpa", "gpa", "deg", "n/m", "counts", "lowv"}
_OTHER |= {"volt", "volts", "mv/v"}
_KNOWN = {*TIME, *FORCE, *LENGTH, *VELOCITY, *_OTHER}
# Words that make a column something else than the measured value, such as "force setpoint".
_DECOYS = {"ref", "reference", "setpoint", "set", "target", "command", "commanded", "nominal"}
_DECOYS |= {"rate", "piezo", "max", "min", "amplitude", "phase", "stamp", "date", "harmonic"}
_DECOYS |= {"soll", "sollwert"}
_FOREIGN_DECOYS = re.compile(
    r"\b(soll|max|min|vor|halte|nenn|ref|consign|impostat|nominal|piezo|set|target|command"
    r"|amplitud|phase|harmonic)"
)
_RATE = re.compile(r"\b(rate|vitesse|veloci[td])")
# A column with one of these is no channel of a recording, although its unit would suit.
_NO_CHANNEL = re.compile(
    r"\b(raw|[ck]orr|compl|frame|deflect|offset|zero|drift|error|std|dia|radius|thick|width|x\b)"
)
UNIT_COLUMNS = ("unit", "units", "einheit", "unite", "unita", "unidad")
# The words of a heading before the number of a repeat
REPEAT = r"rep\w*|run|trial|series|pos\w*|indent\w*|reading|measurement|messung|mesure|misura"
UNIT_WORD = r"(?:\bunits?|(?-i:Units?)|einheit(?:en)?|\bunit[éà]s?)"


def is_unit(text: str) -> bool:
    """Whether the text is a unit that we know, of any quantity."""
    return unit_key(text) in _KNOWN


@dataclass(frozen=True)
class Heading:
    """A column's heading, split into its name and its unit."""

    text: str
    name: str  # as written, without the unit
    unit: str | None

    @cached_property
    def words(self) -> list[str]:
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())

    @property
    def key(self) -> str:
        return "".join(self.words)


def parse_heading(text: str) -> Heading:
    """Split such as "Force (N)", "Force/N", "force_N" and "Force in N" into name and unit."""
    if len(text) > VALUE_CHARACTERS:  # no heading, and the search for its unit would take long
        return Heading(text, text[:VALUE_CHARACTERS], None)
    # Full-width brackets, also as they look when a Chinese file is read as a Western one
    bare = re.sub("（|£¨", "(", re.sub("）|£©", ")", text)).strip().lstrip("#%").strip()
    # R and MATLAB turn "Force (N)" into a name such as Force..N. or Force_N_
    match = re.fullmatch(r"(.*?[^\W_])[._]++([^\W_]++(?:[._]s)?)[._]", bare)
    if match and is_unit(unit := match[2].replace(".", "/")):
        return Heading(text, match[1], unit)
    match = re.fullmatch(r"(.*?\S)\s*/?\s*[(\[{]([^()\[\]{}]*)[)\]}]", bare)
    if match and (is_unit(match[2]) or not _inner_unit(bare)):
        return Heading(text, match[1].rstrip("/ "), match[2].strip() or None)
    if match := _inner_unit(bare):
        name = f"{bare[: match.start()].strip()} {bare[match.end() :].strip()}"
        return Heading(text, name, match[1].strip())
    if match := re.fullmatch(r"(.*?\S)(?:\s*/\s*| in )(H[RVBKM][\w ./]*)", bare):
        return Heading(text, match[1], match[2])
    # S/N is a serial number, and in "Depth h" that letter is a symbol.
    for mark in re.finditer(r"\s+(?:in|en)\s+|\s*(?<!\bS)[/,]\s*|[_\s]+", bare):
        if mark.start() and is_unit(rest := bare[mark.end() :]) and rest.lower() not in ("h", "g"):
            return Heading(text, bare[: mark.start()], bare[mark.end() :])
    return Heading(text, bare, None)


def aside(name: str, otherwise: str, keys: tuple[str, ...] = (), symbol: str = "") -> "Role":
    """Return the role of a column of text that only describes the rows."""
    return Role(
        name, keys, required=False, is_text=True, otherwise=otherwise, symbol=symbol, is_aside=True
    )


def _inner_unit(text: str) -> re.Match[str] | None:
    """Find the unit of such as "Force (N) run 2"."""
    found = re.finditer(r"(?<=.)[(\[]([^()\[\]]+)[)\]](?=.)", text)
    return next((match for match in found if is_unit(match[1])), None)


@dataclass(frozen=True)
class Role:
    """A column that a command needs, and the headings by which it is recognised."""

    name: str
    keys: tuple[str, ...]  # whole names, in lower case without spaces or punctuation
    words: tuple[str, ...] = ()  # a name that holds one of these is plausible too
    units: dict[str, float] = field(default_factory=dict)  # empty: it has none
    implied_unit: str | None = None  # where the role's own name fixes the unit
    required: bool = True
    is_text: bool = False
    # A pattern for a heading's words, which counts only if no column has one of the names above.
    otherwise: str = ""
    symbol: str = ""  # a name in its exact case, which counts likewise
    is_clock: bool = False  # its cells may be times of day
    is_aside: bool = False  # it only describes the rows: the first plausible column serves
    by_unit: bool = False  # as a last resort, a column with a suitable unit serves
    by_elimination: bool = False  # likewise, a column of its kind that no other role can have
    may_repeat: bool = False  # numbered columns are repeats, which share the other columns
    # A table that lacks a required role may be of another kind. These are the kinds that need this.
    kinds: tuple[str, ...] = ()
    holds_on: bool = False  # it may be written only where it changes, as merged cells are saved
    is_result: bool = False  # the file's own result, which is only compared with ours
    unless: str = ""  # a pattern for a heading's text that rules it out
    names: tuple[str, ...] = ()  # cells that may be names here, though elsewhere they sum rows up

    def is_named_by(self, heading: Heading) -> bool:
        words = set(heading.words)
        return heading.key in self.keys or bool(words & set(self.words) and not words & _DECOYS)

    def is_suggested_by(self, heading: Heading) -> bool:
        if self.symbol and heading.name == self.symbol:
            return True
        words = " ".join(heading.words)
        is_decoy = self.units and self._is_decoy(words)
        return bool(self.otherwise and re.search(self.otherwise, words) and not is_decoy)

    def is_implied_by(self, heading: Heading) -> bool:
        has_unit = self.by_unit and unit_key(heading.unit or "") in self.units
        words = " ".join(heading.words)
        return has_unit and not (self._is_decoy(words) or _NO_CHANNEL.search(words))

    def _is_decoy(self, words: str) -> bool:
        return bool(
            _FOREIGN_DECOYS.search(words) or (self.units != VELOCITY and _RATE.search(words))
        )

    def admits(self, heading: Heading) -> bool:
        """Whether the heading is not ruled out, as by the unit of another quantity."""
        if self.unless and re.search(self.unless, heading.text):
            return False
        unit = unit_key(heading.unit or "")
        return not self.units or unit in self.units or unit not in _KNOWN
