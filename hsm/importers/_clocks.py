"""Give a recording one column of time: from each channel's own, or from a stated interval."""

import re
from dataclasses import replace

import numpy as np

from hsm.analysis.channels._tidy import FEWEST_SAMPLES, is_present
from hsm.errors import InputError
from hsm.importers.tables._columns import Choice
from hsm.importers.tables._extras import lines_named, listed, quoted
from hsm.importers.tables._headings import parse_heading
from hsm.importers.tables._reader import Table
from hsm.importers.tables._stated_facts import stated
from hsm.importers.tables._timestamps import TimestampReader, is_stamp
from hsm.inputs.units import TIME, unit_key
from hsm.model import Array

INTERVAL_KEYS = (
    r"(?:sampl\w+|acquisition|data|scan) ?(?:rate|frequency|interval|period|time)|abtastrate"
    r"|time ?step|interval|delta ?t|dt"
)
_START_KEYS = r"[tx]_?0|start(?: ?time)?|startzeit"
_RATES_HZ = {"hz": 1.0, "khz": 1e3, "s/s": 1.0, "1/s": 1.0, "ks/s": 1e3}
_DEPTH_TIME = "time of depth"
_CHANNELS = {"force": "time", "depth": _DEPTH_TIME}  # the role of each one's own time
_SAME_TIME = 1e-6  # of a step: the rounding of a sum
_Fields = dict[str, tuple[str, str]]  # a key and its text, by the role of their column


def oldest_first(table: Table) -> Table:
    """Turn round a table whose time runs backwards throughout, as a database may list it."""
    time_s = table.numbers.get("time", np.empty(0))
    falls, rises = (time_s[1:] < time_s[:-1]).sum(), (time_s[1:] > time_s[:-1]).sum()
    if falls <= FEWEST_SAMPLES * (rises + 1):
        return table
    table.notes.append("the newest row stands first, so the rows are read from the last")
    return table.only(range(len(time_s))[::-1])


def on_one_clock(table: Table) -> Table:
    """Return the table with force and depth at the same times, if the file tells those."""
    if _DEPTH_TIME not in table.numbers:
        table = _with_stated_clocks(table)
    if _DEPTH_TIME not in table.numbers and _take_turns(table):
        table = _with_times_of_own_rows(table)
    elif lacking := _incomplete_lines(table):
        table.notes.append(f"a value is missing on {lines_named(lacking)}")
    if _DEPTH_TIME in table.numbers:
        return _aligned(table)
    if "time" in table.numbers or not (step_s := _stated_interval_s(table)):
        return table
    choice = Choice(-1, 1.0, f"the interval of {step_s:g} s", None)
    numbers = table.numbers | {"time": step_s * np.arange(len(table.lines), dtype=float)}
    return replace(table, numbers=numbers, choices={"time": choice} | table.choices)


def _take_turns(table: Table) -> bool:
    """Whether each row has either the force or the depth, as a logger of events writes them."""
    has_force, has_depth = (is_present(table.numbers[name]) for name in _CHANNELS)
    return (
        "time" in table.numbers
        and bool((has_force != has_depth).all())
        and 0 < has_force.mean() < 1
    )


def _with_times_of_own_rows(table: Table) -> Table:
    times = {
        role: np.where(is_present(table.numbers[name]), table.numbers["time"], np.nan)
        for name, role in _CHANNELS.items()
    }
    choices = table.choices | {_DEPTH_TIME: table.choices["time"]}
    return replace(table, numbers=table.numbers | times, choices=choices)


def _incomplete_lines(table: Table) -> list[int]:
    """After its last sample, a channel may only be shorter than another beside it."""
    lacking, own_clocks = np.zeros(len(table.lines), bool), _DEPTH_TIME in table.numbers
    for channel in (("force", "time"), ("depth", _DEPTH_TIME if own_clocks else "time")):
        present = [is_present(table.numbers[name]) for name in channel if name in table.numbers]
        begun = present[0] if table.beside else np.any(present, axis=0)
        end = len(begun) - int(begun[::-1].argmax()) * bool(table.beside or own_clocks)
        lacking[:end] |= ~np.all(present, axis=0)[:end]
    return sorted(table.lines[row] for row in np.flatnonzero(lacking).tolist())


def _with_stated_clocks(table: Table) -> Table:
    """Give each channel a time of its own, if the header gives them different starts or steps."""
    starts, steps = (_of_each_channel(table, keys) for keys in (_START_KEYS, INTERVAL_KEYS))
    differing = [own for own in (starts, steps) if len(own) == 1 or len(_texts(own)) > 1]
    timed = "time" in table.numbers
    if not differing or (differing == [steps] and len(steps) == 1):
        return table
    # Unless its own start stands beside theirs, a column of time may already allow for them.
    needed = {*_CHANNELS, "time"} if timed else {*_CHANNELS}
    is_settled = all(own.keys() >= needed for own in differing)
    times = _own_times(table, starts, steps if steps in differing or not timed else {})
    if not (is_settled and times):
        said = {quoted(f"{key}: {text}"): None for own in differing for key, text in own.values()}
        table.notes.append(f"stated in the file, but not applied: {listed([*said])}")
        return table
    choices = dict.fromkeys(times, Choice(-1, 1.0, "the start and step in the header", None))
    return replace(table, numbers=table.numbers | times, choices=table.choices | choices)


def _texts(fields: _Fields) -> set[str]:
    return {text for _, text in fields.values()}


