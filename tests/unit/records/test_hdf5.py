"""Reading an HDF5 file that another program has open, or that would hang the library."""

import subprocess
import sys

import h5py
import pytest

from hsm.errors import InputError
from hsm.records.hdf5 import read_recording
from tests.support.windows import held, held_for_a_moment, only_on_windows

VIEWER = "import h5py, sys; file = h5py.File(sys.argv[1], 'r+'); print(flush=True); input()"
READER = "import sys, hsm.records.hdf5 as ours; ours.read_recording(ours.Path(sys.argv[1]))"


@pytest.fixture
def path(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, unit in (("time", "s"), ("force", "N"), ("depth", "um")):
            file.create_dataset(f"entry/cycle/{name}", data=[1.0, 2.0]).attrs["units"] = unit
    return tmp_path / "a.h5"


def test_a_viewers_lock_does_not_keep_a_file_from_being_read(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", VIEWER, path], **pipes) as viewer:
        try:
            assert viewer.stdout.readline()
            assert list(read_recording(path).force_n) == [1, 2]
        finally:
            viewer.communicate(b"\n")


def test_zeros_in_place_of_its_texts_are_named_at_once(path):
    data = bytearray(path.read_bytes())
    first = data.index(b"GCOL") + 16
    data[first : first + 512] = bytes(512)
    path.write_bytes(data)
    # In a process of its own, since nothing can interrupt the library.
    said = subprocess.run([sys.executable, "-c", READER, path], capture_output=True, timeout=120)
    assert b"is damaged (its texts cannot be read)" in said.stderr


@only_on_windows
def test_a_scanner_is_waited_for(path):
    with held_for_a_moment(path, alone=True):
        assert list(read_recording(path).force_n) == [1, 2]


@only_on_windows
def test_a_file_that_stays_held_is_not_called_damaged(path, impatient):
    with held(path, alone=True), pytest.raises(InputError, match="close any program"):
        read_recording(path)
