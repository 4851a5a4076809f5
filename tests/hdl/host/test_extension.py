"""The ports of a unit with every option for the field, and the longest input filter."""

import pytest

from hdl.host.messages import Event, Kind, Result
from hdl.states import Cause, State
from sim.engine.clock import MS, wait
from sim.rig.hosts import Hosts
from tests.support.hosted import FIELD_LINES
from tests.support.procedures import is_latched, on_rig
from tests.support.talk import Talker


class Both:
    """Asks the two channels at once, for extended replies."""

    def __init__(self, rig):
        self._talkers = [Talker(rig.part(Hosts).lines[side], side) for side in "ab"]

    async def ask(self, kind, argument=0):
        for talker in self._talkers:
            talker.line.write(talker.frame(kind, argument, extended=True))
        return await Talker.listen_to_all(self._talkers)

    async def command_until(self, outputs, **wanted):
        for _ in range(12):
            replies = await self.ask(Kind.COMMAND, outputs)
            if all(getattr(r, name) == value for r in replies for name, value in wanted.items()):
                return replies
        raise AssertionError(f"never {wanted}: {replies}")

    async def events_after(self, number):
        """Channel A's, but for the strikes."""
        latest = (await self.ask(Kind.STATUS))[0].events
        log = [(await self.ask(Kind.LOG, each))[0] for each in range(number + 1, latest + 1)]
        return [(r.event, r.cause, r.cause_output) for r in log if r.event is not Event.STRUCK]

    async def start(self, outputs):
        await wait(0.1 * MS)
        for reply in await self.ask(Kind.STATUS):
            assert (reply.state, reply.cause, reply.version) == (State.LATCHED, Cause.POWER_UP, 2)
            assert (reply.awaits_ack, reply.cutoff, reply.isolated, reply.events) == (1, 1, 0, 1)
        await self.ask(Kind.ACKNOWLEDGE)
        await self.command_until(0, state=State.RUNNING)
        await self.ask(Kind.COMMAND, 0)
        return await self.command_until(outputs, energised=outputs)


@pytest.mark.slow
@on_rig(FIELD_LINES)
async def test_an_output_is_isolated_and_returns_while_the_other_stays_on(rig):
    both = Both(rig)
    started, _ = await both.start(0b11)
    rig.inject("b.switch.stuck-off", 1)
    a, b = await both.command_until(0b11, isolated=0b10)
    since, silent = rig.now, Cause.STUCK_OFF_OR_READBACK
    assert (a.state, a.cause, a.cause_output, a.awaits_ack) == (State.RUNNING, silent, 1, 1)
    assert (b.cause, b.cause_output, b.commanded) == (Cause.PEER, 1, 0b01)

    rig.repair()
    await both.ask(Kind.COMMAND, 0b01)  # too early to count as off
    assert {reply.result for reply in await both.ask(Kind.ACKNOWLEDGE)} == {Result.DONE}
    await both.command_until(0b11, isolated=0, awaits_ack=0, cause=Cause.NONE)
    for _ in range(3):
        await both.command_until(0b11, commanded=0b01)
    assert rig.trace.values("relay", since) == {0b01}

    await both.ask(Kind.COMMAND, 0b01)
    await both.command_until(0b11, energised=0b11)
    assert await both.events_after(started.events) == [
        (Event.ISOLATED, silent, 1),
        (Event.RETURNED, silent, 1),
    ]
    assert rig["relay"] == 0b11 and not rig.trace.edges("relay", 0, output=0)


async def two_coils_open_and_then_the_cutoff_sticks(rig, both, events):
    for output in (0, 1):
        rig.inject("coil.open", output)
    await both.command_until(0b11, isolated=0b11)
    rig.inject("b.cutoff.stuck-on")
    a, b = await both.command_until(0, state=State.LATCHED)
    assert (a.cause_output, b.peer_cause_output, b.peer_cause) == (2, 2, a.cause)
    assert a.strikes == rig["strikes_a"] > 0
    rig.repair()
    await both.ask(Kind.ACKNOWLEDGE)
    await both.command_until(0, state=State.RUNNING, isolated=0)
    log = await both.events_after(events)
    assert [(event, output) for event, _, output in log[:3]] == [
        *((Event.ISOLATED, 0), (Event.ISOLATED, 1), (Event.LATCHED, 2))
    ]
    assert [event for event, _, _ in log[3:]] == [Event.ACKNOWLEDGED, Event.STARTED]


async def a_contact_welds(rig, both, events):
    rig.inject("relay.welded", 1)
    replies = await both.command_until(0b01, state=State.LATCHED)
    assert (Cause.CONTACT, 1) in [(reply.cause, reply.cause_output) for reply in replies]


async def a_long_reset_is_one_event(rig, both, events):
    rig.inject("power.lost", duration=2 * MS)
    await rig.wait(3 * MS)
    assert await both.events_after(events) == [(Event.LATCHED, Cause.POWER_UP, 0)]


@pytest.mark.slow
@on_rig(FIELD_LINES)
async def test_what_the_status_and_the_log_say_of_other_faults(rig):
    both = Both(rig)
    started, _ = await both.start(0b11)
    for story in (
        two_coils_open_and_then_the_cutoff_sticks,
        a_contact_welds,
        a_long_reset_is_one_event,
    ):
        await rig.what_if(story, both, started.events)


@pytest.mark.slow
@on_rig(FIELD_LINES)
async def test_the_modelled_hosts_start_the_unit_and_bring_an_output_back(rig):
    await rig.acknowledge()
    assert await rig.until(lambda: rig.running, 20 * MS + 12 * rig.period)
    await rig.wait(10 * MS)
    rig.command(0b11)
    assert await rig.until(lambda: rig["relay"] == 0b11, 30 * MS)
    rig.inject("a.switch.stuck-off", 0, duration=3 * rig.period)
    await rig.wait(30 * MS)
    assert rig["isolated_a"] == rig["isolated_b"] == 0b01
    await rig.acknowledge()
    await rig.wait(50 * MS)
    assert (rig["isolated_a"], rig["isolated_b"], rig["relay"]) == (0, 0, 0b10)
    rig.command(0b10)
    await rig.wait(10 * MS)
    rig.command(0b11)
    assert await rig.until(lambda: rig["relay"] == 0b11, 30 * MS)
    assert not is_latched(rig, "a") and not rig.trace.edges("relay", 0, output=1)
