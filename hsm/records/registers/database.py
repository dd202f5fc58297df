"""Open the registers, and bring their tables up to date."""

import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from hsm.errors import InputError, MachineError, NewerFormat
from hsm.inputs._bounds import parse_json
from hsm.records.durable import is_writable
from hsm.records.names import block_key
from hsm.records.registers import _identity

Connection = sqlite3.Connection
MIGRATIONS = Path(__file__).parent / "migrations"
_PATIENCE_S = 60  # how long to wait for another process that is writing
_MOMENT_S = 0.2  # how long a reader waits, and anything on the machine's path
_REBUILD = "restore a backup, or use `hsm runs --rebuild`"


class RegisterError(InputError):
    """The registers cannot be used. The run folders are not harmed."""


@dataclass(frozen=True)
class Registers:
    """The SQLite database of a data folder. Simulated runs have one of their own.

    It holds no connection: `opened` and `writing` make one each time, and create or migrate the
    tables first. To read anything that comes from run folders, use `index.refreshed`.
    """

    data: Path
    simulated: bool
    _patience_s: float = field(default=_PATIENCE_S, compare=False)

    def beside(self, name: str) -> Path:
        """Return a file or folder of these registers in the data folder."""
        return self.data / f"{'simulated-' * self.simulated}{name}"

    @property
    def path(self) -> Path:
        return self.beside("registers.sqlite")

    @property
    def sites_folder(self) -> Path:
        return self.beside("blocks")

    @property
    def identity(self) -> str:
        """What tells these registers from all others, or "" before their first use."""
        if not _identity.read_word(self.beside("identity")) and self.path.exists():
            with suppress(RegisterError), self.opened():
                pass  # which writes it
        return _identity.read_word(self.beside("identity"))

    def exists(self) -> bool:
        """Return whether the data folder has, or has had, these registers."""
        return any(map(os.path.exists, (self.path, self.sites_folder, self.beside("identity"))))

    def hurried(self) -> "Registers":
        """Return the same registers, for a writer that must not wait for another program."""
        return replace(self, _patience_s=_MOMENT_S)

    @contextmanager
    def opened(self, *, writing: bool = False) -> Iterator[Connection]:
        """Yield a connection.

        A reader never waits. If the folder is missing or read-only, or another program holds the
        database, it gets a copy in memory.
        """
        try:
            if writing:
                self.data.mkdir(parents=True, exist_ok=True)
            if loss := self.loss():
                raise RegisterError(f"{self.path}: {loss}; {_REBUILD}")
            with closing(self._connect(writing=writing)) as db:
                yield db
                if db.total_changes and is_on_disk(db):
                    _identity.keep_tally(db, self.beside("tally"))
        except (InputError, MachineError):
            raise
        except OSError as error:
            problem = f"cannot be written ({error.strerror})"
            raise RegisterError(f"{error.filename or self.data}: {problem}") from None
        except Exception as error:
            # A damaged row can fail in any way. If there is none, the error is not disguised.
            if not _is_a_hindrance(error) and (damage := self._damage()):
                raise RegisterError(f"{self.path}: is damaged ({damage}); {_REBUILD}") from None
            if isinstance(error, sqlite3.DatabaseError):
                raise self._unusable(error) from None
            raise

    def _damage(self) -> str:
        """Return what a thorough look finds wrong with the database, or ""."""
        from hsm.records.registers._damage import damage_of

        try:
            return damage_of(self) if self.path.is_file() else ""
        except sqlite3.DatabaseError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: sqlite3.DatabaseError) -> RegisterError:
        held = ": close the program that holds it" * ("locked" in str(error))
        return RegisterError(f"{self.path}: cannot be used ({error}){held}")

    def loss(self) -> str:
        """Return how a database that once existed is gone, or ""."""
        named = self.beside("identity").exists()  # first, since it is made last
        if self.path.is_file():
            return "" if self.path.stat().st_size else "is empty"
        if (named or self._served_a_release()) and not self.path.exists():
            return "is missing, though this folder has had registers"
        return ""

    def create(self) -> None:
        """Make an empty database appear at once, so that one of no length is always damage."""
        partial = self.path.with_name(f"{self.path.name}.{uuid.uuid4().hex}.part")
        try:
            with closing(_connection(partial, 0)) as db:
                self._migrate(db)
            try:
                os.link(partial, self.path)  # unlike a rename, it never replaces another's
            except OSError:  # another process came first, or the file system has no links
                if not self.path.exists():
                    partial.rename(self.path)
        finally:
            partial.unlink(missing_ok=True)

    def _served_a_release(self) -> bool:
        """Return whether runs of format 2 used this folder, whose registers had no identity."""
        for plan in self.data.glob("*/run.json") if self.sites_folder.exists() else ():
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                run = parse_json(plan.read_bytes())
                simulated = run["config"].get("simulation") is not None
                if run["format_version"] > 1 and simulated == self.simulated:
                    return True
        return False

    def _connect(self, *, writing: bool) -> Connection:
        if writing:
            return self._on_disk(self._patience_s)
        if self.data.is_dir() and is_writable(self.data):
            with suppress(sqlite3.OperationalError, OSError):
                return self._on_disk(_MOMENT_S)
        with ExitStack() as on_failure:
            db = on_failure.enter_context(closing(_connection(":memory:", 0)))
            if self.path.is_file():
                copy_database(self.path, db)
            self._prepare(db)
            on_failure.pop_all()
        return db

    def _on_disk(self, patience_s: float) -> Connection:
        if not self.path.exists():
            self.create()
        with ExitStack() as on_failure:
            db = on_failure.enter_context(closing(_connection(self.path, patience_s)))
            db.executescript("BEGIN EXCLUSIVE; ROLLBACK")  # a viewer would hold up the commit
            db.execute(f"PRAGMA busy_timeout = {self._patience_s * 1000:.0f}")
            self._prepare(db)
            on_failure.pop_all()
        return db

    def _prepare(self, db: Connection) -> None:
        self._migrate(db)
        files = self.beside("identity"), self.beside("tally")
        if not _identity.is_in_place(db, *files):
            with transaction(db):
                if not _identity.is_in_place(db, *files):  # another process may have come first
                    _identity.settle_in(db, *files, on_disk=is_on_disk(db))

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a connection within one transaction."""
        with self.opened(writing=True) as db, transaction(db):
            yield db

    def _migrate(self, db: Connection) -> None:
        scripts = sorted(MIGRATIONS.glob("*.sql"))
        if (version := _version(db)) > len(scripts):
            raise NewerFormat(
                f"{self.path}: has format {version}, but this release reads up to {len(scripts)}; "
                "install a newer hsm"
            )
        if version == len(scripts):
            return
        with transaction(db):
            for script in scripts[_version(db) :]:  # another process may have come first
                for statement in _statements(script.read_text(encoding="utf-8")):
                    db.execute(statement)
            db.execute(f"PRAGMA user_version = {len(scripts)}")


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    """Hold the write lock against all processes. Within a transaction, this joins it."""
    if db.in_transaction:
        yield
        return
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def _is_a_hindrance(error: Exception) -> bool:
    """Return whether a lock, the disk or a permission is the cause, and not the content."""
    primary_code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
    return isinstance(error, sqlite3.OperationalError) and primary_code != sqlite3.SQLITE_ERROR


def is_on_disk(db: Connection) -> bool:
    """Return whether a connection is to the file itself, and not to a copy in memory."""
    return bool(db.execute("SELECT file <> '' FROM pragma_database_list").fetchone()[0])


def copy_database(path: Path, target: Connection) -> None:
    """Copy a database without writing to it, and without waiting for a program that holds it."""
    address = path.resolve().as_uri()
    try:
        with closing(sqlite3.connect(f"{address}?mode=ro", _MOMENT_S, uri=True)) as stored:
            stored.execute("BEGIN")
            _version(stored)  # takes the lock, for which `backup` would wait without end
            stored.backup(target)
    except sqlite3.OperationalError:
        with closing(sqlite3.connect(f"{address}?immutable=1", uri=True)) as stored:
            stored.backup(target)
        if target.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise  # the holder was writing just then


def _connection(where: Path | str, patience_s: float) -> Connection:
    db = sqlite3.connect(where, patience_s, isolation_level=None)
    db.create_function("block_key", 1, block_key, deterministic=True)
    db.execute("PRAGMA foreign_keys = ON")
    return db


def _version(db: Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _statements(script: str) -> Iterator[str]:
    """`executescript` would commit, and a kill could then leave half a migration."""
    statement = ""
    for line in script.splitlines(keepends=True):
        if sqlite3.complete_statement(statement := statement + line):
            yield statement
            statement = ""
