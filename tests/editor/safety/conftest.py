import shutil

import pytest

from support import CASES


@pytest.fixture
def voter(tmp_path):
    """A copy of two sensors and their voter, with a fault on each sensor."""
    return shutil.copytree(CASES / "voter", tmp_path / "voter", copy_function=shutil.copyfile) / "OneOutOfTwo.fbt"
