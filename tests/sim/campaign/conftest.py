import shutil

import pytest

from sim.campaign.__main__ import main
from tests.support.campaigns import QUICK


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "with a space"
    assert main([*QUICK, "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """A finished campaign, to spoil."""
    return shutil.copytree(finished, tmp_path / "campaign")
