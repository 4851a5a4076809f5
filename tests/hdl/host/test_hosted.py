"""Both channels with their ports on one line, and the output stage."""

import pytest

from hdl.design import Design
from hdl.host.messages import Event, Kind
from hdl.states import Cause, State
from sim.engine.clock import MS
from sim.rig import hosts as serial
from sim.rig.setup import Setup
from tests.support.hosted import SHARED_LINE
from tests.support.procedures import FAST, is_latched, on_rig, run_with
from tests.support.talk import CHARACTER, Talker


class Hosts:
    def __init__(self, rig):
        self.rig = rig
        self.both = self.a, self.b = [
            Talker(rig.part(serial.Hosts).lines["ab"], side) for side in "ab"
        ]

    async def status(self):
        return [await host.status() for host in self.both]

    async def command(self, outputs, duration=0):
        end = self.rig.now + duration
        while True:
            replies = [await host.command(outputs) for host in self.both]
            if self.rig.now >= end:
                return replies


async def the_cable_is_pulled(rig, hosts):
    await hosts.b.command(0b10)
    last = rig.now + 16 * CHARACTER
    await hosts.a.command(0b10)
    await rig.wait(230 * MS)
    (dropped,) = rig.trace.edges("relay", 0, last, output=1)
    assert 140 * MS < dropped - last <= 151 * MS and not is_latched(rig, "a")

    await hosts.status()
    await hosts.command(0b10, 45 * MS)
    assert rig.trace.values("relay", dropped) == {0}
    await hosts.command(0)
    await hosts.command(0b10, 40 * MS)
    assert rig["relay"] == 0b10


async def errors_are_tolerated(rig, hosts):
    rig.inject("a.link.cut", duration=2 * MS)
    await hosts.command(0b10)
    await rig.next_period()
    rig.inject("b.switch.stuck-on", 0, duration=rig.period - 1 * MS)
    a, b = await hosts.command(0b10, 50 * MS)
    assert (a.link_errors, b.link_errors) == (1, 0)
    assert (a.bad_periods, b.bad_periods, a.strikes, a.state) == (1, 1, 0, State.RUNNING)
    assert rig["relay"] == 0b10


async def a_switch_sticks(rig, hosts):
    rig.inject("b.switch.stuck-off", 1)
    a, b = await hosts.command(0b10, 62 * MS)
    dropped = rig.now
    assert (a.cause, a.cause_output, a.peer_cause) == (Cause.STUCK_OFF_OR_READBACK, 1, Cause.PEER)
    assert (b.cause, b.peer_cause, b.peer_cause_output) == (Cause.PEER, a.cause, 1)
    assert (a.state, a.strikes, a.bad_periods, a.energised) == (State.LATCHED, 3, 3, 0)

    rig.repair()
    await hosts.a.ask(Kind.ACKNOWLEDGE)
    assert [reply.state for reply in await hosts.status()] == [State.WAITING, State.LATCHED]
    await hosts.b.ask(Kind.ACKNOWLEDGE)
    await hosts.command(0)
    while not rig["running_a"]:
        assert rig.now - dropped < 14 * rig.period
        await hosts.command(0b10)
    await hosts.command(0b10, 45 * MS)
    assert rig.trace.values("coil", dropped) == {0} and rig["running_a"] and rig["running_b"]

    log = await hosts.a.log()
    assert [record.event for record in log] == [
        *(Event.STARTED, Event.STRUCK, Event.LATCHED, Event.ACKNOWLEDGED, Event.STARTED)
    ]
    assert (log[2].cause, log[2].cause_output) == (Cause.STUCK_OFF_OR_READBACK, 1)


@on_rig(SHARED_LINE)
async def test_a_unit_on_one_line(rig):
    hosts = Hosts(rig)
    await rig.until_running()
    await hosts.status()
    await hosts.command(0)
    for reply in await hosts.command(0b10, 40 * MS):
        assert (reply.commanded, reply.energised, rig["relay"]) == (0b10, 0b10, 0b10)
        assert (reply.bad_periods, reply.link_errors, reply.port_errors) == (0, 0, 0)
    for story in (the_cable_is_pulled, errors_are_tolerated, a_switch_sticks):
        await rig.what_if(story, hosts)


READ_ONLY = Setup(Design(FAST.config, uart="usb"), clock_b_hz=25e6)


@pytest.mark.slow
@on_rig(READ_ONLY)
async def test_the_exported_read_only_port_reports_and_obeys_nothing(rig):
    hosts = Hosts(rig)
    await run_with(rig, 1)
    since = rig.now
    await hosts.status()
    for reply in await hosts.command(0, 25 * MS):
        assert (reply.commanded, reply.energised, reply.watchdog_ms) == (1, 1, 0)
    assert rig.trace.values("relay", since) == {1}
