"""Account for all that another program's HDF5 file holds beside its three arrays."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hsm.analysis.inputs import Trace
from hsm.importers._traces import TableTrace, with_header
from hsm.importers.tables._extras import listed
from hsm.records.hdf5 import _CYCLE_UNITS, _opened

_READ = {f"/entry/cycle/{name}" for name in _CYCLE_UNITS}
_FOR_VIEWERS = {"NX_class", "default", "signal", "axes", "auxiliary_signals", "long_name", "units"}
_LONGEST_FIELD = 4000  # bytes: more is data, and a small file can claim any length
_LONGEST_SHOWN = 60  # characters


def described(trace: Trace, path: Path) -> TableTrace:
    """Take attributes and single values as a table's header, and name all that is not used."""
    import h5py

    header, unapplied, arrays = list[str](), list[str](), list[str]()
    with _opened(path) as file:
        file.visit((names := ["/"]).append)
        for item in (file[name] for name in names):
            name = _text(item.name)
            owner = name.rpartition("/")[2] if isinstance(item, h5py.Dataset) else ""
            keys = [key for key in item.attrs if key not in _FOR_VIEWERS]
            attributes = [_field(f"{owner} {_text(key)}", item.attrs[key]) for key in keys]
            if name in _READ:
                unapplied += attributes
            elif not owner:
                header += attributes
            elif item.size == 1 and item.nbytes < _LONGEST_FIELD:
                header.append(_field(owner, item[()], item.attrs.get("units", "")))
            else:
                arrays.append(name)
    found = with_header(trace, header)
    unused = {"stated of the samples, but not applied": unapplied, "arrays not used": arrays}
    notes = [
        f"{what}: {listed([repr(text[:_LONGEST_SHOWN]) for text in texts])}"
        for what, texts in unused.items()
        if texts
    ]
    return replace(found, notes=(*notes, *found.notes))


def _field(key: str, *values: Any) -> str:
    return " ".join(f"{key.replace('_', ' ')}: {' '.join(map(_text, values))}".split())


def _text(value: Any) -> str:
    value = value.item() if getattr(value, "size", 0) == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
