"""A file with any content, for the readers."""

import pytest


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "t").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return write
