"""Map a function over items in order, with helper processes on the spare cores.

A pool would keep the caller waiting while its workers start. Here the caller works from the start.
Each process claims an item by making a file in a scratch folder, and a helper leaves its result
there. What a helper fails at, the caller does again, so every error is raised by the caller, in its
turn.
"""

import pickle
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Generic, TypeVar

from hsm.procedures._helpers import POLL_S, Helper, spare_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_HELPERS = 3  # each may hold a large table in memory
_AHEAD = 32  # items: what waits for a slow caller stays small
_IDLE_POLL_S, _PATIENCE_S = 0.02, 60  # a helper gives up if the caller takes nothing so long
_OVERDUE_S = 10  # the caller does an item itself after so long, in case its helper hangs


def in_order(
    work: Callable[[Item], Outcome], items: Sequence[Item]
) -> Generator[Outcome, None, None]:
    """Yield `work(item)` for each item. All must be fit for pickle, and `work` only read."""
    for done, item in enumerate(items, 1):
        began_s = time.perf_counter()
        outcome = work(item)
        ahead_s = (time.perf_counter() - began_s) * (len(items) - done - 1)
        yield outcome
        if helpers := min(spare_cores(ahead_s), _MOST_HELPERS):
            yield from _shared(work, items[done:], min(helpers, len(items) - done - 1))
            return


def _shared(
    work: Callable[[Item], Outcome], items: Sequence[Item], helpers: int
) -> Iterator[Outcome]:
    with ExitStack() as stack:
        alive: list[Callable[[], bool]] = []
        with suppress(OSError):  # no room for a folder or a process: the caller does the rest
            scratch = tempfile.TemporaryDirectory(prefix="hsm-", ignore_cleanup_errors=True)
            job = _SharedWork(work, items, Path(stack.enter_context(scratch)))
            for _ in range(helpers):
                alive.append(Helper(job.assist, stack).runs)
        yield from job.collect(alive) if alive else map(work, items)


class _SharedWork(Generic[Item, Outcome]):
    """The caller runs `collect`, and each helper `assist`."""

    def __init__(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], folder: Path
    ) -> None:
        self._work, self._items, self.folder = work, items, folder

    def collect(self, alive: list[Callable[[], bool]]) -> Iterator[Outcome]:
        early: dict[int, list[Outcome]] = {}  # what it did while it waited; empty after an error
        unclaimed = 0
        for place, item in enumerate(self._items):
            result, deadline_s = self.folder / f"{place}.done", time.monotonic() + _OVERDUE_S
            while place not in early and not result.exists() and all(each() for each in alive):
                if time.monotonic() > deadline_s:
                    break
                if unclaimed >= min(place + _AHEAD, len(self._items)):
                    time.sleep(POLL_S)
                    continue
                if self._claims(unclaimed):
                    early[unclaimed] = self._attempt(unclaimed) if unclaimed > place else []
                unclaimed += 1
            outcome = early.pop(place, [])
            with suppress(OSError):
                outcome = pickle.loads(result.read_bytes())
                result.unlink()
            yield outcome[0] if outcome else self._work(item)

    def assist(self) -> None:
        waiting: list[Path] = []
        for place in filter(self._claims, range(len(self._items))):
            (part := self.folder / f"{place}.part").write_bytes(
                pickle.dumps(self._attempt(place), 5)
            )
            waiting.append(part.rename(part.with_suffix(".done")))
            deadline_s = time.monotonic() + _PATIENCE_S
            while len(waiting) > _AHEAD and waiting[-_AHEAD].exists():
                if time.monotonic() > deadline_s:
                    return
                time.sleep(_IDLE_POLL_S)

    def _attempt(self, place: int) -> list[Outcome]:
        with suppress(Exception):
            return [self._work(self._items[place])]
        return []

    def _claims(self, place: int) -> bool:
        try:
            (self.folder / str(place)).touch(exist_ok=False)
        except FileExistsError:
            return False
        return True
