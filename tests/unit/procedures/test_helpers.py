"""A helper does what it is given, hides no error, and outlives no caller."""

import atexit
import os
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil
import pytest

from hsm.procedures import _helpers as helpers
from tests.support.harness import wait_until
from tests.support.paths import ROOT

KILLED = """
import contextlib, os, sys
from hsm.procedures import _helpers as helpers
helpers._can_fork = lambda: {forks}
with contextlib.ExitStack() as stack:
    print(helpers.Helper(int, stack).begin(os.getpid)(), flush=True)
    sys.stdin.read()
"""


@pytest.fixture(params=[True, False], ids=["forked", "started"])
def forks(request, monkeypatch):
    if request.param and sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setattr(helpers, "_can_fork", lambda: request.param)
    return request.param


@pytest.fixture
def stack(forks):
    with ExitStack() as stack:
        yield stack


def test_it_does_its_tasks_in_turn_and_says_nothing(stack, tmp_path, capfd):
    helper = helpers.Helper(partial(Path.write_text, tmp_path / "first", "done"), stack)
    assert helper.begin(partial(os.write, 1, b"noise"))() == len(b"noise")
    assert helper.begin((tmp_path / "first").read_text)() == "done"
    process = psutil.Process(helper.begin(os.getpid)())
    stack.close()
    wait_until(lambda: has_ended(process))
    assert capfd.readouterr() == ("", "")


def test_the_caller_raises_an_error_and_does_the_rest(stack, tmp_path):
    helper = helpers.Helper(int, stack)
    with pytest.raises(FileNotFoundError):
        helper.begin((tmp_path / "absent").read_text)()
    assert helper.begin(os.getpid)() == os.getpid()


def test_dismissed_it_removes_its_own_temporary_files_and_no_others(stack, tmp_path, monkeypatch):
    monkeypatch.setattr(helpers, "_LEAVING_S", 60)
    ours, its = tmp_path / "ours", tmp_path / "its"
    at_exit = "import atexit, os; os.mkdir({0!r}); atexit.register(os.rmdir, {0!r})"
    ours.mkdir()
    atexit.register(remove := ours.rmdir)
    stack.callback(atexit.unregister, remove)
    helper = helpers.Helper(partial(exec, at_exit.format(str(its))), stack)
    assert helper.begin(its.exists)()
    helper.dismiss()
    assert ours.exists() and not its.exists()


def test_it_leaves_when_its_caller_is_killed(forks):
    command = [sys.executable, "-c", KILLED.format(forks=forks)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as caller:
        helper = psutil.Process(int(caller.stdout.readline()))
        assert helper.pid != caller.pid
        caller.kill()
    wait_until(lambda: has_ended(helper))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
