"""Damage a good file at random: its bytes, or the structure within, where checksums guard it."""

import io
import json
import re
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

import h5py
import numpy as np
import tomli_w

from hsm.records._hdf5_heaps import has_endless_heap

NUMBERS = [0, 1, -1, 2, 7, 0.5, -0.0, 1e-9, 1e-45, 1e-300, 5e-324, 1e6, 1e18, 1e30, 1e308, -1e308]
NUMBERS += [2**31, 2**63 - 1, 2**64, 10**400, float("nan"), float("inf"), -float("inf")]
TEXTS = [
    "",
    " ",
    "x",
    "0",
    "HRC",
    "HV 0",
    "HM",
    "²",
    "٣",
    "µm",
    "$\\x^",
    "\0",
    "\ud800",
    "9" * 5000,
]
OTHERS = [
    None,
    True,
    False,
    [],
    {},
    [[]],
    [0],
    [1, 1],
    {"x": 1},
    [None],
    "9999-12-31",
    "0001-01-01",
]
WORDS = [str(each).encode(errors="surrogatepass") for each in NUMBERS + TEXTS]
WORDS += [b"1,5", b"1\xc2\xa0000", b"\xff", b"\xef\xbb\xbf", b"99:99:99", b"2025-13-45T25:61:00"]
WORDS += [bytes([mark]) for mark in b"\"'\t\n\r,;|=#%()[]{}<>-+.e\\"]
WORDS += [b"[" * 5000, b'{"a":' * 5000, b"a." * 5000, b" " * 50_000, b"," * 50_000, b"1" * 50_000]


def damaged(data, suffix, chance):
    """Return a file's bytes after a few changes. `chance` is a `random.Random`."""
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        change = chance.choice(_CHANGES.get(suffix, _OF_TEXT))
        # An earlier change may have left nothing that this one can parse.
        with suppress(Exception):
            data = change(data, chance)
    return _sector(data, chance) if chance.random() < 0.05 else data


