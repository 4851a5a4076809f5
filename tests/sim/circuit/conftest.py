import shutil
from dataclasses import replace

import pytest

from hdl.config import PROFILES
from sim.circuit.gateware import record
from sim.circuit.ngspice import MISSING


@pytest.fixture
def ngspice():
    if not shutil.which("ngspice"):
        pytest.skip(MISSING)


@pytest.fixture
def recording(ngspice):
    """The quickest profile, which also asks the most of the stage."""
    return record(PROFILES["fast"])


@pytest.fixture
def field(recording):
    """With every part fitted and the cut-offs held closed, which spares a compilation."""
    config = replace(recording.config, cutoff=True, retest=True, contact_time_us=30_000)
    feed = {f"{side}_feed_{pin}": [(0, 1)] for side in "ab" for pin in ("out", "con")}
    return replace(recording, config=config, pins={**recording.pins, **feed})
