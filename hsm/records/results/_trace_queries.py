"""What the traces of one block show together: findings that persist, and a block that settles."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from hsm.analysis.findings._cycle import limit_of
from hsm.analysis.findings._settling import expected_deficit, site_depths_um
from hsm.analysis.results import Finding
from hsm.records.entry import Entry
from hsm.records.results._revisions import evaluation
from hsm.records.run import Part
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale

MOST_SET_ASIDE = 10  # of one block, so that seating cannot use it up
# Shares of the error that matters: seating goes on above the first, and the budget takes in what
# is left above the second. A sound block's few values leave about a tenth uncertain.
_SEATED = 0.45
_NOTICED = 0.3
_FEWEST_VALUES = 5  # that show a trend
_AS_BLOCKS_SEAT = ("jump", "slip")  # findings that a sound block may show while it seats


def trace_doubts(
    part: Part, entries: Sequence[Entry], judged: Sequence[Entry], revision: int | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the topic and text of each query. `judged` stand for the block among its `entries`."""
    persisting = [
        (entry, finding)
        for entry in judged
        for finding in entry.result.findings
        if finding.outcome == "query" or _shown_by_seating(finding, entry, entries)
    ]
    for kind in dict.fromkeys(finding.kind for _, finding in persisting):
        alike = [pair for pair in persisting if pair[1].kind == kind]
        entry, worst = max(alike, key=lambda pair: abs(pair[1].worth))
        yield kind, f"in {entry.file}, and likewise before it, {worst.text}"
    if (share := _deficit(part, entries, revision) / _limit(part)) >= 1:
        yield (
            "settling",
            f"the values still rise from one indentation to the next, so that their mean reads "
            f"about {share * _limit(part):.2g} {parse_scale(part.scale).unit} soft: clean the "
            "block's underside and the anvil, and check the indenter's seat",
        )


def _shown_by_seating(finding: Finding, entry: Entry, entries: Sequence[Entry]) -> bool:
    """What both seating cycles show is asked about before more of the block is spent."""
    if not entry.step.seating or finding.outcome == "budget" or finding.kind in _AS_BLOCKS_SEAT:
        return False
    before = [each for each in entries if each.number < entry.number][-1:]
    return any(earlier.kind == finding.kind for each in before for earlier in each.result.findings)


def budget_terms(
    part: Part, entries: Sequence[Entry], revision: int | None = None
) -> dict[str, tuple[float, str]]:
    """Return the standard uncertainty, and its source, of what was seen and not corrected."""
    counted, terms = [entry for entry in entries if entry.counted], {}
    if kinds := sorted({each.kind for entry in counted for each in entry.result.findings}):
        worths = [math.hypot(*(each.worth for each in e.result.findings)) for e in counted]
        terms["findings"] = fmean(worths), f"these traces: {', '.join(kinds)}"
    if (deficit := _deficit(part, entries, revision)) > _NOTICED * _limit(part):
        terms["settling"] = deficit, "the trend of these indentations"
    return terms


def to_set_aside(part: Part, entries: Sequence[Entry]) -> Entry | None:
    """Return the earliest counted indentation, if it has only served to seat the block."""
    if sum(entry.set_aside for entry in entries) >= MOST_SET_ASIDE:
        return None
    if _deficit(part, entries) <= _SEATED * _limit(part):
        return None
    return next(entry for entry in _since_mounting(entries) if entry.counted)


def _limit(part: Part) -> float:
    return limit_of(part.scale, part.block.nominal)


def _since_mounting(entries: Sequence[Entry]) -> Sequence[Entry]:
    firsts = [at for at, e in enumerate(entries) if e.step.seating and not e.step_index]
    return entries[firsts[-1] :] if firsts else ()


def _deficit(part: Part, entries: Sequence[Entry], revision: int | None = None) -> float:
    """Return how soft the counted indentations read because the block still sank under them."""
    scale = parse_scale(part.scale)
    rules = rules_of(scale)
    # An imprint does not show it, and a sweep's values differ on purpose: its fit has a drift.
    if rules.measures == "imprint" or any(step.condition is not None for step in part.steps):
        return 0.0
    cycles, counted, values, responses = [], [], [], []
    for cycle, entry in enumerate(_since_mounting(entries)):
        result = entry.result
        sound = result.valid or (entry.step.seating and not result.findings)
        if sound and result.hardness and result.response:
            cycles.append(cycle)
            counted += [cycle] * entry.counted
            values.append(result.hardness)
            responses.append(result.response)
    if len(cycles) < _FEWEST_VALUES or not counted:
        return 0.0
    per_um = rules.hardness_per_um(values[-1], responses[-1].total.held_um)
    of_sites = []
    if evaluation(revision).switches.knows_sites:
        of_sites = [per_um * depths_um for depths_um in site_depths_um(responses, scale)]
    crept = [per_um * (each.total.held_um - each.total.depth_um) for each in responses]
    # Sinking that takes time shows in the creep too, where the sites scatter far less.
    views = [(values, of_sites), (crept, [])]
    if of_sites[1:]:
        # A block that sinks under the preliminary force too makes its sites look soft by it.
        views.append((values, of_sites[:1]))
    limit = _limit(part)
    return max(expected_deficit(cycles, seen, counted, limit, sites) for seen, sites in views)
