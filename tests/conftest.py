import gc
from contextlib import suppress
from threading import Thread

import pytest

from hdl.support.errors import CheckError, InputError
from sim.engine.compilers import verilator_runtime


def pytest_collection():
    """Tests and gateware are many small objects that last, so sweeps for garbage find little."""
    gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile it while the workers have other things to do, or all but one would wait for it."""

    def prepare():
        with suppress(CheckError, InputError):  # the tests that need it will say so
            verilator_runtime()

    Thread(target=prepare).start()
