"""Helper processes, which take work to the spare cores.

`multiprocessing` would run the user's script again on Windows. A helper here is a copy of this
process where that is safe, and otherwise a new interpreter that imports only what its tasks need.
It leaves when its pipe from the caller closes, so also after a caller that is killed.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, NoReturn, TypeVar

Outcome = TypeVar("Outcome")
Task = Callable[[], object]

POLL_S = 0.0005
_WORTH_A_FORK_S, _WORTH_A_START_S = 0.05, 2.0  # of work ahead; a new interpreter takes a second
_LEAVING_S = 2.0  # longer than the loading of any library
_PROGRAM = f"import sys; sys.path = sys.argv[1:]; from {__name__} import _main; _main()"


def spare_cores(ahead_s: float) -> int:
    """Return how many helpers can run beside the caller, or 0 if its work ahead is too short."""
    return _cores() - 1 if ahead_s > (_WORTH_A_FORK_S if _can_fork() else _WORTH_A_START_S) else 0


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _can_fork() -> bool:
    """Another thread may hold a lock, which nothing in the copy would release."""
    return sys.platform == "linux" and threading.active_count() == 1


class Helper:
    """A process that does `first`, and then each task that it is given. An error ends it.

    It is killed when `stack` closes. Tasks and their outcomes must be fit for pickle.
    """

    def __init__(self, first: Task, stack: ExitStack) -> None:
        with ExitStack() as theirs:
            tasks, self._tasks = _pipe(theirs, stack)
            self._outcomes, outcomes = _pipe(stack, theirs)
            if _can_fork():
                self.runs = self._forked(first, tasks, outcomes, stack)
                return
            self.runs = _started(tasks, outcomes, stack)
        # Packed twice, so that the helper takes all of it before the imports that it needs.
        self._send(pickle.dumps(first))

    def begin(self, task: Callable[[], Outcome]) -> Callable[[], Outcome]:
        """Hand over a task, and return what waits for its outcome. Call that before the next.

        What the helper fails at, the caller does again, so every error is raised by the caller.
        """
        self._send(task)

        def outcome() -> Outcome:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                done: Outcome = pickle.load(self._outcomes)
                return done
            return task()

        return outcome

    def dismiss(self) -> None:
        """Give it a moment to leave by itself, and so to remove its libraries' temporary files."""
        _close(self._tasks)
        deadline_s = time.monotonic() + _LEAVING_S
        while self.runs() and time.monotonic() < deadline_s:
            time.sleep(POLL_S)

    def _send(self, item: object) -> None:
        with suppress(OSError):  # it has ended, and so gives no outcome
            self._tasks.write(pickle.dumps(item))
            self._tasks.flush()

    def _forked(
        self, first: Task, tasks: IO[bytes], outcomes: IO[bytes], stack: ExitStack
    ) -> Callable[[], bool]:
        """Start as a copy of this process. Return what tells whether it still runs."""
        assert sys.platform == "linux"
        if not (child := os.fork()):
            try:
                atexit._clear()  # those are the caller's
                self._tasks.close()
                _serve(first, tasks, outcomes)
            finally:
                os._exit(0)

        def runs() -> bool:
            with suppress(ChildProcessError):  # where the program ignores its children's ends
                return not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            return False

        def end() -> None:
            with suppress(ChildProcessError, ProcessLookupError):
                if runs():
                    os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)

        stack.callback(end)
        return runs


def _started(tasks: IO[bytes], outcomes: IO[bytes], stack: ExitStack) -> Callable[[], bool]:
    """Start a new interpreter. Return what tells whether it still runs."""
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError("Python is embedded in another program")
    command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
    process = subprocess.Popen(command, stdin=tasks, stdout=outcomes, stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return lambda: process.poll() is None


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[IO[bytes], IO[bytes]]:
    """Return the two ends of a pipe, each of which closes with its stack."""
    reading, writing = map(os.fdopen, os.pipe(), ("rb", "wb"))
    reader.callback(_close, reading)
    writer.callback(_close, writing)
    return reading, writing


def _close(end: IO[bytes]) -> None:
    with suppress(OSError):  # what it still holds has no reader
        end.close()


def _main() -> None:
    tasks, outcomes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _serve(lambda: pickle.loads(pickle.load(tasks))(), tasks, outcomes)


def _serve(first: Task, tasks: IO[bytes], outcomes: IO[bytes]) -> NoReturn:
    try:
        # A helper says nothing, and must not hold the caller's own pipes open.
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in range(3):
            os.dup2(nowhere, stream)
        first()
        while True:
            outcomes.write(pickle.dumps(pickle.load(tasks)()))
            outcomes.flush()
    finally:
        atexit._run_exitfuncs()
        os._exit(0)
