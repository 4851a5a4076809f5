"""What a technician counts on a cause LED."""

from itertools import groupby

import pytest
from amaranth.sim import Simulator

from hdl.chip.leds import CauseLeds
from hdl.states import Cause

CLOCK_HZ = 48


def watch(outputs, cause, output, seconds):
    """The second LED, as `-` for a blink, `.` for a flash and a space for a pause."""
    leds, levels = CauseLeds(2, outputs, CLOCK_HZ, high_causes=cause.value >= 14), []

    async def bench(ctx):
        ctx.set(leds.cause[1], cause)
        ctx.set(leds.cause_output[1], output)
        for _ in range(seconds * CLOCK_HZ):
            assert not ctx.get(leds.led[0])
            levels.append(ctx.get(leds.led[1]))
            await ctx.tick()

    simulator = Simulator(leds)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(bench)
    simulator.run()
    runs = [(lit, len(list(run)) / CLOCK_HZ) for lit, run in groupby(levels)]
    return "".join(("-" if s > 0.1 else ".") if lit else " " * (s > 1) for lit, s in runs)


@pytest.mark.parametrize("cause", Cause)
def test_the_led_blinks_the_number_of_the_cause_over_and_over(cause):
    seen = watch(1, cause, 0, seconds=10 if cause.value < 14 else 20)
    assert seen.split() == ["-" * cause.value] * 2 * bool(cause.value)


@pytest.mark.parametrize(
    ("cause", "output", "seen"),
    [
        (Cause.BRIDGE, 0, "-- ."),
        (Cause.STUCK_ON_OR_SENSOR, 2, "----- ..."),
        (Cause.COMMANDS, 9, "------- .........."),
        (Cause.CONTACT, 1, "--------------.."),
        (Cause.POWER_UP, 1, "---------------"),
        (Cause.PEER, 3, "-"),
        (Cause.LINK_OR_PEER_DEAD, 3, "--------"),
    ],
)
def test_flashes_name_the_output_where_the_cause_has_one(cause, output, seen):
    assert watch(10, cause, output, seconds=10).strip() == seen
