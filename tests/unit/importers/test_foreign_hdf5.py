"""Nothing in another program's HDF5 file is passed over."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from hsm.errors import InputError
from hsm.procedures.evaluate._replay import ReplayOptions, replay_file
from tests.support.synthetic import martens_trace


@pytest.fixture
def file(tmp_path):
    trace = martens_trace(rate_hz=20)
    arrays = {"time": ("s", trace.time_s), "force": ("N", trace.force_n)}
    with h5py.File(tmp_path / "a.h5", "w") as opened:
        for name, (unit, values) in (arrays | {"depth": ("um", trace.depth_um)}).items():
            opened.create_dataset(f"entry/cycle/{name}", data=values).attrs["units"] = unit
        opened["entry"].attrs["NX_class"], opened["entry/title"] = "NXentry", "Block 7"
        yield opened


def replayed(file, scale="HM"):
    path = Path(file.filename)
    file.close()
    return replay_file(path, ReplayOptions(scale=scale))[0]


def test_a_plain_file_gets_no_warning(file):
    assert replayed(file).result.warnings == ()


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("entry/cycle/depth_corrected", np.ones(9), "not used: '/entry/cycle/depth_corrected'"),
        ("entry2/cycle/force", np.ones(9), "arrays not used: '/entry2/cycle/force'"),
        ("entry/instrument/frame_compliance", 0.25, "not applied: 'frame compliance: 0.25'"),
        ("entry/cycle/force_scaling_factor", [2.0], "not applied: 'force scaling factor: 2.0'"),
        ("entry/tilt", 3, "not used: 'tilt: 3'"),
    ],
)
def test_every_other_dataset_is_named(file, name, value, said):
    file[name] = value
    assert said in replayed(file).result.warnings[0]


def test_an_attribute_of_the_samples_is_named(file):
    file["entry/cycle/force"].attrs["factor"] = 2
    assert "not applied: 'force factor: 2'" in replayed(file).result.warnings[0]


def test_the_stated_scale_and_indenter_count(file):
    file["entry"].attrs["scale"], file["entry/indenter"] = "HM", "Berkovich"
    assert replayed(file, None).method.pyramid == "berkovich"


def test_a_scale_other_than_the_stated_one_is_refused(file):
    file.attrs["scale"] = np.bytes_(b"HRA")
    with pytest.raises(InputError, match="states HRA, not HRC"):
        replayed(file, "HRC")


def test_a_code_for_no_reading_is_missing_in_any_unit(file):
    force = file["entry/cycle/force"]
    force[:], force.attrs["units"] = force[:] * 1e9, "nN"
    force[50] = 9.9e37
    result = replayed(file).result
    assert result.valid and "1 rows with a missing value were left out" in result.warnings
