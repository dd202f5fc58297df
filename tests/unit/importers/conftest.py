"""A file with any content, for the readers."""

import pytest

from tests.support.tables import saved


@pytest.fixture
def file(tmp_path):
    def write(content):
        content = content.encode() if isinstance(content, str) else content
        (path := tmp_path / "t").write_bytes(
            content if isinstance(content, bytes) else saved(content)
        )
        return path

    return write
