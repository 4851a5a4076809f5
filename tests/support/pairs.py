"""The pairs of units that the tests share, and the steps that many of their stories do."""

from hdl.config import load_config
from hdl.design import Design
from hdl.redundancy.modes import Redundancy
from sim.engine.trace import US
from sim.rig.pair import of_unit
from sim.rig.pair.gaps import gaps, longest
from sim.rig.setup import Setup
from tests.support.procedures import power_up, ring_the_reference

STANDBY = Setup(Design(load_config(profile="fast", outputs=2), redundancy=Redundancy.STANDBY))
PARALLEL = Setup(Design(load_config(profile="fast"), redundancy=Redundancy.PARALLEL))


async def run_with(pair, commands):
    await power_up(pair)
    await pair.wait(20 * US)
    pair.command(commands)
    await pair.wait(2.5 * pair.period + (pair.config.input_filter_us - 1) * US)
    assert pair["relay"] == commands


def longest_gap(pair, since=0, output=0):
    return longest([gap for gap in gaps(pair.trace, pair.now, output) if gap[1] > since])


def undisturbed(pair, since=0):
    """Output 0's coil has been dark for no longer than a test pulse."""
    return longest_gap(pair, since) <= (pair.config.pulse_us + 2) * US


def driven_by(pair, unit, since):
    """The outputs whose winding has been live at all."""
    outputs = 0
    for value in pair.trace.values(of_unit(unit, "coil"), since):
        outputs |= value
    return outputs


async def holds(pair, unit, outputs, within):
    """Whether the unit's windings come to be live for these outputs, for more than a pulse."""
    deadline, rig = pair.now + within, pair.units[unit]
    while await pair.until(lambda: rig["coil"] == outputs, deadline - pair.now):
        if not await pair.until(lambda: rig["coil"] != outputs, 2 * pair.config.pulse_us * US):
            return True
    return False


async def trip(pair, *units):
    """Latch the units with a fault that then goes away."""
    for unit in units:
        await ring_the_reference(pair.units[unit])
    await pair.wait(10 * US)
    for unit in units:
        pair.units[unit].repair()
    latches = [of_unit(unit, f"failsafe_{side}") for unit in units for side in "ab"]
    assert await pair.until(lambda: all(pair[name] for name in latches), pair.period)


async def restart(pair, *units):
    await pair.wait(20 * US)
    for unit in units:
        await pair.units[unit].acknowledge()
    assert await pair.until(lambda: all(pair.units[u].running for u in units), 12 * pair.period)
