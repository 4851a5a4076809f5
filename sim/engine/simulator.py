"""Running a story, which is an `async` function, in a simulator of its own under cocotb.

`SIM=verilator` is the default, and `SIM=icarus` the alternative. Nothing is compiled twice.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

from cocotb_tools import config as cocotb_config
from find_libpython import find_libpython

from hdl.config.files import known_name, located
from hdl.support.errors import CheckError, InputError
from sim.engine.compilers import Bench, compile_with_icarus, compile_with_verilator
from sim.engine.stories import OUTCOME_FILE, REQUEST_FILE, StoryName, unpack_outcome

__all__ = ["Bench", "simulate"]

_COMPILERS = {"verilator": compile_with_verilator, "icarus": compile_with_icarus}

Result = TypeVar("Result")


def simulate(
    bench: Bench,
    story: Callable[..., Awaitable[Result]],
    *arguments: Any,
    simulator: str | None = None,
    folder: Path | None = None,
) -> Result:
    """Return what `await story(dut, *arguments)` returns, or raise what it raises.

    The story must be defined at the top level of an importable module. Its arguments and its
    result are pickled. What it writes to standard error is passed on as it comes. It runs in
    `folder`, or else in a temporary one.
    """
    with located("SIM"):
        chosen = known_name(simulator or os.environ.get("SIM") or "verilator", _COMPILERS, "name")
    command = _COMPILERS[chosen](bench)
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Path(scratch)
        (exchange / REQUEST_FILE).write_bytes(pickle.dumps((StoryName.of(story), arguments)))
        log = _run(command, folder or exchange, _environment(bench, exchange))
        # A simulator exits with 0 whatever became of the test: only the outcome can say.
        if not (exchange / OUTCOME_FILE).exists():
            raise CheckError(f"the simulation ended before its story did:\n{log[-4000:]}")
        return unpack_outcome((exchange / OUTCOME_FILE).read_bytes())


def _run(command: list[str], folder: Path, environment: dict[str, str]) -> str:
    """Its log. It inherits a block on Ctrl-C, which `sim.engine.cocotb_entry` lifts."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        with subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
        ) as simulator:
            try:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                return simulator.communicate()[0]
            finally:
                simulator.kill()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _environment(bench: Bench, exchange: Path) -> dict[str, str]:
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if libpython is None:
        raise InputError("cocotb needs Python's shared library; try: apt install libpython3-dev")
    inherited = {name: value for name, value in os.environ.items() if "COCOTB_" not in name}
    return inherited | {
        "GPI_USERS": f"{libpython};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": bench.top,
        "COCOTB_TEST_MODULES": "sim.engine.cocotb_entry",
        "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
        "COCOTB_RESULTS_FILE": str(exchange / "results.xml"),
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "SAFE_OUTPUT_EXCHANGE": str(exchange),
    }
