"""The simulator's side: it carries characters and orders, and never outruns the clock."""

import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Client

from sim.engine.trace import MS, US
from sim.rig.hosts import Hosts
from sim.rig.rig import Rig
from sim.virtual.orders import Order

STEP = 500 * US
_BACKLOG = 1024  # characters; more are lost, as in a UART that overruns
_LONGEST_CATCH_UP_S = 0.02


@dataclass(frozen=True)
class Characters:
    line: str
    data: bytes


@dataclass(frozen=True)
class Progress:
    """Sent once a step."""

    time: int
    relays: int
    latched: str  # the sides
    characters: list[Characters]
    isolated: int = 0  # the outputs, in either channel


async def be_a_board(rig: Rig, address: str) -> None:
    """Runs until the other end of the connection at `address` has gone."""
    for sent_to_the_whole_group in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(sent_to_the_whole_group, signal.SIG_IGN)
    due = time.monotonic()
    with Client(address, "AF_UNIX") as connection, suppress(EOFError, ConnectionError):
        while True:
            while connection.poll():
                _take(rig, connection.recv())
            await rig.wait(STEP)
            sent = [Characters(name, line.read()) for name, line in rig.part(Hosts).lines.items()]
            latched = "".join(side for side in "ab" if rig[f"failsafe_{side}"])
            isolated = rig["isolated_a"] | rig["isolated_b"] if rig.config.isolates else 0
            heard = [characters for characters in sent if characters.data]
            connection.send(Progress(rig.now, rig["relay"], latched, heard, isolated))
            for changes in rig.trace.changes.values():
                del changes[:-2]  # or it would grow for as long as the board runs

            # Time that is lost stays lost: racing to catch up would run out the watchdogs.
            due = max(due + STEP / (1000 * MS), time.monotonic() - _LONGEST_CATCH_UP_S)
            if (early := due - time.monotonic()) > 0:
                time.sleep(early)


def _take(rig: Rig, message: Characters | Order) -> None:
    if isinstance(message, Characters):
        line = rig.part(Hosts).lines[message.line]
        line.write(message.data[: max(_BACKLOG - line.source.count(), 0)])
    elif message.name == "repair":
        rig.repair()
    else:
        rig.inject(message.name, message.output)
