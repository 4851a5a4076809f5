"""A port at its pins: what it obeys, what it refuses, and what it reports."""

from itertools import pairwise

from firmware.framing import encode
from hdl.host.messages import Address, Event, Kind, Result
from hdl.states import Cause, State
from sim.engine.clock import MS, US, now, wait
from sim.rig.hosts import SerialLine
from tests.support.talk import BIT, BUILD, CHARACTER, UNIT, WATCHDOG_MS, on_ports, on_the_line


async def spoiled_orders(ports, kind, argument):
    """Send the order in every way but the right one. Each would be fresh but for its flaw."""
    host = ports.host
    await host.status()
    for bit in range(16 * 8):
        if bit % 8 == 0:
            await host.status()
        frame = bytearray(host.frame(kind, argument))
        frame[bit // 8] ^= 1 << bit % 8
        assert await host.send(frame) is None, f"bit {bit}"

    await host.status()
    for unit in (UNIT ^ 1 << bit for bit in range(8)):
        assert await host.ask(kind, argument, unit=unit) is None
    assert await host.ask(kind, argument, channel=Address.B) is None

    await host.status()
    for bit in (0, 13, 31):
        reply = await host.ask(kind, argument, token=host.last.token ^ 1 << bit)
        assert reply.result is Result.STALE
    for step in (0, 2, 129):
        reply = await host.ask(kind, argument, sequence=(host.last.sequence + step) % 256)
        assert reply.result is Result.STALE

    overtaken = host.frame(kind, argument)
    await host.ask(Kind.STATUS, sequence=host.last.sequence)
    assert (await host.send(overtaken)).result is Result.STALE

    # Late as a whole, and late only in its last character.
    for early in (0, 15):
        frame = host.frame(kind, argument)
        host.line.write(frame[:early])
        await wait((WATCHDOG_MS / 2 - 4.8) * MS)
        assert (await host.send(frame[early:])).result is Result.STALE


@on_ports
async def test_no_corrupt_misaddressed_or_stale_frame_energises(ports):
    host, ask_status = ports.host, ports.host.status

    async def stay_armed():
        """So that it is never the restart rule that keeps the output off."""
        await ask_status()
        return await host.command(0)

    host.status = stay_armed
    await spoiled_orders(ports, Kind.COMMAND, 0b11)
    assert ports.raised == 0
    await stay_armed()
    reply = await host.command(0b10)
    assert (reply.result, reply.commanded, ports.cmd) == (Result.DONE, 0b10, 0b10)


@on_ports
async def test_only_a_fresh_frame_acknowledges_and_only_a_latch_that_was_reported(ports):
    host = ports.host
    await host.status()
    assert (await host.ask(Kind.ACKNOWLEDGE)).result is Result.DONE
    ports.report(state=State.LATCHED)
    assert (await host.ask(Kind.ACKNOWLEDGE)).result is Result.STALE
    await spoiled_orders(ports, Kind.ACKNOWLEDGE, 0)
    await host.command(0b11)
    assert (ports.acknowledges, ports.raised) == (0, 0)

    frame = host.frame(Kind.ACKNOWLEDGE)
    assert (await host.send(frame)).result is Result.DONE
    assert (await host.send(frame)).result is Result.STALE
    assert (ports.acknowledges, ports.dut.ack.value) == (1, 0)


@on_ports
async def test_only_a_reply_that_shows_the_present_latch_reports_it(ports):
    host = ports.host

    async def latch_anew():
        ports.report(state=State.WAITING)
        events = (await host.status()).events
        ports.report(state=State.LATCHED)
        return events + 1

    async def is_acknowledged():
        before = ports.acknowledges
        result = (await host.ask(Kind.ACKNOWLEDGE)).result
        assert ports.acknowledges - before == (result is Result.DONE)
        return result is Result.DONE

    def unknown_kind():
        request = bytearray(host.request(Kind.STATUS).pack())
        request[2] = 0x80 | Kind.LOG.value
        return host.send(encode(request))

    for ask in (
        host.status,
        lambda: host.command(0),
        lambda: host.ask(Kind.COMMAND, token=0),
        lambda: host.ask(Kind.ACKNOWLEDGE),
        unknown_kind,
    ):
        await latch_anew()
        reply = await ask()
        assert (reply.state, reply.event) == (State.LATCHED, Event.NONE)
        await host.ask(Kind.LOG, 1)  # reading the log afterwards takes nothing back
        assert await is_acknowledged()

    # The record of this latch, of the acknowledge before it, and of the latch before that.
    for age, event in enumerate((Event.LATCHED, Event.ACKNOWLEDGED, Event.LATCHED)):
        number = await latch_anew()
        assert (await host.ask(Kind.LOG, number - age)).event is event
        assert not await is_acknowledged()

    await latch_anew()
    assert await host.ask(Kind.STATUS, unit=UNIT ^ 1) is None
    assert await host.send(host.frame(Kind.STATUS)[:-1]) is None
    assert not await is_acknowledged()


@on_ports
async def test_a_conversation_played_again_after_a_reset_does_nothing(ports):
    host, recording = ports.host, []
    await ports.strobe("rst")
    for kind, argument in ((Kind.STATUS, 0), (Kind.COMMAND, 0), (Kind.COMMAND, 1)):
        recording.append(host.frame(kind, argument))
        await host.send(recording[-1])
    assert ports.cmd == 1
    await ports.strobe("rst")
    ports.raised = ports.cmd
    results = [(await host.send(frame)).result for frame in recording]
    assert (results, ports.raised) == ([Result.DONE, Result.STALE, Result.STALE], 0)


@on_ports
async def test_only_fresh_commands_feed_the_watchdog_and_its_return_restarts_nothing(ports):
    host = ports.host
    await ports.arm()
    frame = host.frame(Kind.COMMAND, 0b11)
    sent = now() + 16 * CHARACTER
    await host.send(frame)
    for _ in range(2):
        await host.status()
        await host.send(frame)
        await host.ask(Kind.ACKNOWLEDGE)
    await wait(sent + (WATCHDOG_MS - 1.1) * MS - now())
    assert ports.cmd == 0b11
    await wait(1.1 * MS)
    assert ports.cmd == 0

    await host.status()
    for outputs, in_force in ((0b11, 0), (0b11, 0), (0b01, 0), (0b11, 0b10), (0, 0), (3, 3)):
        reply = await host.command(outputs)
        assert (reply.result, reply.commanded, ports.cmd) == (Result.DONE, in_force, in_force)
    assert [record.event for record in await host.log()] == [Event.STARTED, Event.TIMED_OUT]

    # An output that was off when the line went dead is blocked just the same.
    await host.command(0)
    await wait(WATCHDOG_MS * MS)
    await host.status()
    assert (await host.command(0b11)).commanded == 0


@on_ports
async def test_an_off_command_counts_only_while_running(ports):
    host = ports.host
    for state in (State.LATCHED, State.WAITING, State.FILLING, State.TESTING):
        await ports.arm()
        assert (await host.command(1)).commanded == 1
        ports.report(state=state)
        await wait(1 * US)
        assert ports.cmd == 0
        await host.command(0)
        ports.report(state=State.RUNNING)
        assert (await host.command(1)).commanded == 0


@on_ports
async def test_a_command_is_taken_late_in_its_tokens_life_and_through_a_poor_line(ports):
    host, dut = ports.host, ports.dut
    await ports.arm()
    await wait((WATCHDOG_MS / 2 - 7.5) * MS)
    assert (await host.command(1)).commanded == 1

    for outputs, error in ((2, 0.97), (3, 1.03)):
        host.line.source = SerialLine(dut.rx, dut.read_only_tx, 115_200 * error).source
        assert (await host.command(outputs)).commanded == outputs

    # A spike of 0.9 us in every bit, at each place in turn; and outputs that the unit lacks.
    bits = on_the_line(host.frame(Kind.COMMAND, 0xFFFD))
    for index, bit in enumerate(bits):
        before = 1500 + index * 379 % 5000
        for level, duration in ((bit, before), (1 - bit, 900), (bit, BIT - 900 - before)):
            dut.rx.value = level
            await wait(duration)
    reply = await host.listen()
    assert (reply.commanded, reply.port_errors) == (0b01, 0)

    # A frame whose last stop bit is missing, and half a frame before a whole one.
    for bit in [*on_the_line(host.frame(Kind.COMMAND, 3))[:-1], 0, 1]:
        dut.rx.value = bit
        await wait(BIT)
    assert await host.listen() is None
    reply = await host.send(b"\0\xfe" + host.frame(Kind.COMMAND, 3)[:9] + host.frame(Kind.COMMAND))
    assert (reply.result, reply.commanded, reply.port_errors) == (Result.DONE, 0, 2)


@on_ports
async def test_both_kinds_of_port_report_every_field(ports):
    ports.report(state=State.LATCHED, strikes=5, energised=0b10, cause=Cause.READBACK)
    ports.report(cause_output=1, peer_cause=Cause.CLOCK_OR_WATCHDOG, peer_cause_output=0)
    ports.dut.cmd_pins.value = 0b01
    await ports.strobe("report__strike", 3)
    await ports.strobe("report__frame_lost", 300)
    for talker, channel, watchdog_ms, commanded in (
        (ports.host, Address.A, WATCHDOG_MS, 0),
        (ports.reader, Address.B, 0, 0b01),
    ):
        asked = now() + 16 * CHARACTER
        reply = await talker.ask(Kind.STATUS, sequence=0xC3)
        assert abs(reply.time_ms - asked / MS) <= 1
        assert vars(reply) | {"token": 0, "time_ms": 0} == {
            **{"unit": UNIT, "channel": channel, "version": 1, "sequence": 0xC3, "token": 0},
            **{"result": Result.DONE, "outputs": 2, "watchdog_ms": watchdog_ms, "build": BUILD},
            **{"time_ms": 0, "bad_periods": 3, "link_errors": 300, "port_errors": 0},
            **{"events": 3, "commanded": commanded, "energised": 0b10, "event": Event.NONE},
            **{"state": State.LATCHED, "strikes": 5, "cause": Cause.READBACK, "cause_output": 1},
            **{"peer_cause": Cause.CLOCK_OR_WATCHDOG, "peer_cause_output": 0},
        }
        unknown = bytearray(talker.request(Kind.STATUS).pack())
        unknown[2] = 0x84
        assert (await talker.send(encode(unknown))).result is Result.UNKNOWN

    for kind in (Kind.COMMAND, Kind.ACKNOWLEDGE):
        assert (await ports.reader.ask(kind, 3)).result is Result.READ_ONLY
    assert (await ports.host.ask(Kind.COMMAND, token=0)).port_errors == 1


@on_ports
async def test_the_log_keeps_the_last_16_events_through_acknowledges_and_a_reset(ports):
    assert (await ports.reader.ask(Kind.LOG, 2)).event is Event.NONE
    expected = [(Event.STARTED, Cause.NONE)]
    for cause in map(Cause, range(2, 8)):
        # Two events at one instant, as with `strikes = 1`.
        steps = [(State.LATCHED, 1, cause), (State.WAITING, 0, 0), (State.RUNNING, 0, 0)]
        for state, strikes, first_cause in steps:
            ports.report(state=state, strikes=strikes, cause=first_cause)
            await wait(1 * MS)
        expected += [(Event.STRUCK, cause), (Event.LATCHED, cause)]
        expected += [(Event.ACKNOWLEDGED, Cause.NONE), (Event.STARTED, Cause.NONE)]
    ports.report(state=State.WAITING)
    await ports.strobe("rst")

    records = await ports.reader.log()
    assert [(record.event, record.cause) for record in records] == expected[-16:]
    assert [record.events for record in records] == list(range(10, 26))
    assert [b.time_ms - a.time_ms for a, b in pairwise(records)] == [0, 1, 1, 1] * 3 + [0, 1, 1]
