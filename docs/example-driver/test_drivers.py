import pytest
from lab_drivers import imprints, room

from hsm import testing


class FromAFile:
    @pytest.fixture
    def file(self, tmp_path):
        (path := tmp_path / "log.txt").write_text(self.content, encoding="utf-8")
        return path

    @pytest.fixture
    def cut_link(self, file):
        return file.unlink


class TestRoom(FromAFile, testing.ThermometerContract):
    content = "22.9\n"

    @pytest.fixture
    def driver(self, file, clock):
        return room.build({"file": file, "offset_c": 0.0}, clock)


class TestImprints(FromAFile, testing.MicroscopeContract):
    content = "0 0 0.351 0.352\n"

    @pytest.fixture
    def driver(self, file, clock):
        return imprints.build({"file": file}, clock)
