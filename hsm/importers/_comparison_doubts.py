"""Name what can be read in a comparison's table, but may not be meant."""

import re
from collections import Counter
from unicodedata import normalize

import numpy as np

from hsm.importers.tables._extras import listed
from hsm.uncertainty.comparison import Report

_REPEAT = re.compile(
    r"(?i)(?<=\w{3})[ _-]{0,3}(\d|\([^()]*\))$"
    r"|[ _-](i{1,3}|start|end|before|after|first|last|initial|final|repeat)$"
)
_ANONYMOUS = re.compile(r"(?i)lab|nmi|part|inst|teiln|code|.*\d$")  # begins a numbered name
_SLIP = 20  # standard uncertainties
_FINEST = 0.12  # of the median uncertainty: a lost decimal place, with some margin


def doubts(reports: list[Report]) -> list[str]:
    """Return a note on each."""
    labs = [report.lab for report in reports]
    return [*_of_like_names(labs), *_of_all_twice(reports), *_of_slips(reports)]


def name_key(name: str) -> str:
    """Return what the spellings of one laboratory or block have in common."""
    return "".join(normalize("NFKC", name).split()).casefold().removesuffix(".")


def _of_all_twice(reports: list[Report]) -> list[str]:
    """Only a pilot usually measures again, so such rows may be of two blocks that are not named."""
    counts = Counter((report.block, report.lab) for report in reports)
    once = {block for (block, _), count in counts.items() if count == 1}
    return [
        f"every laboratory has several rows for {block}, which count as repeats; if they are of "
        "several blocks, name those in a column `block`"
        for block in dict.fromkeys(block for block, _ in counts if block not in once)
    ]


def _of_slips(reports: list[Report]) -> list[str]:
    """Name each result that is too unlike its block's others to be a mere disagreement."""
    blocks: dict[str, list[Report]] = {}
    for report in reports:
        blocks.setdefault(report.block, []).append(report)
    notes = []
    for own in (own for own in blocks.values() if own[2:]):
        middle, usual_u = np.median([(each.value, each.u) for each in own], axis=0)
        notes += [
            f"{each.lab}'s {each.value:g} is far from the others' {middle:g}: is it mistyped?"
            for each in own
            if abs(each.value - middle) > _SLIP * max(each.u, usual_u)
        ]
        notes += [
            f"{each.lab}'s uncertainty is so small that it all but sets the reference value: "
            "is it mistyped?"
            for each in own
            if each.in_reference and _FINEST * usual_u > each.u
        ]
    return notes


def _of_like_names(labs: list[str]) -> list[str]:
    """Note names such as "PTB (start)" and "PTB (end)", which may be one laboratory's repeats."""
    stems: dict[str, list[str]] = {}
    for lab in dict.fromkeys(labs):
        stems.setdefault(name_key(_REPEAT.sub("", lab)), []).append(repr(lab))
    return [
        f"{listed(names)} count as separate laboratories; if they are repeats, give them one name"
        for stem, names in stems.items()
        if names[1:] and not _ANONYMOUS.match(stem)
    ]