def _bytes(data, chance):
    # Headers and directories lie at the ends, and matter most.
    near_end = chance.randrange(min(len(data), 2000))
    at = chance.choice([near_end, len(data) - 1 - near_end, chance.randrange(len(data))])
    size = chance.choice([1, 2, 4, 8])
    extreme = chance.choice([0, 1, 256**size - 1, 256**size // 2 - 1, 256**size // 16])
    return chance.choice(
        [
            lambda: data[:at] + chance.randbytes(size) + data[at + size :],
            lambda: data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :],
            lambda: data[:at] + extreme.to_bytes(size, "little") + data[at + size :],
            lambda: data[:at] + extreme.to_bytes(size, "big") + data[at + size :],
            lambda: data[:at] + chance.choice(WORDS) + data[at:],
            lambda: data[:at] + data[at + chance.randrange(200) :],
            lambda: data[:at],
        ]
    )()


def _sector(data, chance):
    """Put zeros in place of a sector or a page, as a power cut or a failing disk does."""
    size = chance.choice([512, 4096])
    at = size * chance.randrange(min(len(data), chance.choice([40_000, len(data)])) // size + 1)
    return data[:at] + bytes(len(data[at : at + size])) + data[at + size :]


def _word(data, chance):
    within = data if chance.random() < 0.5 else data[:1000]
    found = [*re.finditer(chance.choice([rb"-?\d[\d.]*", rb"[A-Za-z_]+"]), within)]
    old, new = chance.choice(found), chance.choice([chance.choice(WORDS), chance.choice(found)[0]])
    return data[: old.start()] + new + data[old.end() :]


def _lines(data, chance):
    lines = data.split(b"\n")
    first = chance.randrange(chance.choice([min(len(lines), 25), len(lines)]))
    last = chance.choice([first + 1, chance.randint(first, len(lines)), len(lines)])
    some = lines[first:last]
    lines[first:last] = chance.choice([[], some * 2, some[::-1], some[::7], some[:1] * len(some)])
    return b"\n".join(lines)


def _column(data, chance):
    """Give one column's numbers another size, or all one value."""
    place, number = chance.randrange(5), chance.choice(NUMBERS)
    scaled, lines = chance.random() < 0.5, [re.split(rb"([,;\t])", x) for x in data.split(b"\n")]
    for cells in lines:
        with suppress(ValueError, IndexError):
            value = float(cells[2 * place])
            cells[2 * place] = str(value * number if scaled else number).encode()
    return b"\n".join(map(b"".join, lines))


def _change_within(document, chance):
    """Replace, remove or repeat one value, at any depth."""
    holder, key = None, None
    while isinstance(document, dict | list) and document and (not holder or chance.random() < 0.85):
        holder = document
        key = chance.choice([*holder] if isinstance(holder, dict) else range(len(holder)))
        document = holder[key]
    alike = {int: NUMBERS, float: NUMBERS, str: TEXTS}.get(type(document), OTHERS)
    if (draw := chance.random()) < 0.15:
        del holder[key]
    elif draw < 0.3 and isinstance(document, list):
        document *= chance.choice([2, 50])
    else:
        holder[key] = chance.choice(alike if draw < 0.75 else NUMBERS + TEXTS + OTHERS)


def _json(data, chance):
    _change_within(document := json.loads(data), chance)
    return json.dumps(document).encode()


def _json_line(data, chance):
    lines = data.splitlines()
    at = chance.choice([0, min(1, len(lines) - 1), -1, chance.randrange(len(lines))])
    lines[at] = _json(lines[at], chance)
    return b"\n".join([*lines, b""])


def _toml(data, chance):
    _change_within(document := tomllib.loads(data.decode()), chance)
    return tomli_w.dumps(document).encode()


def _member(data, chance):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([*members, *[name for name in members if "sheet" in name] * 4])
    members[name] = chance.choice([_word, _word, _word, _bytes])(members[name], chance)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def _dataset(data, chance):
    with NamedTemporaryFile(buffering=0) as copy:
        copy.write(data)
        if has_endless_heap(Path(copy.name)):  # after an earlier change; h5py would hang here too
            return data
    with h5py.File(image := io.BytesIO(data), "r+") as file:
        file.visit((names := []).append)
        name = chance.choice([each for each in names if isinstance(file[each], h5py.Dataset)])
        name = chance.choice([name, "entry/header"]) if "entry/header" in file else name
        old, attributes = file[name][()], dict(file[name].attrs)
        del file[name]
        if isinstance(old, bytes):
            file[name] = _json(old, chance)
        elif chance.random() < 0.1:  # a small file that claims an enormous array
            file.create_dataset(name, (chance.choice([10**8, 10**12]),), float, chunks=(1000,))
        else:
            file[name] = _array(old, chance)
        file[name].attrs.update(attributes)
    return image.getvalue()


def _stored_text(data, chance):
    """Change a letter within a row of a database, which SQLite itself cannot notice."""
    at = chance.randrange(*chance.choice([*re.finditer(rb"[ -~]{30,}", data)]).span())
    return data[:at] + bytes([chance.choice(b'09az"{,.- \0\xff')]) + data[at + 1 :]


def _array(old, chance):
    number, spoilt = float(chance.choice(NUMBERS)), old.astype(float)
    if len(old):
        spoilt[chance.choice([0, -1, chance.randrange(len(old))])] = number
    with np.errstate(all="ignore"):
        values = [spoilt, spoilt, old * number, np.full(old.shape, number), old[::-1]]
    shapes = [old[:0], old[:1], old[:-1], old[: len(old) // 2], np.c_[old, old], number, b"x"]
    return chance.choice(values + shapes)


_OF_TEXT = [_word, _word, _word, _lines, _column, _bytes]
_OF_LINES = [_json_line, _json_line, _json_line, _word, _lines, _bytes]
_CHANGES = {
    **dict.fromkeys([".xls", ".tdms", ".png", ".jpg", ".bmp", ".tif"], (_bytes,)),
    **dict.fromkeys([".p12", ".der"], (_bytes,)),
    **dict.fromkeys([".xlsx", ".ods", ".zip"], (_member, _member, _bytes)),
    **dict.fromkeys([".journal", ".capture", ".jsonl"], _OF_LINES),
    ".h5": [_dataset, _dataset, _bytes],
    ".sqlite": [_stored_text, _stored_text, _bytes],
    ".json": [_json, _json, _json, _word, _bytes],
    ".toml": [_toml, _toml, _toml, _word, _lines, _bytes],
}
