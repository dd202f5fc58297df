"""A chart's story is a word a day: a check as + or - with its indenter, or ! for a decision."""

import json
from datetime import datetime, timedelta

import pytest

from hsm.procedures.quality._nonconforming import failure_on, for_review, standing_failure
from hsm.records.registers.database import Registers
from hsm.records.registers.stability import _Decision, _store_decision, store_check_block
from hsm.records.run import CheckBlock
from hsm.uncertainty.control_chart import Point, Verdict


def day(number):
    return datetime(2026, 1, 1).astimezone() + timedelta(number)


def point(number, word):
    verdict = Verdict(expected=None, ewma=45, passed=word[0] == "+")
    return Point(when=day(number), value=45, indenter=word[1:], series=word[1:], verdict=verdict)


def standing(story):
    words = list(enumerate(story.split()))
    points = [point(number, word) for number, word in words if word[0] != "!"]
    decisions = [_Decision(when=day(n), indenter=word[1:]) for n, word in words if word[0] == "!"]
    return standing_failure(points, decisions[::-1], points)


@pytest.mark.parametrize(
    ("story", "state"),
    [
        ("+D +D", None),
        ("+D -D +E", (False, "D", 2)),
        ("+D ! -D +D +D", (False, "D", 2)),
        ("+D -D +D +D !", (True, "D", 2)),
        ("+D -D ! +E +E +D", (True, "D", 1)),
        ("+D -D ! +D +E +d", None),
        ("+D -D ! +D +D +D !", None),
        ("+D -D ! +D -D +D +D", (False, "D", 2)),
        ("+D -D ! +D -D ! +D +D", None),
        ("+D -D !E +D +D", (True, "E", 2)),
        ("+D -D !F !E ! +E", (True, "E", 1)),
        ("+D -D !E +E +E", None),
        ("+D +E -D -E ! +E +E", (True, "D", 2)),
    ],
)
def test_a_failure_takes_a_decision_and_then_two_passes_with_its_indenter(story, state):
    found = standing(story)
    assert (found and (found.decided, found.indenter, found.passes_left)) == state


@pytest.mark.parametrize(
    ("story", "good", "failed"),
    [
        ("+D +D +E -D +D -D -D", 1, 6),
        ("+D -D ! +D +D -D", 4, 5),
        ("-D +D", None, 0),
        ("+E +D -D !E +E +E -D", 1, 6),
    ],
)
def test_doubt_reaches_back_to_the_last_good_check_of_that_series(story, good, failed):
    found = standing(story)
    assert (found.last_good, found.check.when) == (good and day(good), day(failed))


@pytest.fixture
def db(tmp_path):
    with Registers(tmp_path, simulated=True).writing() as connection:
        yield connection


def test_retiring_a_failed_block_takes_passing_checks_of_another(db):
    def checked(block, number, word):
        row = [block, point(number, word).model_dump_json()]
        db.execute("INSERT INTO checks VALUES (?, 'HRC', ?)", row)

    old, new = (CheckBlock(block=name, scale="HRC", nominal=45, since=day(0)) for name in "ab")
    for marked in (old := old.model_copy(update={"retired": True}), new):
        store_check_block(db, marked)
    checked("a", 1, "-D")
    assert failure_on(db, old) is None  # as an earlier release left it
    _store_decision(db, old, _Decision(when=day(2)))
    checked("b", 3, "+D")
    assert failure_on(db, old).passes_left == 1
    checked("b", 4, "+D")
    assert failure_on(db, old) is None


def test_those_in_force_that_were_issued_since_are_for_review(db):
    gone = {"by": "A", "reason": "Wrong block", "when": day(5).isoformat(), "number": "4"}
    texts = "customer", "block", "result", "run", "file", "prepared_by", "approved_by", "reason"
    for number, end in enumerate([{}, {}, {"replaced_by": "3"}, {}, {"withdrawn": gone}]):
        listed = dict.fromkeys(texts, "") | {
            "issued": "2026-01-01",
            "place": None,
            "replaces": None,
        }
        listed |= {"number": str(number), "time": day(number).isoformat()}
        row = [number, json.dumps(listed | {"replaced_by": None} | end)]
        db.execute("INSERT INTO certificates VALUES (?, '', 0, '', ?)", row)
    assert [each["number"] for each in for_review(db, day(1))] == ["1", "3"]
    assert len(for_review(db, None)) == 3
