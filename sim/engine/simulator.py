"""Running a story, which is an `async` function, in a simulator of its own under cocotb.

`SIM=verilator` is the default, and `SIM=icarus` the alternative. Nothing is compiled twice.
"""

import atexit
import os
import pickle
import re
import signal
import sys
import tempfile
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE
from typing import Any, TypeVar

import psutil
from cocotb_tools import config as cocotb_config
from find_libpython import find_libpython

from hdl.config.files import known_name, located
from hdl.support.errors import CheckError, InputError
from sim.engine.compilers import Bench, compile_with_icarus, compile_with_verilator
from sim.engine.stories import OUTCOME_FILE, READY, REQUEST_FILE, StoryName, unpack_outcome

__all__ = ["Bench", "simulate"]

_COMPILERS = {"verilator": compile_with_verilator, "icarus": compile_with_icarus}
_WITHHELD = re.compile(".*COCOTB_|PYTEST_CURRENT_TEST")
_MOST_IDLE = 16
_idle: dict[str, psutil.Popen] = {}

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
        exchange, place = Path(scratch), Path(folder or scratch).resolve()
        request = (StoryName.of(story), arguments, place, bench.traced)
        (exchange / REQUEST_FILE).write_bytes(pickle.dumps(request))
        log = _run(command, place, _environment(bench), exchange)
        # A simulator exits with 0 whatever became of the test: only the outcome can say.
        if not (exchange / OUTCOME_FILE).exists():
            raise CheckError(f"the simulation ended before its story did:\n{log[-4000:]}")
        return unpack_outcome((exchange / OUTCOME_FILE).read_bytes())


def _run(command: list[str], folder: Path, environment: dict[str, str], exchange: Path) -> str:
    """The log of one story. A simulator is used again only if it would inherit the same again."""
    kind = repr((command, environment, os.getpid(), os.fstat(2).st_ino))
    simulator = _idle.pop(kind, None)
    # It inherits a block on Ctrl-C, which `sim.engine.cocotb_entry` lifts.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        if simulator is None or simulator.poll() is not None:
            simulator = psutil.Popen(command, cwd=folder, env=environment, stdin=PIPE, stdout=PIPE)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.write(simulator.stdin.fileno(), bytes(exchange) + b"\n")
        log = ""
        for line in simulator.stdout:
            if line == READY:
                # Another thread may have left one of this kind meanwhile.
                if _idle.setdefault(kind, simulator) is simulator:
                    simulator = None
                break
            log += line.decode(errors="replace")
        return log
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        _end(simulator)
        _end_idle(sparing=_MOST_IDLE)


def _end(simulator: psutil.Popen | None) -> None:
    if simulator is not None:
        with simulator, suppress(psutil.Error):
            for program in [*simulator.children(recursive=True), simulator]:
                with suppress(psutil.Error):
                    program.kill()


@atexit.register
def _end_idle(sparing: int = 0) -> None:
    for kind in list(_idle)[::-1][sparing:]:
        _end(_idle.pop(kind, None))


def _environment(bench: Bench) -> dict[str, str]:
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if libpython is None:
        raise InputError("cocotb needs Python's shared library; try: apt install libpython3-dev")
    inherited = {name: value for name, value in os.environ.items() if not _WITHHELD.match(name)}
    return inherited | {
        "GPI_USERS": f"{libpython};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": bench.top,
        "COCOTB_TEST_MODULES": "sim.engine.cocotb_entry",
        "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
        "COCOTB_RESULTS_FILE": os.devnull,
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
    }
