"""The watchdog alone, with each board's clocks, at the corners of the oscillator's tolerance."""

from itertools import product

import pytest
from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.watchdog import Watchdog
from hdl.flow.verilog import to_verilog
from sim.engine.clock import MS, US, period_ps, wait
from sim.engine.simulator import Bench, simulate

CLOCKS = {"icebreaker": (12_000_000, 6_000_000), "ulx3s": (25_000_000, 4_843_750)}
# Ratios with no pattern, so that the beat meets the oscillator at every phase.
OSCILLATOR_ERRORS = (0.7, 0.70013, 0.8531, 1.0007, 1.1713, 1.29987, 1.3)
TRIPPED, FAULT = 0b01, 0b10

BENCH = """
module bench (input crystal, oscillator, held, input [31:0] crystal_ps, oscillator_ps,
              output [1:0] probe);
    watchdog watchdog (.crystal(crystal), .oscillator(oscillator), .held(held), .alarms(probe));
endmodule
"""


class Clocked(wiring.Component):
    crystal: In(1)
    oscillator: In(1)
    held: In(1)
    alarms: Out(2)

    def __init__(self, clocks):
        super().__init__()
        self._watchdog = Watchdog(*clocks)

    def elaborate(self, platform):
        m = Module()
        for name, clock in (("sync", self.crystal), ("oscillator", self.oscillator)):
            m.domains += (domain := ClockDomain(name, reset_less=True))
            m.d.comb += domain.clk.eq(clock)
        m.submodules.inner = watchdog = self._watchdog
        m.d.comb += [
            watchdog.held.eq(self.held),
            self.alarms.eq(watchdog.tripped * TRIPPED | watchdog.fault * FAULT),
        ]
        return m


class Harness:
    def __init__(self, dut, clocks):
        self._dut, self._clocks = dut, clocks

    async def run(self, duration, crystal=1, oscillator=1, held=False):
        """The alarms at the end."""
        self._dut.crystal_ps.value = period_ps(crystal * self._clocks[0])
        self._dut.oscillator_ps.value = period_ps(oscillator * self._clocks[1])
        self._dut.held.value = int(held)
        await wait(duration)
        return self._dut.probe.value.to_unsigned()

    async def recover(self, oscillator=1):
        assert await self.run(200 * US, 1, oscillator, held=True) == 0


async def tolerates_the_oscillator(harness):
    for oscillator in OSCILLATOR_ERRORS:
        await harness.recover(oscillator)
        assert await harness.run(20 * MS, 1, oscillator) == 0, oscillator


async def trips_on_a_bad_crystal(harness):
    for crystal, oscillator in product((0, 0.01, 0.3, 0.5, 2, 3, 10), OSCILLATOR_ERRORS):
        await harness.recover(oscillator)
        assert await harness.run(100 * US, crystal, oscillator) & TRIPPED, (crystal, oscillator)
        for _ in range(20):
            alarms = await harness.run(17 * US, crystal, oscillator, held=True)
            assert alarms & TRIPPED, (crystal, oscillator)


async def holds_until_the_channel_has_latched(harness):
    await harness.recover()
    await harness.run(50 * US, crystal=0)
    await harness.run(70 * US)
    for _ in range(100):
        assert await harness.run(7 * US) == TRIPPED | FAULT
    await harness.recover()


async def reports_a_bad_oscillator(harness):
    for oscillator, phase in product((0, 0.5, 2), (0, 21 * US)):
        await harness.recover()
        await harness.run(1 + phase)
        await harness.run(150 * US, oscillator=oscillator)
        for _ in range(20):
            assert await harness.run(7 * US, oscillator=oscillator, held=True) & FAULT, oscillator


STORIES = (
    tolerates_the_oscillator,
    trips_on_a_bad_crystal,
    holds_until_the_channel_has_latched,
    reports_a_bad_oscillator,
)


async def told(dut, clocks, number):
    await STORIES[number](Harness(dut, clocks))


@pytest.mark.parametrize("story", STORIES)
@pytest.mark.parametrize("board", CLOCKS)
def test_the_watchdog(board, story):
    sources = {"watchdog.v": to_verilog(Clocked(CLOCKS[board]), "watchdog"), "bench.v": BENCH}
    bench = Bench("bench", sources, ("crystal", "oscillator"))
    simulate(bench, told, CLOCKS[board], STORIES.index(story))
