"""The HDF5 file of one indentation, laid out after NeXus."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsm.analysis.channels._alignment import RawChannel
from hsm.analysis.channels._tidy import as_samples
from hsm.analysis.inputs import Trace
from hsm.analysis.results import Result
from hsm.errors import InputError
from hsm.inputs._limits import SAMPLES
from hsm.inputs.units import factor
from hsm.records._hdf5_heaps import has_endless_heap
from hsm.records.durable import patiently, written_whole
from hsm.records.recording import CHANNELS, Header, Recording, RecordingEnd, _require_sound
from hsm.records.run import FORMAT_VERSION, require_known_format

_CYCLE_UNITS = {"time": "s", "force": "N", "depth": "um"}
_RAW_ARRAYS = ("values", "counts", "arrived_s", "instrument_time")


def write_recording(path: Path, recording: Recording, trace: Trace, result: Result) -> None:
    """Write an indentation's file atomically. An existing file is never overwritten."""
    import h5py

    header = recording.header
    # Built in memory, because the HDF5 library does not survive a full disk cleanly.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs.update(default="entry", format_version=FORMAT_VERSION)
        entry = _group(file, "entry", "NXentry", default="cycle")
        entry["title"] = f"{header.scale} on block {header.block.id}"
        entry["start_time"] = header.started.isoformat()
        entry["simulated"], entry["valid"] = header.simulated, result.valid
        for name, model in (("header", header), ("ending", recording.ending), ("result", result)):
            entry[name] = model.model_dump_json()
        cycle = _group(entry, "cycle", "NXdata", signal="force", axes="time")
        cycle.attrs["auxiliary_signals"] = ["depth"]
        arrays = (trace.time_s, trace.force_n, trace.depth_um)
        for (name, unit), values in zip(_CYCLE_UNITS.items(), arrays, strict=True):
            cycle.create_dataset(name, data=values).attrs["units"] = unit
        raw = _group(entry, "raw", "NXcollection")
        for name in CHANNELS:
            group = _group(raw, name, "NXcollection")
            for array in _RAW_ARRAYS:
                group[array] = getattr(getattr(recording, name), array)
            group["values"].attrs["units"] = (
                header.config.load_cell.unit if name == "force" else "um"
            )
        commands = raw.create_dataset("commands", data=np.reshape(recording.moves, (-1, 3)))
        commands.attrs["columns"] = ["time_s", "target_um", "speed_um_s"]
    with written_whole(path) as partial:
        partial.write_bytes(image.getbuffer())


def _group(parent: Any, name: str, nx_class: str, **attributes: str) -> Any:
    group = parent.create_group(name)
    group.attrs.update(NX_class=nx_class, **attributes)
    return group


def _open_despite_lock(path: Path) -> Any:
    """Pass over a viewer's lock, since the file itself is never written again."""
    import h5py

    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "unable to lock file" not in str(error):  # on Windows, it has no number to tell it by
            raise
    return h5py.File(path, "r", locking=False)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with patiently(lambda: _open_despite_lock(path), path) as file:
            if has_endless_heap(path):
                raise InputError("its texts cannot be read")
            yield file
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: is damaged ({error})") from None
    except (BlockingIOError, PermissionError):
        raise InputError(
            f"{path}: cannot be opened; close any program that holds it, and check its permissions"
        ) from None
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{path}: is damaged, or not an indentation's HDF5 file ({cause})"
        ) from None


def read_recording(path: Path) -> Recording | Trace:
    """Read one of our files; of another program's, read the arrays in `/entry/cycle`."""
    with _opened(path) as file:
        if "format_version" not in file.attrs:
            return _foreign_trace(file["entry/cycle"], path)
        require_known_format(int(file.attrs["format_version"]), path)
        header = Header.model_validate_json(_whole(file, "header"))
        force, depth = (
            RawChannel(
                interval_s=header.intervals_s[name],
                **{array: _numbers(file, f"raw/{name}/{array}") for array in _RAW_ARRAYS},
            )
            for name in CHANNELS
        )
        moves = [tuple(row) for row in _numbers(file, "raw/commands", (3,)).tolist()]
        ending = RecordingEnd.model_validate_json(_whole(file, "ending"))
        return _require_sound(Recording(header, ending, force, depth, moves))


def _whole(file: Any, name: str) -> Any:
    """Read a dataset of `/entry`. Making h5py's own object for it would take longer than that."""
    from h5py import h5d, h5s

    dataset = h5d.open(file.id, f"entry/{name}".encode())
    shape, kind = dataset.shape, dataset.dtype
    if math.prod(shape) * kind.itemsize > 8 * SAMPLES:  # a small file can claim any length
        raise ValueError(f"/entry/{name} is longer than the limit of {SAMPLES} samples")
    dataset.read(h5s.ALL, h5s.ALL, values := np.empty(shape, kind))
    return values[()]


def _numbers(file: Any, name: str, row: tuple[int, ...] = ()) -> Any:
    """Read a list of numbers, or of rows of them."""
    values = np.asarray(_whole(file, name))
    if not values.ndim or values.shape[1:] != row or values.dtype.kind not in "fiu":
        raise ValueError(f"/entry/{name} is no list of numbers")
    return values


def _foreign_trace(cycle: Any, path: Path) -> Trace:
    arrays = []
    for name, unit in _CYCLE_UNITS.items():
        found = cycle[name].attrs.get("units", "none")
        found = found.decode() if isinstance(found, bytes) else found
        if not (times := factor(str(found), unit)):
            raise InputError(f"{path}: the unit of /entry/cycle/{name} is {found}, not {unit}")
        arrays.append(as_samples(_numbers(cycle.file, f"cycle/{name}"), times))
    return Trace(*np.array(arrays))
