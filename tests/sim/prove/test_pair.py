"""What the reaction proof takes for granted: that the real link is one that its model allows."""

from itertools import pairwise

from amaranth.hdl import Cat, Module, Signal
from amaranth.sim import Simulator

from hdl.config import Config
from hdl.config.link_timing import frame_us
from hdl.link.link import Link
from hdl.states import Side
from sim.prove.pair import YOUNGEST_US

CLOCKS_PER_TICK = 4  # the link counts ticks, so a short microsecond only saves time


def test_the_real_link_delivers_a_status_every_frame_that_is_less_than_a_frame_old():
    m = Module()
    m.submodules.a, m.submodules.b = a, b = Link(Config(), Side.A), Link(Config(), Side.B)
    clock, now = Signal(range(CLOCKS_PER_TICK)), Signal(16)
    m.d.sync += Cat(clock, now).eq(Cat(clock, now) + 1)

    def stamp(status):
        """Every bit but the state's highest, which would say that the channel has latched."""
        return Cat(status.as_value()[:2], status.as_value()[3:])

    for own, other in ((a, b), (b, a)):
        m.d.comb += [own.tick.eq(clock == 0), own.rx.eq(other.tx), stamp(own.status).eq(now)]
    arrivals = []

    async def listen(ctx):
        heard = stamp(b.peer.status)
        for _ in range(4):
            time, sent = await ctx.tick().sample(now, heard).until(b.peer.updated)
            arrivals.append((time, (time - sent) % 2 ** len(heard)))

    simulator = Simulator(m)
    simulator.add_clock(1e-6 / CLOCKS_PER_TICK)
    simulator.add_testbench(listen)
    simulator.run_until(6e-6 * frame_us(1))

    assert [later[0] - earlier[0] for earlier, later in pairwise(arrivals)] == [frame_us(1)] * 3
    assert all(YOUNGEST_US < age < frame_us(1) for _, age in arrivals)
