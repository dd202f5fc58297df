"""Decode a text file, whichever program saved it."""

import codecs
from pathlib import Path

from hsm.errors import InputError

_PIECE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return a file's content, or raise `InputError` if it is unreadable or too large."""
    try:
        if not path.exists():  # also a name that no file can have, such as one with a null
            raise FileNotFoundError
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        if (size := path.stat().st_size) > limit_mb * 1_000_000:
            raise InputError(f"{path}: {size / 1e6:.0f} MB is beyond the limit of {limit_mb} MB")
        return path.read_bytes()
    except FileNotFoundError:  # which each system words in its own way
        raise InputError(f"{path}: No such file or directory") from None
    except PermissionError as error:  # on Windows, also a table that is open in a spreadsheet
        raise InputError(f"{path}: {error.strerror}; close any program that holds it") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def to_utf8(data: bytes, source: Path, code_page: str | None) -> bytearray:
    """Return what `decode` gives as UTF-8, in pieces that keep a long file's memory low."""
    text, start, wide = bytearray(), 0, _encoding(data) != "utf-8"
    while start < len(data):
        end = (0 if wide else data.find(b"\n", start + _PIECE) + 1) or len(data)
        text += decode(data[start:end], source, code_page).encode()
        start = end
    return text


def _encoding(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:2000]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, source: Path, code_page: str | None) -> str:
    """Return text with LF line ends. Without a code page, what is not Unicode is refused."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{source}: is damaged {encoding.upper()}, or not text") from None
        if not code_page:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}: line {line} has a letter in an unknown code page; save it as UTF-8"
            ) from None
        text = data.decode(code_page, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source}: is not a text file")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
