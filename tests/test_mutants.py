"""Testing the tests: break one safety mechanism in a copy of the project, and see one go red."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.mutants import channel as mutants
from tests.support.mutants.apps import APP_MUTANTS
from tests.support.mutants.crossing import CROSSING_MUTANTS
from tests.support.mutants.host import PORT_MUTANTS
from tests.support.mutants.light_barrier import BARRIER_MUTANTS
from tests.support.mutants.options import OPTION_MUTANTS
from tests.support.mutants.redundancy import PAIR_MUTANTS

MUTANTS = mutants.MUTANTS | OPTION_MUTANTS | PORT_MUTANTS | PAIR_MUTANTS
MUTANTS |= APP_MUTANTS | CROSSING_MUTANTS | BARRIER_MUTANTS
ROOT = Path(__file__).parents[1]
PACKAGES = [marker.parent for marker in ROOT.glob("*/__init__.py")]


def test_every_mutant_still_fits_the_source():
    for name, mutant in MUTANTS.items():
        assert (ROOT / "hdl" / mutant.source).read_text().count(mutant.sound) == 1, name
        file, function = mutant.test.partition("[")[0].split("::")
        assert f"def {function}(" in (ROOT / "tests/hdl" / file).read_text(), name


@pytest.mark.slow
@pytest.mark.parametrize("name", MUTANTS)
def test_a_broken_mechanism_fails_its_test(name, tmp_path):
    mutant = MUTANTS[name]
    for package in PACKAGES:
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    source = tmp_path / "hdl" / mutant.source
    source.write_text(source.read_text().replace(mutant.sound, mutant.broken))

    arguments = ["-m", "slow or not slow", "--junitxml=results.xml", f"tests/hdl/{mutant.test}"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    failures = list(ElementTree.parse(tmp_path / "results.xml").iter("failure"))
    assert len(failures) == 1, run.stdout + run.stderr
    # A mutant that merely fails to compile has shown nothing.
    assert failures[0].get("message").startswith(("AssertionError", "assert ")), run.stdout
