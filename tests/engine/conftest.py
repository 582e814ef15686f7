import pytest

from support.blocks import write_blocks


@pytest.fixture
def folder(tmp_path):
    return write_blocks(tmp_path)
