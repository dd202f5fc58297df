"""LabVIEW's measurement files, lvm and TDMS, as plain tables.

Channels that differ in their start or step each get a column "time of NAME (s)".
"""

import io
import logging
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from hsm.errors import InputError
from hsm.importers.tables._extras import Extras
from hsm.importers.tables._headings import is_unit, parse_heading
from hsm.importers.tables._numbers import is_number, typed
from hsm.importers.tables._timestamps import TimestampReader, is_stamp
from hsm.inputs.units import FORCE, LENGTH, TIME, factor, unit_key

LVM, TDMS = b"LabVIEW Measurement", b"TDSm"

_SEGMENT = re.compile(rb"^Channels[\t,](?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*)?", re.M)
_SEGMENT_START = re.compile(rb"^Channels[\t,]", re.M)
_SPECIAL = re.compile(rb"^\*\*\*Start_Special(?:.*\n){1,200}?\*\*\*End_Special.*", re.M)
_NUMBER = re.compile(r"[-+]?\d{1,20}([.,]\d*)?([eE][-+]?\d\d?)?")  # as LabVIEW writes them
# The properties that describe a channel's samples: npTDMS and `_tdms_table` apply them.
_OF_SAMPLES = re.compile(
    r"NI_.*|unit_string|wf_(increment|start_(offset|time)|samples|time_pref|x\w+)"
)
_OF_SEGMENT = re.compile(  # and those in an lvm segment's header
    r"|Channels|Samples|Date|Time|[XY]_(Unit_Label|Dimension)|X0|Delta_X|X_Value|\*\*\*End.*"
)
_TIME_NAME = re.compile(r"(?i)(time|zeit)\b")
_REMARK = re.compile(r"[^\W\d][\w .-]{2,}")  # in a name's brackets: "filtered", but not "0.1 µm"
_PIECE = 50_000
_LEAD_IN = 28  # bytes before each segment of a TDMS file
_BIG_ENDIAN = 1 << 6  # a flag in the lead-in
_UNSET = np.datetime64("1905")  # a start time that was never set is LabVIEW's epoch, 1904
_CUT_SHORT = "the file is cut short"


@dataclass(frozen=True)
class _Channel:
    """One column of an lvm segment, with its clock."""

    column: int
    name: str
    x0_s: float
    stamp_s: float  # its time of day, less that of the file's first channel
    step_s: float
    samples: int


def lvm_table(text: bytearray) -> tuple[bytearray, float | None]:
    """Return the text of `lvm_sheet`, and no interval: the text has a column of time."""
    return lvm_sheet(text)[0], None


def lvm_sheet(text: bytes | bytearray) -> tuple[bytearray, Extras]:
    """Put the units and the times into the table, and blank the segments' headers.

    Lines keep their numbers, and the file's columns theirs.
    """
    data = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), text)
    segments = list(_SEGMENT.finditer(data))
    if cut := segments and _SEGMENT_START.search(data, segments[-1].end()):
        data = data[: cut.start()]
    writer = _LvmWriter(data[: segments[0].start()] if segments else data)
    if cut:
        line = data.count(b"\n") + 1
        writer.notes[f"the header on line {line} is cut short; nothing from there on is read"] = (
            None
        )
    ends = [segment.start() for segment in segments[1:]] + [len(data)]
    for segment, end in zip(segments, ends, strict=False):
        writer.add(segment[0].decode(), data[segment.end() : end])
    return writer.text, Extras(tuple(writer.notes), tuple(writer.fields))


