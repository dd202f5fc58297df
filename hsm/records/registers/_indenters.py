"""The register of indenters, and of what each was used for."""

from datetime import date

from hsm.model import Model
from hsm.records.names import block_key
from hsm.records.registers.audit import Deed, append
from hsm.records.registers.database import Registers
from hsm.uncertainty.indenters import Indenter


class Use(Model):
    """The note of one indentation that an indenter has made."""

    scale: str
    block: str
    day: date


class IndenterRegister:
    """The indenters of a data folder. Every earlier state of each is kept."""

    def __init__(self, registers: Registers) -> None:
        self._registers = registers

    def find(self, identity: str) -> Indenter | None:
        return next(iter(self._read("WHERE key = ?", block_key(identity))), None)

    def all(self) -> list[Indenter]:
        return self._read("")

    def store(self, indenter: Indenter, deed: Deed) -> None:
        """Each state is added to the earlier ones, so that a recalibration loses nothing."""
        with self._registers.writing() as db:
            row = [block_key(indenter.id), indenter.model_dump_json()]
            db.execute("INSERT INTO indenters VALUES (NULL, ?, ?)", row)
            append(db, deed)

    def add_use(self, identity: str, use: Use) -> None:
        """Those of an unregistered indenter are kept too."""
        with self._registers.writing() as db:
            row = [block_key(identity), use.model_dump_json()]
            db.execute("INSERT INTO indenter_uses VALUES (NULL, ?, ?)", row)

    def uses(self, identity: str) -> tuple[int, Use | None]:
        """Return how many there were, and the last."""
        with self._registers.opened() as db:
            query = "SELECT count(*), document, max(id) FROM indenter_uses WHERE key = ?"
            count, last, _ = db.execute(query, [block_key(identity)]).fetchone()
            return count, last and Use.model_validate_json(last)

    def _read(self, condition: str, *values: str) -> list[Indenter]:
        with self._registers.opened() as db:
            query = f"SELECT document, max(id) FROM indenters {condition} GROUP BY key"
            return [Indenter.model_validate_json(text) for text, _ in db.execute(query, values)]
