"""Windows' paths in TOML, where a backslash between double quotes starts an escape."""

import pytest

from hsm.errors import InputError
from hsm.inputs.toml import read_toml
from hsm.model import Model


class Settings(Model):
    data_folder: str = ""
    coefficient_files: tuple[str, ...] = ()
    options: dict[str, str] = {}  # noqa: RUF012
    address: str = ""


def read(tmp_path, line):
    (path := tmp_path / "machine.toml").write_text(line, encoding="utf-8")
    return read_toml(path, Settings)


@pytest.mark.parametrize(
    "line",
    [
        r'data_folder = "data\new"',
        r'data_folder = "D:\\lab\hardness"',
        r'coefficient_files = ["a.toml", "sweeps\today.toml"]',
        r'options = {library = "vendor\bin"}',
    ],
)
def test_a_path_that_toml_would_change_is_refused_with_the_remedy(tmp_path, line):
    with pytest.raises(InputError, match="single quotes") as refusal:
        read(tmp_path, line)
    assert line.split()[0] in str(refusal.value)


@pytest.mark.parametrize(
    "path", [r"D:\runs", r"\\nas\tests", r"C:\Users\lab", "D:\\temp\\", r"..\data\runs"]
)
def test_a_windows_path_that_can_mean_one_thing_is_read_as_typed(tmp_path, path):
    assert read(tmp_path, f'data_folder = "{path}"  # here').data_folder == path
    assert read(tmp_path, r"data_folder = D:\new runs ").data_folder == r"D:\new runs"


def test_paths_that_are_written_rightly_and_text_of_several_lines_pass(tmp_path):
    for spelling in (r"'D:\runs'", r'"D:\\runs"'):
        assert read(tmp_path, f"data_folder = {spelling}").data_folder == r"D:\runs"
    assert read(tmp_path, r'address = "Hall 2\r\nBench:\t4"').address == "Hall 2\r\nBench:\t4"
