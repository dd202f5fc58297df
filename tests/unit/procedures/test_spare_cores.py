"""Helpers share the work, and change neither its order nor its errors."""

import os
import subprocess
import sys
import time

import pytest

from hsm.procedures import _helpers as helpers
from hsm.procedures.evaluate import _spare_cores as cores
from tests.support.paths import ROOT
from tests.support.shared_work import shared

SCRIPT = """
import functools, os
from hsm.procedures import _helpers as helpers
from hsm.procedures.evaluate import _spare_cores as cores
from tests.support.shared_work import shared
helpers._cores, helpers._can_fork, helpers._WORTH_A_START_S = lambda: 2, lambda: False, 0
print("once")
found = list(cores.in_order(functools.partial(shared, os.getpid(), os.getcwd()), range(8)))
print([n for n, _ in found], len({process for _, process in found}))
"""


@pytest.fixture
def forking(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setattr(helpers, "_cores", lambda: 2)
    monkeypatch.setattr(helpers, "_can_fork", lambda: True)
    monkeypatch.setattr(helpers, "_WORTH_A_FORK_S", -1)


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    paths = [str(ROOT), os.environ.get("PYTHONPATH", "")]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    said = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, env=env, text=True)
    assert said.splitlines() == ["once", f"{list(range(8))} 2"]


@pytest.mark.usefixtures("forking")
def test_an_error_is_raised_in_its_turn(tmp_path):
    def work(number):
        return shared(caller, tmp_path, number)[0] + 0 // (number - 70)

    caller, found = os.getpid(), []
    with pytest.raises(ZeroDivisionError):
        for number in cores.in_order(work, range(200)):
            found.append(number)
    assert found == list(range(70)) and (tmp_path / "helped").exists()


@pytest.mark.usefixtures("forking")
@pytest.mark.parametrize("fail", [lambda: os._exit(1), lambda: time.sleep(600)])
def test_the_caller_does_what_a_dead_or_hung_helper_left(tmp_path, monkeypatch, fail):
    monkeypatch.setattr(cores, "_OVERDUE_S", 0.2)

    def work(number):
        found, process = shared(caller, tmp_path, number)
        return found if process == caller else fail()

    caller = os.getpid()
    assert list(cores.in_order(work, range(9))) == list(range(9))
