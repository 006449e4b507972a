import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder of real input files, which are not part of the repository."""
    folder = Path(os.environ.get("EMU_SHARED") or Path(__file__).resolve().parents[2] / "shared")
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{folder} is missing: set EMU_SHARED to the folder that holds data/")
    return folder
