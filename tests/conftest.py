import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def test_data() -> Path:
    """The folder of real videos and other trackers' files, which cannot ship with the project."""
    folder = os.environ.get("IDTRACK_TEST_DATA")
    if not folder:
        pytest.skip("IDTRACK_TEST_DATA is unset")
    return Path(folder)
