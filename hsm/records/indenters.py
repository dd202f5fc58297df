"""The register of indenters in a data folder, and the log of what each was used for."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from hsm.errors import InputError
from hsm.inputs.toml import validate
from hsm.model import Model
from hsm.records.blocks import file_stem
from hsm.records.durable import append_line, write_text
from hsm.records.folder import read_json
from hsm.uncertainty.indenters import Indenter


class Use(Model):
    """One indentation."""

    scale: str
    block: str
    day: date


class IndenterRegister:
    def __init__(self, data_folder: Path, *, simulated: bool) -> None:
        self._folder = data_folder / ("simulated-indenters" if simulated else "indenters")

    def find(self, identity: str) -> Indenter | None:
        path = self._path(identity, ".json")
        return validate(Indenter, read_json(path), str(path)) if path.exists() else None

    def all(self) -> list[Indenter]:
        paths = sorted(self._folder.glob("*.json"))
        return [validate(Indenter, read_json(path), str(path)) for path in paths]

    def store(self, indenter: Indenter) -> None:
        """Each state is also added to a history, so that a recalibration loses nothing."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            append_line(self._path(indenter.id, ".history"), indenter.model_dump_json())
            text = indenter.model_dump_json(indent=1)
            write_text(self._path(indenter.id, ".json"), text, replace=True)
        except OSError as error:
            raise InputError(f"{self._folder}: cannot be written ({error.strerror})") from None

    def add_use(self, identity: str, use: Use) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        append_line(self._path(identity, ".uses"), use.model_dump_json())

    def uses(self, identity: str) -> list[Use]:
        """Those of an unregistered indenter are kept too. A line cut short is left out."""
        path, uses = self._path(identity, ".uses"), []
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError):
                uses.append(Use.model_validate_json(line))
        return uses

    def _path(self, identity: str, suffix: str) -> Path:
        return self._folder / (file_stem(identity) + suffix)
