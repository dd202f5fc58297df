"""Read force and depth against time from anyone's export, and find and name each test in it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from hsm.analysis.channels._split_tests import episodes
from hsm.analysis.channels._tidy import FEWEST_SAMPLES, MISSING, is_a_list, is_present
from hsm.analysis.inputs import Trace
from hsm.errors import InputError
from hsm.importers._clocks import INTERVAL_KEYS, oldest_first, on_one_clock
from hsm.importers.tables._fields import Known, field_notes
from hsm.importers.tables._headings import Role, aside
from hsm.importers.tables._reader import Table, Unread, find_tables, joined
from hsm.importers.tables._stated_facts import SCALE, designations, stated, stated_scales
from hsm.importers.tables.layouts._side_by_side import TEST_WORD
from hsm.inputs.units import FORCE, LENGTH, TIME
from hsm.model import Array

_TIME = Role(
    "time",
    ("t",),
    ("time", "zeit", "tempo", "temps", "elapsed"),
    TIME,
    required=False,
    otherwise=r"^t \w\d*$|^t \d+$|time|zeit|dauer|dur(ee|ata|acion|ation)|tiempo|horodat"
    r"|clock|epoch|^x\b",
    is_clock=True,
    by_unit=True,
)
_FORCE = Role(
    "force",
    ("f", "p", "fn", "fz"),
    ("force", "load", "kraft", "forza", "fuerza", "pruefkraft", "prufkraft"),
    FORCE,
    otherwise=r"^(f|p|fn|fz) (\w|\d+)$|^y (f|p|fn|fz)( \d+)?$|(kraft|last|belastung)\b"
    r"|\b(charge|effort|carico|carga|forca)\b",
    by_unit=True,
)
_DEPTH = Role(
    "depth",
    ("h", "pd", "position", "travel", "profondeur", "profondita"),
    ("depth", "displacement", "disp", "penetration", "tiefe", "eindringtiefe", "weg"),
    LENGTH,
    otherwise=r"^(h|pd) (\w|\d+)$|^y (h|pd)( \d+)?$|(tiefe|weg|eindringung|verschiebung)\b"
    r"|\b(prof[ou]nd|penetra[cz]|deplacement|enfoncement|spostamento|affondamento|desplazamiento"
    r"|posi[tzc]ion|travel)",
    by_unit=True,
)
_TEST = aside(
    "test",
    rf"^((no|nr|n|numero)( de| di)? )?({TEST_WORD.pattern}|pruefung|measurement)"
    r"s? ?(no|nr|n|num|number|nummer|id|name|index)?$",
)
_INDENTER_WORDS = (
    r"indent[eo]r|tip|geometry|eindringk\w+|pr\w+k\w+rper|p.n.trateur|penetra(?:tore|dor)"
)
_INDENTER_KEYS = rf"(?:{_INDENTER_WORDS})(?:[ \t_-]?(?:type?|shape|geometry|name|model|form))?"
_NAMES_A_SHAPE = re.compile(
    r"berkovi|knoop|cube.corner|conospher|flat.punch|\b(vickers|spherical|conical)\W(indent|tip|pyram)"
    r"|^\W*type\W+(vickers|spher|ball\b|conic)",
    re.I,
)
_INDENTER = aside("indenter", rf"^{_INDENTER_KEYS}$")
_ROLES = (_TIME, _FORCE, _DEPTH, _TEST, SCALE, _INDENTER)
_KNOWN = Known(
    # What was commanded, where the test stood, and what the instrument made of the samples
    columns=r"\b((f|fn|force|load) ref|ref\w* (force|load)|set|setpoint|soll\w*|target"
    r"|command\w*|nominal|piezo|segment|seg|markers?|phase|step|cycle"
    r"|rate|speed|velocity|stiffness|hardness|modulus|hm|hit|eit)\b|^[xy]$"
    r"|^samples?( (n[or]|number|index|id|name|count))?$|^(air |ambient )?pressure$",
    # What is read here; the instrument's settings, which the samples show; and its own results
    fields=rf"^(\w+ )?({_INDENTER_KEYS}|{INTERVAL_KEYS})\b"
    r"|^type (berkovich|vickers)|\bpoisson\b|^t 0( \d+){3}|^(force|depth) start"
    r"|^((max(imum)?|peak|preliminary|initial|minor|major|additional|total) )?(test |pre ?)?"
    r"(load|force|depth|\w*kraft|\w*last)( \w+)? \d"
    r"|^((un)?loading|approach|retract|hold|dwell|pause|haltezeit|creep|stiffness|spring|computed)\b"
    r"|^(unload fit|warning factory|method oliver)|\bs n \d"
    r"|^(hardness|modulus|epsilon|hvit|hupl|welast|wplast|wtotal"
    r"|[cehnr] ?it|[fh] ?max|hm|h[cpr]|w[ert]|ap|er|[cefmrsxy])\b",
)
_STATED_COUNT = r"(?:number of|no\.? of|data) (?:points|samples)"
_SUMMARIES = re.compile(r"summar|overview|r.sum|result|ergebnis|.bersicht|riepilogo|statisti", re.I)
_TITLE = re.compile(rf"[#=* -]*((?:{TEST_WORD.pattern})\W*+(?:n[or]\W*+)?[\w.-]++)[#=* :-]*", re.I)
_ROCKWELL_TITLE = re.compile(r"^\W*((?:HR|Rockwell )\w{1,4})\s(?i:test|measurement|calibration)")
_EPOCH_S = 1e6  # a clock that is beyond this did not start with the test
_NEXT_SAMPLE, _UNDER_LOAD = 1.5, 0.05  # of the longest step and the peak: a test that goes on
_RESTARTED, _BEFORE_LOADING = 0.01, 0.2  # of the time so far and the peak ahead: one that begins


@dataclass(frozen=True)
class TableTrace:
    """One test from a foreign file, with what the file says about it."""

    trace: Trace
    columns: dict[str, str]
    notes: tuple[str, ...]
    name: str = ""  # what the file calls it
    scales: tuple[str, ...] = ()  # those that the file states for it
    indenter: str = ""  # as the file describes it
    problem: str = ""  # why it could not be read; its trace is then empty


def read_traces(path: Path, columns: str | None = None) -> list[TableTrace]:
    """Return one trace for each test in the file. `columns` is as the option `--columns`."""
    groups: list[list[Table] | Unread] = []
    for found in find_tables(path, _ROLES, columns, side_by_side=True, known=_KNOWN):
        table = _timed(found, path)
        if isinstance(table, Unread):
            groups.append(table)
        elif groups and isinstance(groups[-1], list) and _continues(groups[-1][-1], table):
            groups[-1].append(table)
        else:
            groups.append([table])
    parts = [joined(group, path) if isinstance(group, list) else group for group in groups]
    kept, notes = _without_summaries(parts)
    tests: list[TableTrace] = []
    for part in kept:
        # What stands above a sheet's first table holds for the others, unless they say otherwise.
        top = next((x for x in kept if isinstance(x, Table) and x.sheet == part.sheet), None)
        tests += _tests(part, top.remarks if top else ())
    first, *others = tests
    return [replace(first, notes=(*first.notes, *dict.fromkeys(notes))), *others]


def with_header(trace: Trace, fields: Sequence[str]) -> TableTrace:
    """Return a trace that came from no table, with what these lines of `key: value` say of it."""
    notes, scales = field_notes(fields, _KNOWN, "\t"), stated_scales(fields)
    return TableTrace(trace, {}, (*notes,), "", (*scales,), "; ".join(_indenters(fields)))


def _timed(table: Table | Unread, path: Path) -> Table | Unread:
    if isinstance(table, Unread):
        return table
    try:
        return on_one_clock(oldest_first(table))
    except InputError as error:
        return Unread(table.sheet, len(table.lines), InputError(f"{table.where(path)}: {error}"))


def _without_summaries(parts: list[Table | Unread]) -> tuple[list[Table | Unread], list[str]]:
    """Return the parts that hold tests, and a note on each other. Raise if none can be read."""
    kept, notes = [], []
    for part in parts:
        if _is_a_summary(part):
            name = f"sheet {part.sheet!r}" if part.sheet else "a table"
            notes.append(f"{name} was passed over as a summary")
            if isinstance(part, Unread):
                notes[-1] += f" ({part.error})"
            else:
                notes[-1] += f" (from line {part.lines[0]} on)"
                notes += [note for note in part.notes if note.startswith("sheets passed over")]
        else:
            kept.append(part)
    unread = [part for part in kept or parts if isinstance(part, Unread)]
    if unread and len(unread) >= len(kept):
        raise unread[0].error
    return (kept, notes) if kept else (parts, [])


def _is_a_summary(part: Table | Unread) -> bool:
    if isinstance(part, Unread):
        is_small = part.rows < 2 * FEWEST_SAMPLES
        return not part.is_lost and (is_small or bool(_SUMMARIES.search(part.sheet)))
    force_n, depth_um = part.numbers["force"], part.numbers["depth"]
    return len(force_n) < FEWEST_SAMPLES or is_a_list(force_n, depth_um)


def _continues(before: Table, after: Table) -> bool:
    """Whether a header is only repeated, as at the top of each page or of each segment."""
    if "time" not in before.numbers or before.choices.keys() != after.choices.keys():
        return False
    time_s, force_n = before.numbers["time"], np.abs(before.numbers["force"])
    if after.beside or len(time_s) < 2:
        return False
    step_s = after.numbers["time"][0] - time_s[-1]
    named_anew = before.sheet != after.sheet or _title(after) not in ("", _title(before))
    with np.errstate(all="ignore"):
        in_step = bool(0 <= step_s <= _NEXT_SAMPLE * np.diff(time_s).max())
    return in_step and (not named_anew or force_n[-1] > _UNDER_LOAD * force_n.max())


def _title(table: Table) -> str:
    return found[1] if (found := _TITLE.fullmatch(table.title)) else ""


def _tests(table: Table | Unread, top: Sequence[str]) -> Iterator[TableTrace]:
    if isinstance(table, Unread):
        empty = Trace(*np.empty((3, 0)))
        yield TableTrace(empty, {}, (), table.sheet, problem=str(table.error))
        return
    force_n, depth_um = table.numbers["force"], table.numbers["depth"]
    timed = "time" in table.numbers
    time_s = table.numbers["time"] if timed else np.arange(len(force_n), dtype=float)
    if timed and (0 if table.choices["time"].stamped else _EPOCH_S) < time_s[0] < MISSING:
        time_s = time_s - time_s[0]
    notes = (*table.notes, *_of_reading(table))
    titled = [name for line in table.remarks for name in _ROCKWELL_TITLE.findall(line)]
    around = stated_scales(table.remarks) or stated_scales(top) or designations(titled)
    described = _indenters(table.remarks) or _indenters(top)
    for label, rows in _labelled(table).items():
        name = ", ".join(filter(None, [table.sheet, table.beside or _title(table), label]))
        arrays = time_s[rows], force_n[rows], depth_um[rows]
        scales = _rows_of(table.texts.get("scale", []), rows)
        indenters = _rows_of(table.texts.get("indenter", []), rows)
        for part, loadings in _one_by_one(*arrays):
            again = f"it is loaded {loadings} times in one imprint; the highest force counts"
            yield TableTrace(
                Trace(arrays[0][part], arrays[1][part], arrays[2][part], timed),
                table.columns,
                (*notes, again) if loadings > 1 else notes,
                name,
                tuple(designations(dict.fromkeys(scales[part])) or around),
                "; ".join([*filter(None, dict.fromkeys(indenters[part]))] or described),
            )


def _indenters(remarks: Sequence[str]) -> list[str]:
    found = []
    for line in remarks:
        keyed = [text for _, text in stated([line], _INDENTER_KEYS)]
        found += keyed or [" ".join(line.split())] * bool(_NAMES_A_SHAPE.search(line))
    return list(dict.fromkeys(found))


def _of_reading(table: Table) -> tuple[str, ...]:
    """Note a column that only its unit has told, and fewer rows than the file announces."""
    notes = [
        f"{heading.text!r} is taken for the {role.name}, by its unit alone"
        for role in (_TIME, _FORCE, _DEPTH)
        if role.name in table.choices
        and (heading := table.choices[role.name].heading)
        and role.is_implied_by(heading)
        and not (role.is_named_by(heading) or role.is_suggested_by(heading))
    ]
    for _, count in stated(table.remarks, _STATED_COUNT)[-1:]:
        if count.isdecimal() and int(count[:18]) > len(table.lines):
            notes.append(f"the file states {count} samples but has {len(table.lines)}")
    return tuple(notes)


def _rows_of(texts: list[str], rows: slice | list[int]) -> list[str]:
    return texts[rows] if isinstance(rows, slice) else [texts[row] for row in rows if texts]


def _labelled(table: Table) -> dict[str, slice | list[int]]:
    """Sort the rows by the column that names their test, unless it numbers rows or phases."""
    rows: dict[str, list[int]] = {}
    labels, label = table.texts.get("test", []), ""
    if not 0 < len(set(labels)) <= len(labels) / FEWEST_SAMPLES:
        return {"": slice(None)}
    for row, own in enumerate(labels):
        rows.setdefault(label := own or label, []).append(row)
    forces = (np.nan_to_num(table.numbers["force"][each], posinf=0) for each in rows.values())
    if 2 * sum(map(_is_a_loading, forces)) <= len(rows):
        return {"": slice(None)}
    heading = table.choices["test"].heading
    prefix = f"{heading.name} " if heading else ""
    tests: dict[str, slice | list[int]] = {}
    for label, each in rows.items():
        name = prefix + label if label.isdecimal() else label
        unbroken = each[-1] - each[0] < len(each)  # a slice copies nothing
        tests[name] = slice(each[0], each[-1] + 1) if unbroken else each
    return tests


def _is_a_loading(force_n: Array) -> bool:
    """Whether it rises from rest and falls again, as no single phase of a test does."""
    rise_n = np.abs(force_n[is_present(force_n)] - force_n[0])
    return len(rise_n) > 1 and rise_n[-1] < 0.5 * rise_n.max()


def _one_by_one(time_s: Array, force_n: Array, depth_um: Array) -> Iterator[tuple[slice, int]]:
    """Yield each test's rows, and how often it is loaded."""
    for first, end in pairwise([*_restarts(time_s, force_n), len(time_s)]):
        found = episodes(time_s[first:end], force_n[first:end], depth_um[first:end])
        ends = [first + each.first for each in found[1:]] + [end]
        for each, last in zip(found, ends, strict=True):
            yield slice(first + each.first, last), each.loadings


def _restarts(time_s: Array, force_n: Array) -> list[int]:
    """Return the rows where time goes back to its beginning, and the force rises anew."""
    with np.errstate(all="ignore"):
        back = np.flatnonzero(time_s[1:] < time_s[:-1]) + 1
        back = back[time_s[back] - time_s[0] < _RESTARTED * (time_s[back - 1] - time_s[0])]
    if not len(back):
        return [0]
    size_n = np.where(is_present(force_n), np.abs(force_n), 0)
    ahead_n = np.maximum.accumulate(size_n[::-1])[::-1]
    stays_back = time_s[np.minimum(back + 1, len(time_s) - 1)] < time_s[back - 1]
    return [0, *map(int, back[(size_n[back] < _BEFORE_LOADING * ahead_n[back]) & stays_back])]
