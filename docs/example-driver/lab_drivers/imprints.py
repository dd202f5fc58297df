"""A microscope: lines of x, y and two readings, all in mm, from an automatic reader."""

import math
from pathlib import Path
from typing import Any

from pydantic import BaseModel


class Table(BaseModel):
    file: str


class LoggedImprints:
    def __init__(self, file: Path) -> None:
        self._file = file

    def connect(self) -> str:
        return f"reader's file {self._file.name}"

    def close(self) -> None:
        pass

    def read_mm(self, x_mm: float, y_mm: float) -> tuple[float, float]:
        try:
            for line in reversed(self._file.read_text(encoding="utf-8").splitlines()):
                *site, first, second = map(float, line.split())
                if math.dist(site, (x_mm, y_mm)) < 0.2:
                    return first, second
        except (OSError, ValueError) as error:
            raise OSError(f"microscope: {self._file} cannot be read ({error})") from None
        raise OSError(f"microscope: no imprint at ({x_mm}, {y_mm}) mm")


def build(table: dict[str, Any], clock: object) -> LoggedImprints:
    return LoggedImprints(Path(table["file"]))
