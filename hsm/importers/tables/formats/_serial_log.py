"""The log of a serial monitor or a terminal, which puts the time of day before each line."""

import re

from hsm.importers.tables._numbers import is_missing, is_number

_STAMP = rb"(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d[.:]\d{1,6}"
_PREFIXED = re.compile(rb"^(?:(%b) -?> ?|\[(%b)\] )(.*)" % (_STAMP, _STAMP), re.M)
_TOP = 4000  # bytes, in which the log has begun
_FEWEST_LINES = 10


def with_times_last(text: bytes | bytearray) -> bytes | bytearray:
    """Move each line's prefix into a last column. Other text is returned as it is."""
    sent = [found[3] for found in _PREFIXED.finditer(text[:_TOP])]
    if len(sent) < _FEWEST_LINES:
        return text
    usual = sent[-2]  # the last one may be cut
    mark = next((mark for mark in (b"\t", b";", b",") if mark in usual), b" ")

    def moved(line: re.Match[bytes]) -> bytes:
        own = line[3].rstrip(mark + b" ")
        cells = own.decode().split(mark.decode().strip(" ") or None)
        if len(cells) > 1 and (is_number(cells[0]) or is_missing(cells[0])):
            return own + mark + (line[1] or line[2]).replace(b" ", b"T")
        return own + (mark + b"timestamp") * (len(cells) > 1 and not any(map(is_number, cells)))

    return _PREFIXED.sub(moved, text)
