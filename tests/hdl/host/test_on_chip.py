"""The ports as they are synthesised for the iCEBreaker, block RAM and all, on its USB UART."""

import json

import pytest

from firmware.framing import Decoder, encode
from hdl.host.messages import Address, Event, Kind, Reply, Request, Result
from hdl.states import Cause, State
from sim.engine.clock import MS, now, wait
from tests.support.builds import default_build, run_build
from tests.support.chip import Chip, run_on_chip
from tests.support.talk import BIT, on_the_line

USB_RX, USB_TX = 6, 9


async def ask(chip, channel, kind, argument=0):
    for bit in on_the_line(encode(Request(1, channel, kind, 0, 0, argument).pack())):
        chip.drive(USB_RX, bit)
        await wait(BIT)
    start = now() - BIT
    await wait(5 * MS)
    characters = []
    for edge in chip.trace.edges("tx", 0, start):
        if edge >= start:
            bits = (chip.trace.at("tx", edge + (1.5 + bit) * BIT) for bit in range(8))
            characters.append(sum(level << bit for bit, level in enumerate(bits)))
            start = edge + 9.5 * BIT
    (body,) = Decoder(Reply).feed(bytes(characters))
    return Reply.unpack(body)


async def a_stopped_oscillator_is_reported(dut, facts):
    chip = Chip(dut, facts, {"tx": USB_TX})
    await wait(2 * MS)
    chip.set_clocks(oscillator=0)
    a = await ask(chip, Address.A, Kind.COMMAND, 1)
    b = await ask(chip, Address.B, Kind.LOG, 1)
    assert (a.state, a.cause, a.time_ms) == (State.LATCHED, Cause.CLOCK_OR_WATCHDOG, 3)
    assert (b.event, b.cause, b.time_ms) == (Event.LATCHED, Cause.CLOCK_OR_WATCHDOG, 2)
    assert a.build == b.build
    return a


def test_the_default_build_reports_and_knows_its_hash(tmp_path_factory):
    built = default_build(tmp_path_factory)
    reply = run_on_chip(built.out, a_stopped_oscillator_is_reported)
    assert (reply.result, f"{reply.build:08x}") == (Result.READ_ONLY, built.report["hash"][:8])


@pytest.mark.slow
def test_two_outputs_with_serial_commands_on_the_usb_uart_fit(tmp_path):
    flags = "--board icebreaker --outputs 2 --commands serial --uart usb --watchdog 0.2s"
    result = run_build(*flags.split(), cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    out = tmp_path / "build" / "icebreaker-serial-usb"
    assert json.loads((out / "report.json").read_text())["fmax_mhz"] >= 24
    reply = run_on_chip(out, a_stopped_oscillator_is_reported)
    assert (reply.result, reply.outputs, reply.watchdog_ms) == (Result.STALE, 2, 200)