class _LvmWriter:
    """Builds the plain table: give it each segment's header and rows in order."""

    def __init__(self, top: bytes) -> None:
        self.text = bytearray(top)
        self.notes, self.fields = dict[str, None](), dict[str, None]()  # each once, in order
        self._mark = "," if re.search(rb"^Separator.Comma", top, re.M) else "\t"
        self._timeless = bool(re.search(rb"^X_Columns.No", top, re.M))
        self._clock, self._first_stamp_s = TimestampReader(), np.nan
        self._names: list[str] = []
        self._header = ""
        self._last: _Channel | None = None  # the first channel of the segment before
        self._start_s = self._end_s = 0.0  # of that segment

    def add(self, head: str, body: bytes) -> None:
        stated = {row[0]: row for row in (line.split(self._mark) for line in head.split("\n"))}
        self._note_fields(stated)
        if "X_Value" not in stated and self._names:  # the names are not always repeated
            body, head = b"\n" + body, head[:-1]
        self._names = names = stated.get("X_Value", self._names)
        timed = "Time" in stated.get("X_Dimension", ["Time"])
        # Plain arrays are written with a step of 1, and may bring their time as a channel.
        if all(re.fullmatch(r"1([.,]0*)?|", step) for step in stated.get("Delta_X", ["", "?"])[1:]):
            timed = timed and not any(map(_is_time, self._headings(stated, "x")))
        x_unit = next(filter(None, stated.get("X_Unit_Label", [])[1:]), "s")
        x_heading = f"time ({x_unit})" if timed else "x"
        headings = self._headings(stated, x_heading)
        channels = list(self._channels(stated)) if timed else []
        self._check_count(channels, body)
        own = self._need_own_clocks(channels)
        if channels and (self._timeless or own):
            clocks = channels if own else channels[:1]
            body = self._with_times(body, channels, len(clocks))
            headings = ["x" if each == x_heading else each for each in headings]
            headings += [_time_heading(each.name if own else "", x_unit) for each in clocks]
        elif self._timeless:
            headings[0] = "x"
        header = self._mark.join(headings) if names else ""
        self.text += b"\n" * head.count("\n")
        if header != self._header:
            self.text += header.encode()
        self.text += body
        self._header = header

    def _note_fields(self, stated: dict[str, list[str]]) -> None:
        for key, (_, *values) in stated.items():
            if not _OF_SEGMENT.fullmatch(key):
                self.fields[f"{key}: {' '.join(filter(None, values))}"] = None

    def _headings(self, stated: dict[str, list[str]], x_heading: str) -> list[str]:
        """Return the name of each of the file's columns, with its unit."""
        names = self._names
        units = zip_longest(names[1:], stated.get("Y_Unit_Label", [])[1:], fillvalue="")
        headings = [_heading(name, unit) for name, unit in units][: len(names) - 1]
        return [x_heading if name == "X_Value" else name for name in ["X_Value", *headings]]

    def _need_own_clocks(self, channels: list[_Channel]) -> bool:
        """Whether a column of time must be added for each channel."""
        if self._names.count("X_Value") > 1:  # each has one, which lacks only the time of day
            same_x0 = len({each.x0_s for each in channels}) == 1
            return same_x0 and len({each.stamp_s for each in channels}) > 1
        return len({(each.x0_s, each.stamp_s, each.step_s) for each in channels}) > 1

    def _channels(self, stated: dict[str, list[str]]) -> Iterator[_Channel]:
        def values(key: str) -> list[str]:
            return list(filter(None, stated.get(key, [])[1:]))

        steps = values("Delta_X")
        columns = [
            i for i, name in enumerate(self._names) if name not in ("X_Value", "Comment", "")
        ]
        for place, column in enumerate(columns if steps else ()):
            x0, step, samples = (
                self._number(key, values(key), place, len(columns))
                for key in ("X0", "Delta_X", "Samples")
            )
            if step <= 0 and self._timeless:
                raise InputError(f"its Delta_X is {step:g}, and must be positive")
            stamp_s, time = 0.0, "".join(values("Time")[place : place + 1])
            if is_stamp(time):
                stamp_s = float(self._clock.seconds([time])[0])
                self._first_stamp_s = (
                    stamp_s if np.isnan(self._first_stamp_s) else self._first_stamp_s
                )
                stamp_s -= self._first_stamp_s
            yield _Channel(column, self._names[column], x0, stamp_s, step, int(samples))

    def _number(self, key: str, values: list[str], place: int, count: int) -> float:
        if not values:
            return 0.0
        if len(values) < count and key != "Samples":
            raise InputError(f"its {key} has {len(values)} values for {count} channels")
        cell = values[min(place, len(values) - 1)]
        if not _NUMBER.fullmatch(cell):
            raise InputError(f"its {key} {cell!r} is not a number")
        return float(cell.replace(",", "."))

    def _check_count(self, channels: list[_Channel], body: bytes) -> None:
        """One header may serve many packets, each of the stated number of samples."""
        if stated := max((each.samples for each in channels), default=0):
            found = len(re.findall(rb"\n[^\t,\n]{0,40}[\t,]+[-+\dNI]", body))
            if found < stated:
                self.notes[f"a segment states {stated} samples but has {found}"] = None

    def _with_times(self, body: bytes, channels: list[_Channel], count: int) -> bytes:
        """Append to each row the times of the first `count` channels."""
        first, width = channels[0], len(self._names)
        start_s = self._start_of(first)
        # The time of day repeats what X0 says, where X0 says anything.
        by_x0 = len({each.x0_s for each in channels}) > 1
        lags_s = [c.x0_s - first.x0_s if by_x0 else c.stamp_s - first.stamp_s for c in channels]
        ragged = len({each.samples for each in channels}) > 1
        lines, taken = body.decode().split("\n"), [0] * count
        for place, line in enumerate(lines[: body.rstrip(b"\t, \n").count(b"\n") + 1]):
            cells = line.split(self._mark)
            if cells[0] and not is_number(cells[0]) and not any(map(is_number, cells[1:width])):
                continue
            if len(cells) < 2 and not is_number(cells[0]):
                continue
            # A comment may hold the separator.
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
            cells += [""] * (width - len(cells))
            for n, channel in enumerate(channels[:count]):
                if ragged and not cells[channel.column]:
                    cells.append("")
                    continue
                if _NUMBER.fullmatch(cells[0]) and channel.step_s == first.step_s:
                    time_s = float(cells[0].replace(",", "."))
                else:
                    time_s = start_s + taken[n] * channel.step_s
                cells.append(f"{time_s + lags_s[n]:.14e}")
                taken[n] += 1
            lines[place] = self._mark.join(cells)
        self._last, self._start_s, self._end_s = first, start_s, start_s + taken[0] * first.step_s
        return "\n".join(lines).encode()

    def _start_of(self, first: _Channel) -> float:
        """A segment begins where its X0 says, or else its time of day, or else after the last."""
        if not self._last or first.x0_s != self._last.x0_s:
            return first.x0_s
        return max(self._start_s + first.stamp_s - self._last.stamp_s, self._end_s)


