"""How a copy turns its wishes into commands, with logic that wishes for whatever its input says."""

from fractions import Fraction

from amaranth.hdl import Module
from amaranth.sim import Simulator

from hdl.apps.application import Input, Logic, Settings
from hdl.apps.copy import Copy
from hdl.states import Side

CLOCKS_PER_MS = 20


class Obedient(Logic):
    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.wishes.relay.eq(self.inputs.wanted)
        return m


class OneRelay(Settings):
    relays, inputs, outputs = ("relay",), (Input("wanted"),), ("lamp",)
    patience = Fraction("0.05")

    def logic(self, side, clock_hz):
        return Obedient(self)

    def summary(self):
        return []


def commands(*steps):
    """For each `(milliseconds, running, wanted, the peer's wish)`: `cmd` at each clock."""
    copy, seen = Copy(OneRelay(), Side.A, 1000 * CLOCKS_PER_MS), []

    async def bench(context):
        for milliseconds, *levels in steps:
            for port, level in zip(
                (copy.running, copy.inputs, copy.from_peer), levels, strict=True
            ):
                context.set(port, level)
            clocks = range(milliseconds * CLOCKS_PER_MS)
            seen.append([(await context.tick().sample(copy.cmd))[-1] for _ in clocks])

    simulator = Simulator(copy)
    simulator.add_clock(1e-3 / CLOCKS_PER_MS)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def test_cmd_is_low_until_the_unit_has_run_for_a_millisecond_and_so_arms_it_at_every_start():
    for stopped, running in (
        commands(*[(80, 0, 1, 1), (5, 1, 1, 1)] * 2)[n : n + 2] for n in (0, 2)
    ):
        assert not any(stopped) and not any(running[:CLOCKS_PER_MS]) and running[-1]


def test_it_waits_for_the_peer_and_then_commands_alone_so_that_the_unit_latches():
    _, waiting, alone = commands((5, 1, 0, 0), (49, 1, 1, 0), (3, 1, 1, 0))
    assert not any(waiting) and alone[-1]


def test_either_wish_drops_cmd_within_half_a_millisecond():
    for wishes in ((0, 1), (1, 0)):
        up, dropping = commands((5, 1, 1, 1), (1, 1, *wishes))
        assert up[-1] and not any(dropping[CLOCKS_PER_MS // 2 :])


def test_nothing_from_the_peer_raises_cmd():
    assert not any(*commands((120, 1, 0, 1)))
