"""The latch and the vote, forced into each code that is not theirs."""

from itertools import product

import pytest
from amaranth.lib import enum

from hdl.states import Cause
from hdl.support.sparse import sparse_register
from sim.engine.trace import MS, US
from tests.support.exposed import run_exposed, run_exposed_with_options
from tests.support.procedures import PEER, causes, expect_latch, is_isolated, run_with

ILLEGAL = {
    "latch": [code for code in range(16) if code.bit_count() != 2],
    "vote": [code for code in range(8) if code.bit_count() % 2],
}


def test_codes_one_upset_apart_are_refused():
    class Dense(enum.Enum, shape=2):
        OFF = 0b00
        ON = 0b01

    with pytest.raises(ValueError, match="one upset turns"):
        sparse_register(Dense, "dense")


async def latches_and_energises_nothing(rig, side, register, code):
    since, was_up = rig.now, rig["relay"]
    register.value = code
    await expect_latch(rig, 1 * US, side)
    await expect_latch(rig, 1 * MS)
    await rig.wait(1100 * US)
    assert causes(rig) == {side: Cause.UPSET, PEER[side]: Cause.PEER}
    assert not rig["relay"]
    assert was_up or rig.trace.values(f"out_{side}", since) == {0}


async def trip(rig):
    rig.inject("sref.stuck-low")
    await expect_latch(rig, rig.period)
    rig.repair()


async def stays_latched(rig, side, register, code):
    since, cause = rig.now, causes(rig)
    register.value = code
    await rig.wait(100 * US)
    assert rig.trace.values(f"failsafe_{side}", since) == {1}
    assert rig.trace.values(f"out_{side}", since) == {0}
    assert causes(rig) == cause


async def upsets(rig, side):
    channel = rig.dut[side].channel
    registers = {"latch": channel.latch.latch, "vote": channel.vote_0.vote}

    async def each_illegal_code(story):
        for name, register in registers.items():
            legal = register.value.to_unsigned()
            assert all(legal ^ 1 << bit in ILLEGAL[name] for bit in range(len(register)))
            for code in ILLEGAL[name]:
                await rig.what_if(story, side, register, code)

    for on in (0, 1):
        await run_with(rig, on)
        await rig.next_period(1 * MS)
        await each_illegal_code(latches_and_energises_nothing)

    rig.set_pin("ack", 1)
    await trip(rig)
    for ack in (1, 0):
        rig.set_pin("ack", ack)
        await rig.wait(10 * US)
        await each_illegal_code(stays_latched)


async def command_upset(rig):
    rig.command(1)
    await rig.until_running()
    rig.inject("b.cmd.stuck-low", duration=20 * US)
    await rig.wait(1 * MS)
    rig.dut.a.channel.vote_0.held_cmd.value = 0
    await rig.wait(3 * rig.period)
    assert rig.trace.values("relay") == {0}


async def the_two_memories_differ(rig):
    latch = rig.dut.a.channel.latch
    waiting = 0b0011
    await run_with(rig, 1)
    await rig.what_if(latches_and_energises_nothing, "a", latch.failsafe, 1)

    await trip(rig)
    since = rig.now
    latch.latch.value = waiting
    await rig.wait(100 * US)
    assert rig.trace.values("failsafe_a", since) == {1}


async def upsets_of_the_options(rig):
    channel = rig.dut.a.channel
    registers = (channel.isolation.isolation_1, channel.ack_debouncer.copies)
    registers += (channel.cmd_0_debouncer.copies,)

    async def changes_nothing(rig, register, bit):
        since = rig.now
        register.value = register.value.to_unsigned() ^ 1 << bit
        await rig.wait(3 * rig.period)
        assert rig.trace.values("isolated_a", since) == {0b10}
        assert rig.trace.values("relay", since) == {0b01}

    await run_with(rig, 0b11)
    rig.inject("b.switch.stuck-off", 1, rig.period + 3 * MS)
    await rig.wait(2 * rig.period)
    assert is_isolated(rig, 0b10)
    await rig.acknowledge("b")
    for ack in (0, 1):
        for register, bit in product(registers, range(3)):
            await rig.what_if(changes_nothing, register, bit)
        if not ack:
            # An edge that comes with the fault still there is used up.
            rig.inject("b.switch.stuck-off", 1, 4 * rig.period)
            rig.set_pin("ack", 1, "a")
            await rig.wait(5 * rig.period)
            await rig.acknowledge("b")


@pytest.mark.slow
def test_one_upset_neither_returns_an_isolated_output_nor_makes_an_edge_on_an_input():
    run_exposed_with_options(upsets_of_the_options)


@pytest.mark.parametrize("side", "ab")
def test_an_illegal_code_never_energises_and_never_clears_a_latch(side):
    run_exposed(upsets, side=side)


def test_an_upset_does_not_pass_for_a_command_seen_low():
    run_exposed(command_upset)


def test_the_latch_holds_while_either_its_code_or_its_flag_does():
    run_exposed(the_two_memories_differ)
