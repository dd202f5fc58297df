"""Find the damage on which the HDF5 library never returns.

It keeps texts in "global heaps", and walks each from one object to the next by their stated
lengths. Where zeros stand in place of an object, as after a power cut, it stays there for ever.
"""

import mmap
import struct
from contextlib import suppress
from pathlib import Path

_SIGNATURE = b"GCOL\x01"
_HEAP = struct.Struct("<8xQ")  # its length
_OBJECT = struct.Struct("<H6xQ")  # its index and length. Index 0 is the free space.
_ALIGNMENT = 8
_NEGATIVE = 2**63  # from here on, adding a length to an address steps back


def has_endless_heap(path: Path) -> bool:
    """Return whether a walk through one of a file's heaps would not get on."""
    with (
        suppress(OSError, struct.error),  # the library names a held file, or one cut short
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        at = 0
        while (start := data.find(_SIGNATURE, at)) >= 0:
            end, at = start + _HEAP.unpack_from(data, start)[0], start + _HEAP.size
            while at + _OBJECT.size <= end <= len(data):
                index, length = _OBJECT.unpack_from(data, at)
                step = _OBJECT.size + length + -length % _ALIGNMENT if index else length
                if not 0 < step < _NEGATIVE:
                    return True
                at += step
            at = start + _HEAP.size
    return False
