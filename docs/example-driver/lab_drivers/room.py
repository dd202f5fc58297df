"""A thermometer: the last line of a logger's file."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel


class Table(BaseModel):
    file: str
    offset_c: float = 0.0


class LoggedRoom:
    def __init__(self, file: Path, offset_c: float) -> None:
        self._file, self._offset_c = file, offset_c

    def connect(self) -> str:
        self.read_celsius()
        return f"logger file {self._file.name}"

    def close(self) -> None:
        pass

    def read_celsius(self) -> float:
        try:
            return float(self._file.read_text(encoding="utf-8").split()[-1]) + self._offset_c
        except (OSError, ValueError, IndexError) as error:
            raise OSError(f"thermometer: no reading in {self._file} ({error})") from None


def build(table: dict[str, Any], clock: object) -> LoggedRoom:
    return LoggedRoom(Path(table["file"]), table["offset_c"])