def _own_times(table: Table, starts: _Fields, steps: _Fields) -> dict[str, Array] | None:
    """Return each channel's times by their role, or None if the fields leave them in doubt."""
    clock, times, rows = TimestampReader(), {}, np.arange(len(table.lines), dtype=float)
    starts_s = {
        name: float(clock.seconds([text])[0]) if is_stamp(text) else _seconds(key, text)
        for name, (key, text) in starts.items()
    }
    if None in starts_s.values() or len({*map(is_stamp, _texts(starts))}) > 1:
        return None
    for name, role in _CHANNELS.items():
        present = is_present(table.numbers[name])
        count = len(present) - int(present[::-1].argmax())
        # Between gaps, a slower channel's samples may already stand at their times.
        if len(_texts(steps)) > 1 and present.sum() < count:
            return None
        if "time" in table.numbers and not steps:
            time_s = table.numbers["time"]
        elif step_s := _seconds(*steps[name]) if name in steps else _stated_interval_s(table):
            time_s = rows * step_s
        else:
            return None
        lag_s = (starts_s.get(name) or 0) - (starts_s.get("force") or 0)
        times[role] = np.where(rows < count, time_s + lag_s, np.nan)
    return times


def _of_each_channel(table: Table, keys: str) -> _Fields:
    """Find the fields that stand in a row with a cell for each column, or name their channel."""
    found: _Fields = {}
    width = len([*filter(None, table.header)])
    for line in table.remarks:
        if not (fields := stated([line], keys)):
            continue
        key, cells = fields[0][0], line.split("\t")
        if len(fields) == 1 and len(cells) > 2 and cells[0].rstrip(":= ") == key:
            # The key stands before the first column, or over a first column of time.
            fields = [(key, cell) for cell in [cells[1], *cells[1:]][-width:]]
        for name in ("time", *_CHANNELS):
            if not ((choice := table.choices.get(name)) and choice.heading):
                continue
            if len(fields) == width > choice.index:
                found[name] = fields[choice.index]
            elif name != "time" and {*parse_heading(key).words[:1]} & {name, *choice.heading.words}:
                found[name] = fields[0]
    return found


def _seconds(key: str, text: str) -> float | None:
    """Read a span of time, or a rate as its step. The unit may stand in the key."""
    # A comma before three digits may group thousands.
    found = re.fullmatch(
        r"(\d{1,9}(?:\.\d+|(?<=\b0),\d+|,\d\d?)?(?:[eE][-+]?0{0,2}\d)?)\s*(\D*)", text
    )
    if not found:
        return None
    unit = unit_key(found[2] or parse_heading(key).unit or "")
    size = float(found[1].replace(",", "."))
    if unit in TIME:
        return size * TIME[unit]
    return 1 / (size * _RATES_HZ[unit]) if size and unit in _RATES_HZ else None


def _stated_interval_s(table: Table) -> float | None:
    steps_s = set()
    for key, text in stated(table.remarks, INTERVAL_KEYS):
        if step_s := _seconds(key, text):
            steps_s.add(step_s)
        else:
            table.notes.append(f"the table has no time, and {key!r} is unclear: {text!r}")
    if len({f"{step_s:.3g}" for step_s in steps_s}) > 1:
        raise InputError("states several sample rates, and has no column of time")
    return min(steps_s, default=None)


def _aligned(table: Table) -> Table:
    """Interpolate the faster channel at the times of the slower, where both were recording."""
    numbers = dict(table.numbers)
    times = {"force": numbers["time"], "depth": numbers.pop(_DEPTH_TIME)}
    if np.array_equal(times["force"], times["depth"], equal_nan=True):
        return replace(table, numbers=numbers)
    if table.choices["time"].stamped != table.choices[_DEPTH_TIME].stamped:
        raise InputError("has the time of day for one channel, and the elapsed time for the other")
    runs = {name: _runs(time_s) for name, time_s in times.items()}
    if len(runs["force"]) != len(runs["depth"]) or min(map(len, runs["force"] + runs["depth"])) < 2:
        raise InputError(
            "its channels have their own times, and one of those runs backwards or is empty"
        )
    steps_s = {name: float(np.median(np.diff(times[name][runs[name][0]]))) for name in times}
    slower = steps_s["depth"] > (1 + _SAME_TIME) * steps_s["force"]
    kept, moved = ("depth", "force") if slower else ("force", "depth")
    values = np.where(is_present(numbers[moved]), numbers[moved], np.nan)
    numbers |= {"time": times[kept], moved: np.full(len(values), np.nan)}
    rows, slack_s = [], _SAME_TIME * steps_s[kept]
    for own, other in zip(runs[kept], runs[moved], strict=True):
        at_s, known_s = times[kept][own], times[moved][other]
        both = own[(at_s >= known_s[0] - slack_s) & (at_s <= known_s[-1] + slack_s)]
        numbers[moved][both] = np.interp(times[kept][both], known_s, values[other])
        rows += both.tolist()
    if not rows:
        raise InputError("its force and its depth were not recorded at the same time")
    late_s = times["depth"][runs["depth"][0][0]] - times["force"][runs["force"][0][0]]
    table.notes.append(
        f"force and depth have their own clocks (depth starts at {late_s:+.4g} s; steps of "
        f"{steps_s['force']:.4g} and {steps_s['depth']:.4g} s): {moved} is interpolated, and the "
        f"{len(rows)} samples that have both are used"
    )
    return replace(table, numbers=numbers).only(rows)


def _runs(time_s: Array) -> list[np.ndarray]:
    """Return the rows that have a time, split where it starts again."""
    rows = np.flatnonzero(is_present(time_s))
    return np.split(rows, np.flatnonzero(np.diff(time_s[rows]) < 0) + 1)
