"""Sharing the injections among simulators, and hearing of each as soon as it is over.

Each simulator starts the unit once, and forks a copy of itself for every injection. They report
through one named pipe. When its reader has gone, however it went, their next report ends them.
"""

import errno
import os
import tempfile
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

from hdl.support.errors import CheckError
from sim.campaign.expectations import filter_delay
from sim.campaign.journal import as_line
from sim.campaign.observation import observe
from sim.campaign.plan import COMMANDED_AT, Injection
from sim.engine.trace import US
from sim.rig.bench import run_procedure
from sim.rig.rig import Rig
from sim.rig.setup import Setup

_FINISHED = "\n"
_ACK_SEEN_LOW = 20 * US


def run_injections(
    setup: Setup, injections: Sequence[Injection], jobs: int
) -> Generator[str, None, None]:
    """Make the injections, and yield the journal's line for each. Closing it stops them."""
    ordered = sorted(injections, key=lambda injection: (injection.commands, injection.offset))
    shares = [ordered[job::jobs] for job in range(min(jobs, len(ordered)))]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(jobs) as pool:
        pipe = Path(scratch, "reports")
        os.mkfifo(pipe)
        # Open for writing too, so that it reads no end of file between two writers.
        with os.fdopen(os.open(pipe, os.O_RDWR)) as reports:

            def work(share: list[Injection]) -> None:
                try:
                    run_procedure(inject_all, setup, injections=share, pipe=pipe)
                finally:
                    _report(pipe, _FINISHED)

            futures = [pool.submit(work, share) for share in shares]
            for _ in shares:
                yield from iter(reports.readline, _FINISHED)
    for future in futures:
        future.result()


async def inject_all(rig: Rig, injections: list[Injection], pipe: Path) -> None:
    if rig.config.starts_latched:
        await rig.wait(filter_delay(rig.config) + _ACK_SEEN_LOW)
        await rig.acknowledge()
    await rig.until_running()
    for _, alike in groupby(injections, key=lambda injection: injection.commands):
        try:
            await rig.what_if(_inject_in_one_state, list(alike), pipe)
        except BrokenPipeError:
            os._exit(1)  # nobody is left to read cocotb's log either


async def _inject_in_one_state(rig: Rig, injections: list[Injection], pipe: Path) -> None:
    running_since, commands = rig.now, injections[0].commands
    await rig.wait(COMMANDED_AT)
    rig.command(commands)
    for injection in injections:
        await rig.wait(running_since + injection.time(rig.config) - rig.now)
        if rig["relay"] != commands or not (rig["running_a"] and rig["running_b"]):
            raise CheckError(f"with no fault, the unit did not obey the commands {commands:b}")
        seen = await rig.what_if(observe, injection)
        _report(pipe, as_line(injection.name, seen))


def _report(pipe: Path, line: str) -> None:
    """One short write, which a pipe never mixes with another's. It fails if nobody reads."""
    try:
        descriptor = os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    except OSError as error:
        if error.errno in (errno.ENXIO, errno.ENOENT):
            raise BrokenPipeError from None
        raise
    with os.fdopen(descriptor, "w") as writer:
        os.set_blocking(descriptor, True)
        writer.write(line)
