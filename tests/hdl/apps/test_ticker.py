import pytest
from amaranth.sim import Simulator

from hdl.apps.ticker import Ticker


@pytest.mark.parametrize(("clock_hz", "rate_hz"), [(2000, 2000), (2000, 100), (2500, 96)])
def test_a_second_has_its_ticks_evenly_spread(clock_hz, rate_hz):
    ticker, ticks = Ticker(clock_hz, rate_hz), []

    async def bench(context):
        for clock in range(clock_hz):
            await context.tick()
            ticks.extend([clock] * context.get(ticker.tick))

    simulator = Simulator(ticker)
    simulator.add_clock(1 / clock_hz)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(ticks) == rate_hz
    assert all(abs(at + 1 - n * clock_hz / rate_hz) < 1 for n, at in enumerate(ticks, 1))
