"""A few seeded seconds of `scripts/fuzz.py`."""

from importlib.util import find_spec

import pytest

from tests.support.fuzzing.service import fuzz_service
from tests.support.fuzzing.trials import fuzz
from tests.support.keys import needs_signing
from tests.support.needs import needs, needs_camera_extra
from tests.support.windows import WINDOWS

pytestmark = pytest.mark.skipif(WINDOWS, reason="needs caps on a process's time and memory")
INPUTS = {"tables": 56, "layouts": 48, "workbooks": 30, "labview": 24, "hdf5": 25, "toml": 60}
INPUTS |= {"records": 6, "old-records": 8, "registers": 18, "pictures": 8, "others": 18}
# Inputs that must stay among them: endless lines, no rows, and numbers that overflow or underflow.
ONCE_FAILED = {
    "labview": [117, 1415, 1264, 1001300, 2001688],
    "hdf5": [9421, 1002452, 1011913, 3000681, 4001488, 4005917, 6009345],
    "tables": [1002846, 1006902, 1007942, 1008719, 1010712, 2014810, 14005930],
    "layouts": [14000705],
    "workbooks": [1000493, 1020134, 14012785, 15007195],
    "records": [
        1000921,
        3000134,
        4000448,
        5003682,
        8001432,
        8003746,
        8003894,
        9005319,
        10000173,
        11002674,
    ],
    "old-records": [283, 393, 6001741, 6003936, 8005328],
}


@pytest.mark.parametrize("reader", INPUTS)
def test_a_damaged_file_gives_a_result_or_a_refusal(reader):
    if reader == "pictures":
        needs_camera_extra()
    report = fuzz(reader, [*range(INPUTS[reader]), *ONCE_FAILED.get(reader, ())])
    assert not report.findings
    assert report.outcomes["result"] and report.outcomes["refusal"]


def test_the_undamaged_signed_files_and_keys_are_read():
    needs_signing()  # their key is random, so damage to them would not be repeatable
    assert fuzz("signatures", range(-5, 0)).outcomes == {"result": 5}


def test_no_route_fails():
    needs(find_spec("schemathesis"), "the extra `fuzz`")
    report = fuzz_service([1], examples=2)
    assert not report.findings
    assert report.outcomes["result"] and report.outcomes["refusal"]
