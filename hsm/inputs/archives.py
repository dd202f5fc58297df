"""Zip archives, of files or as a workbook, within limits on what they unpack to."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hsm.errors import InputError
from hsm.inputs import _limits as limits

UNPACKED_LIMIT_MB = limits.UNPACKED_MB


@contextmanager
def opened_zip(path: Path, data: bytes | None = None) -> Iterator[zipfile.ZipFile]:
    """Open the file, or `data` in its place. Refuse a damaged, encrypted or oversized one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data) if data else path) as archive:
            parts = archive.infolist()
            if sum(part.file_size for part in parts) > UNPACKED_LIMIT_MB * 1_000_000:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {UNPACKED_LIMIT_MB} MB"
                )
            if len(parts) > limits.ARCHIVE_FILES:
                raise InputError(
                    f"{path}: holds more than the limit of {limits.ARCHIVE_FILES} files"
                )
            if not all(part.filename for part in parts):
                raise InputError(f"{path}: is damaged (a file in it has no name)")
            if len({part.filename for part in parts}) < len(parts):
                raise InputError(f"{path}: holds two files of one name; unpack it first")
            if any(part.flag_bits & 1 for part in parts):
                raise InputError(f"{path}: is protected by a password")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
        raise InputError(f"{path}: is damaged, or cannot be unpacked ({error})") from None
