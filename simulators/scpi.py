"""SCPI headers: any case, long or short keywords, optional nodes, joined commands."""

import re
from collections.abc import Iterable
from functools import lru_cache


class Headers:
    """Finds which pattern, such as `[SENSe:]VOLTage[:DC]:RANGe`, a header spells."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = {pattern: _compile(pattern) for pattern in patterns}
        self._known: dict[str, str] = {}

    def match(self, header: str) -> str | None:
        if header not in self._known:
            for pattern, expression in self._patterns.items():
                if expression.fullmatch(header):
                    self._known[header] = pattern
        return self._known.get(header)


def _compile(pattern: str) -> re.Pattern[str]:
    text = re.escape(pattern).replace(r"\[", "(?:").replace(r"\]", ")?")
    return re.compile(re.sub(r"([A-Z]+)([a-z]+)", r"\1(?:\2)?", text), re.IGNORECASE)


@lru_cache(maxsize=256)  # a driver asks the same few things over and over
def commands(line: str) -> tuple[tuple[str, str], ...]:
    """Return the whole header and the argument of each command on a line."""
    path, found = "", []
    for command in re.findall(r'(?:[^;"]|"[^"]*")+', line):
        header, _, argument = command.strip().partition(" ")
        if not header:
            continue
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        found.append((header, argument.strip()))
    return tuple(found)