def _heading(name: str, unit: str) -> str:
    own = parse_heading(name).unit
    if own and is_unit(unit) and not is_unit(own) and _REMARK.fullmatch(own):
        own = None
    if not unit or name == "X_Value" or (own and factor(own, unit) in (1, None)):
        return name
    return f"{parse_heading(name).name} ({own} or {unit})" if own else f"{name} ({unit})"


def _is_time(heading: str) -> bool:
    return unit_key(parse_heading(heading).unit or "") in TIME or bool(_TIME_NAME.match(heading))


def _time_heading(channel: str, unit: str) -> str:
    return f"time of {parse_heading(channel).name} ({unit})" if channel else f"time ({unit})"


def tdms_groups(data: bytes, path: Path) -> list[tuple[str, bytearray]]:
    """Return each group's name, and its channels as UTF-8 between tabs."""
    return [(name, text) for name, text, _ in tdms_sheets(data, path)]


def tdms_sheets(data: bytes, path: Path) -> list[tuple[str, bytearray, Extras]]:
    """As `tdms_groups`, with each group's properties, and with what a cut has lost."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # its warnings of a cut are ours to give
    try:
        file = TdmsFile.read(io.BytesIO(data))
        groups = {group.name: (group.channels(), group.properties) for group in file.groups()}
        if len(groups) > 1 and _are_one_test([channels for channels, _ in groups.values()]):
            shared = {key: x for _, own in groups.values() for key, x in own.items()}
            groups = {"": ([each for channels, _ in groups.values() for each in channels], shared)}
        cut, sheets = _cut_groups(data, [*groups]), []
        for name, (channels, properties) in groups.items():
            fields = _fields([file.properties, properties, *(c.properties for c in channels)])
            extras = Extras((f"{_CUT_SHORT} within this test",) * (name in cut), fields)
            if name in cut and not (channels and all(map(len, channels))):
                extras = Extras(problem=f"{_CUT_SHORT} within this test")
            sheets.append((name, _tdms_table(channels), extras))
    except Exception as error:  # npTDMS has no errors of its own
        raise InputError(f"{path}: is not a readable TDMS file ({error})") from None
    lost = Extras(problem=f"{_CUT_SHORT}, and the samples from here on are lost")
    if not sheets and cut:
        raise InputError(f"{path}: is a TDMS file that is cut short before its first sample")
    return sheets + [(name or "", bytearray(), lost) for name in cut if name not in groups]


def _are_one_test(groups: list[list[Any]]) -> bool:
    """Whether each group is one channel, or one has all the forces and another all the lengths."""
    units = [{unit_key(parse_heading(_channel_heading(c)).unit or "") for c in x} for x in groups]
    forces, lengths = ([own for own in units if own & kind.keys()] for kind in (FORCE, LENGTH))
    apart = len(forces) == len(lengths) == 1 and forces != lengths
    return apart or all(len(channels) == 1 for channels in groups)


def _channel_heading(channel: Any) -> str:
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
    return _heading(channel.name, str(unit))


def _cut_groups(data: bytes, known: list[str]) -> list[str | None]:
    """Return the groups of a last segment that is not whole. None is one whose name is lost."""
    at = 0
    while len(lead_in := data[at : at + _LEAD_IN]) == _LEAD_IN and lead_in.startswith(TDMS):
        length, described = struct.unpack("><"[not lead_in[4] & _BIG_ENDIAN] + "QQ", lead_in[12:])
        if (at := at + _LEAD_IN) + length > len(data):
            paths = re.findall(rb"/'((?:[^'\0]|'')*)'(?:/'[^'\0]*')?", data[at : at + described])
            names = [path.decode(errors="replace").replace("''", "'") for path in paths]
            if at + described <= len(data):  # so some of its samples were read
                return [*dict.fromkeys(name for name in names if name in known)] or [*known[-1:]]
            return [*dict.fromkeys(name for name in names if name not in known)][:1] or [None]
        at += length
    return [None] if data[at:].strip(b"\0") else []


def _fields(properties: list[dict[str, object]]) -> tuple[str, ...]:
    own = [(key, value) for each in properties for key, value in each.items() if value != ""]
    lines = (
        f"{key.replace('_', ' ')}: {' '.join(str(value).split())}"
        for key, value in own
        if not _OF_SAMPLES.fullmatch(key)
    )
    return tuple(dict.fromkeys(lines))


@np.errstate(over="ignore")  # the times of an absurd step count as missing, and are refused later
def _tdms_table(channels: list[Any]) -> bytearray:
    channels = [channel for channel in channels if len(channel)]
    names = list(map(_channel_heading, channels))
    columns, clocks = [channel[:] for channel in channels], _tdms_clocks(channels)
    if len(set(clocks.values())) > 1:
        for place, (start_s, step_s) in clocks.items():
            names.append(_time_heading(channels[place].name, "s"))
            columns.append(start_s + step_s * np.arange(len(channels[place])))
    elif clocks and not any(map(_TIME_NAME.match, names)):
        start_s, step_s = next(iter(clocks.values()))
        if step_s != 1:  # a channel without timing of its own is written with that
            times_s = start_s + step_s * np.arange(max(len(channels[place]) for place in clocks))
            names, columns = ["time (s)", *names], [times_s, *columns]
    text = bytearray(("\t".join(" ".join(name.split()) for name in names) + "\n").encode())
    for first in range(0, max(map(len, columns), default=0), _PIECE):
        cells = [_cells(column[first : first + _PIECE]) for column in columns]
        text += "".join("\t".join(row) + "\n" for row in zip_longest(*cells, fillvalue="")).encode()
    return text


def _tdms_clocks(channels: list[Any]) -> dict[int, tuple[float, float]]:
    """Return the start and the step in s of each channel that has them, by its place."""
    timed = {i: c.properties for i, c in enumerate(channels) if "wf_increment" in c.properties}
    stamps = {i: own.get("wf_start_time", _UNSET) for i, own in timed.items()}
    stamps = {i: stamp for i, stamp in stamps.items() if stamp > _UNSET}
    clocks = {}
    for place, own in timed.items():
        for key in ("wf_increment", "wf_start_offset"):
            if not isinstance(value := own.get(key, 0), int | float) or not np.isfinite(value):
                raise ValueError(f"the {key} of {channels[place].name!r} is {value!r}")
        if times := factor(str(own.get("wf_xunit_string") or "s"), "s"):
            late = stamps[place] - min(stamps.values()) if place in stamps else np.timedelta64(0)
            start_s = late / np.timedelta64(1, "s") + times * own.get("wf_start_offset", 0)
            clocks[place] = (float(start_s), float(times * own["wf_increment"]))
    return clocks


def _cells(values: Any) -> list[str]:
    if values.dtype.kind in "fiu":
        return list(map(typed, values.tolist()))
    return [" ".join(str(value).split()) for value in values]
