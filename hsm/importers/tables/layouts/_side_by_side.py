"""Tell apart the tests, blocks or repeats that share the rows of one table."""

import re
from collections.abc import Sequence
from itertools import pairwise

from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._columns import candidates
from hsm.importers.tables._headings import Heading, Role
from hsm.importers.tables._layout import Start

TEST_WORD = re.compile(
    r"test|run|indent(ation)?|specimen|sample|versuch|pr.fung|messung|probe|essai|prova|ensayo",
    re.I,
)
UNNAMED = "columns "  # begins the name of a test that stands beside others without a title
_TREATMENT = re.compile(r"raw|roh|brut|grezz|[ck]orr|filt|smooth|mean|av[eg]|fit|net|std", re.I)


def side_by_side(sheet: Sheet, start: Start, roles: Sequence[Role]) -> dict[str, dict[str, int]]:
    """Return the columns of each test by its name, if each has all that are required."""
    found = {role.name: candidates(role, start.headings) for role in roles}
    repeats = {r.name: _numbered(start.headings, found[r.name]) for r in roles if r.may_repeat}
    found |= {name: places for name, places in repeats.items() if places}
    needed = [found[role.name] for role in roles if role.required and not role.is_text]
    if any(repeats.values()):
        needed = [places for places in needed if places[1:]]
    count = len(needed[0])
    # The same quantity in two units is one test.
    in_one_unit = all(len({start.headings[i].unit for i in places}) == 1 for places in needed)
    if count < 2 or any(len(places) != count for places in needed) or not in_one_unit:
        return {}
    own = {name: places for name, places in found.items() if len(places) == count}
    shared = {name: places[0] for name, places in found.items() if len(places) == 1}
    # A lone column of numbers among the tests' own, such as a k, may be of one test only.
    inner = range(min(map(min, needed)), max(map(max, needed)))
    if any(
        shared.get(r.name) in inner for r in roles if not (r.is_text or r.is_clock or r.required)
    ):
        return {}
    tests = [{name: places[n] for name, places in own.items()} for n in range(count)]
    names = _test_names(sheet, start, needed, [sorted(test.values()) for test in tests])
    return {name: shared | test for name, test in zip(names, tests, strict=False)}


def _numbered(headings: list[Heading], places: list[int]) -> list[int]:
    """Return those of these columns whose names end in 1, 2 and so on, if there are several."""
    ends = {i: word for i in places if (word := "".join(headings[i].words[-1:])).isdecimal()}
    counts_up = [*ends.values()] == [str(n + 1) for n in range(len(ends))]
    return [*ends] if counts_up and len(ends) > 1 else []


def _test_names(
    sheet: Sheet, start: Start, needed: list[list[int]], tests: list[list[int]]
) -> list[str]:
    """Name the tests that have these columns, or return no name if they are no separate tests."""
    labels = [{_label(start.headings, places, n) for places in needed} for n in range(len(tests))]
    apart = all(left[-1] < right[0] for left, right in pairwise(tests))
    alike = all(len(each) == 1 for each in labels)
    # Columns are paired by their place or by a number or letter, never by "raw" or "corrected".
    if not (apart or alike) or any(map(_TREATMENT.search, set.union(*labels))):
        return []
    above, names = sheet.rows[start.row - 1] if start.row else [], []
    for label, places in zip(labels, tests, strict=True):
        titles = [*(label if alike else ()), *above[places[0] : places[-1] + 1]]
        names.append(next(filter(None, titles), ""))
    if len(set(names) - {""}) == len(tests):
        return names
    return [f"{UNNAMED}{', '.join(str(i + 1) for i in places)}" for places in tests]


def _label(headings: list[Heading], places: list[int], number: int) -> str:
    """Return what sets a heading apart from the others of its role, such as "run A"."""
    words = [re.findall(r"[^\W\d_]+|\d+", headings[i].name) for i in places]
    shared = set.intersection(*map(set, words))
    if not (own := [word for word in words[number] if word not in shared]):
        return ""
    before = words[number][: words[number].index(own[0])][-1:]
    return " ".join([*filter(TEST_WORD.fullmatch, before), *own])
