"""The user's side: it joins the endpoints and standard input to the simulator."""

import os
import select
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from hdl.support import commands
from hdl.support.cli import progress
from hdl.support.errors import CheckError, InputError
from hdl.support.stopping import until_stopped
from sim.engine.trace import MS
from sim.rig.bench import run_procedure
from sim.rig.setup import Setup
from sim.virtual.board import Characters, Progress, be_a_board
from sim.virtual.endpoints import Endpoint
from sim.virtual.orders import HELP, fault_list, read_order

_STANDARD_INPUT = 0
_FIRST_REPORT_S, _REPORT_EVERY_S = 2, 30
_KEEPING_UP_S = 0.1


def serve(setup: Setup, endpoints: Mapping[str, Endpoint]) -> None:
    """Until `quit` or Ctrl-C. The end of standard input does not stop it."""
    with _simulation(setup) as connection:
        for line, endpoint in endpoints.items():
            who = "Channels A and B are" if line == "ab" else f"Channel {line.upper()} is"
            print(f"{who} on {endpoint.name}", flush=True)
        ports = " ".join(f"--port {endpoint.name}" for endpoint in endpoints.values())
        console = commands.to_type("firmware.console")
        progress(f"Try: {console} {ports} --address {setup.design.address} status")
        if setup.config.starts_latched:
            progress("The restart is manual: the board stays latched until the console's `ack`.")
        progress(f"Type one of these:\n{HELP}")
        with until_stopped(), suppress(EOFError, ConnectionError):
            _Server(setup, endpoints, connection).run()


@contextmanager
def _simulation(setup: Setup) -> Iterator[Connection]:
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(1) as pool,
        socket.socket(socket.AF_UNIX) as listener,
    ):
        address = str(Path(folder, "board"))
        listener.bind(address)
        listener.listen()
        running: Future[None] = pool.submit(run_procedure, be_a_board, setup, address=address)
        while not select.select([listener], [], [], 0.1)[0]:
            if running.done():
                running.result()
                raise CheckError("the simulation ended before it began")
        with Connection(listener.accept()[0].detach()) as connection:
            yield connection
        running.result()


class _Server:
    def __init__(
        self, setup: Setup, endpoints: Mapping[str, Endpoint], connection: Connection
    ) -> None:
        self._config, self._outputs = setup.config, setup.config.outputs
        self._endpoints, self._connection = endpoints, connection
        self._last = Progress(0, 0, "", [])
        self._started = time.monotonic()
        self._report_due = self._started + _FIRST_REPORT_S
        # Of an unfinished line; None once there will be no more.
        self._typed: bytes | None = b"" if sys.stdin else None
        # In a shell's background, reading the terminal then fails, and does not stop the board.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)

    def run(self) -> None:
        while True:
            watched = [self._connection.fileno(), *[_STANDARD_INPUT] * (self._typed is not None)]
            lines = {fd: line for line, end in self._endpoints.items() for fd in end.descriptors()}
            for ready in select.select([*watched, *lines], [], [])[0]:
                if ready == self._connection.fileno():
                    self._follow(self._connection.recv())
                elif ready in lines:
                    if data := self._endpoints[lines[ready]].read():
                        self._connection.send(Characters(lines[ready], data))
                elif not all(map(self._obey, self._read_lines())):
                    return

    def _follow(self, step: Progress) -> None:
        for characters in step.characters:
            self._endpoints[characters.line].write(characters.data)
        before, self._last = self._last, step
        for side in sorted(set(step.latched) - set(before.latched)):
            self._say(f"channel {side.upper()} latched")
        for relay in range(self._outputs):
            if (step.relays ^ before.relays) >> relay & 1:
                self._say(f"relay {relay} {'up' if step.relays >> relay & 1 else 'down'}")
            if (step.isolated ^ before.isolated) >> relay & 1:
                self._say(
                    f"output {relay} {'' if step.isolated >> relay & 1 else 'no longer '}isolated"
                )

        if (now := time.monotonic()) >= self._report_due:
            self._report_due = now + _REPORT_EVERY_S
            real, simulated = now - self._started, step.time / (1000 * MS)
            if real - simulated > _KEEPING_UP_S:
                self._say(
                    f"{real - simulated:.1f} s behind real time,"
                    f" running at {simulated / real:.2g} of its speed"
                )

    def _read_lines(self) -> list[str]:
        assert self._typed is not None
        try:
            more = os.read(_STANDARD_INPUT, 4096)
        except OSError:
            more = b""
        *lines, rest = (self._typed + (more or b"\n")).split(b"\n")
        self._typed = rest if more else None
        return [line.decode(errors="replace") for line in lines]

    def _obey(self, line: str) -> bool:
        """False for `quit`. A mistake costs a message, and not the board's state."""
        try:
            order = read_order(line, self._outputs, self._config)
        except InputError as error:
            progress(f"error: {error}")
            return True
        if order is None:
            return True
        if order.name == "help":
            print(HELP, flush=True)
        elif order.name == "faults":
            print(fault_list(self._outputs, self._config), flush=True)
        elif order.name != "quit":
            self._connection.send(order)
            self._say("repaired" if order.name == "repair" else f"injected {order.name}")
        return order.name != "quit"

    def _say(self, news: str) -> None:
        print(f"{self._last.time / (1000 * MS):9.3f} s  {news}", flush=True)
