"""A driver that knows only release 0.1.0's bytes, against a unit with all the options."""

import struct
import zlib
from collections import namedtuple

import pytest

from sim.engine.clock import MS, wait
from sim.rig.hosts import Hosts
from tests.support.hosted import FIELD_LINES
from tests.support.procedures import on_rig

STATUS, LOG, COMMAND, ACKNOWLEDGE = 1, 2, 4, 8
TESTING, RUNNING, LATCHED = 2, 3, 4
Reply = namedtuple(
    "Reply",
    "unit channel version sequence token result outputs watchdog_ms build time_ms bad_periods"
    " link_errors port_errors events commanded energised event state strikes cause cause_output"
    " peer_cause peer_cause_output crc",
)


class Driver:
    def __init__(self, line, channel):
        self._line, self._channel, self._sequence, self._token = line, ord(channel), 0, 0

    def send(self, kind, argument):
        self._sequence = (self._sequence + 1) % 256
        body = struct.pack("<4BIH", 1, self._channel, kind, self._sequence, self._token, argument)
        bits = int.from_bytes(body + struct.pack("<I", zlib.crc32(body)), "little")
        self._line.write(bytes((bits >> 7 * n & 0x7F) << 1 | (n == 0) for n in range(16)))

    def receive(self):
        characters = self._line.read()
        assert [character & 1 for character in characters] == [1] + [0] * 55
        frame = sum(c >> 1 << 7 * n for n, c in enumerate(characters)).to_bytes(49, "little")
        reply = Reply(*struct.unpack("<4BI2BH5I3H7BI", frame))
        assert reply[:4] == (1, self._channel, 1, self._sequence)
        assert (reply.crc, reply.result) == (zlib.crc32(frame[:45]), 0)
        assert reply.event <= 5 and reply.state <= 4 and max(reply.cause, reply.peer_cause) <= 13
        assert reply.state == RUNNING or not reply.energised
        self._token = reply.token
        return reply


@pytest.mark.slow
@on_rig(FIELD_LINES)
async def test_a_released_driver_starts_commands_acknowledges_and_reads_the_log(rig):
    drivers = [Driver(rig.part(Hosts).lines[side], side.upper()) for side in "ab"]

    async def ask(kind, argument=0):
        for driver in drivers:
            driver.send(kind, argument)
        await wait(6.5 * MS)
        return [driver.receive() for driver in drivers]

    async def command_until(outputs, **wanted):
        for _ in range(12):
            replies = await ask(COMMAND, outputs)
            if all(getattr(r, name) == value for r in replies for name, value in wanted.items()):
                return replies
        raise AssertionError(f"never {wanted}: {replies}")

    await wait(0.1 * MS)
    assert [(r.state, r.cause, r.peer_cause) for r in await ask(STATUS)] == [(LATCHED, 0, 0)] * 2
    await ask(ACKNOWLEDGE)
    await command_until(0, state=RUNNING)
    await ask(COMMAND, 0)

    rig.inject("coil.open", 1)
    replies = await command_until(0b11, commanded=0b01)
    assert (RUNNING, 6, 1) in [(r.state, r.cause, r.cause_output) for r in replies]
    assert rig["relay"] == 0b01
    await command_until(0, state=LATCHED)

    rig.repair()
    await ask(ACKNOWLEDGE)
    assert {r.state for r in await ask(STATUS)} <= {TESTING, RUNNING}
    await command_until(0, state=RUNNING)
    await ask(COMMAND, 0)
    await command_until(0b11, energised=0b11)

    records = [(await ask(LOG, number))[0] for number in range(1, 6)]
    assert [record.event for record in records] == [3, 4, 5, 3, 4]
    assert records[3].cause_output == 1
    assert rig.trace.edges("relay", 1, output=1)
