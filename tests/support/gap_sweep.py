"""The gap in the coil current that each kind of fault leaves, swept over the period."""

from hdl.config.link_timing import confirmation_us
from hdl.design import Design
from hdl.redundancy.modes import Redundancy
from sim.engine.trace import MS, US
from sim.rig.bench import run_procedure
from sim.rig.pair.gaps import gaps, longest
from sim.rig.relays import RELAYS
from sim.rig.setup import Setup
from tests.support.pairs import holds, run_with

FAULTS = {
    "a switch sticks on": "a.switch.stuck-on",
    "a switch sticks off": "b.switch.stuck-off",
    "a read-back is stuck": "a.readback.stuck-low",
    "one command is lost": "a.cmd.stuck-low",
    "`alive` is stuck": "a.alive.stuck-low",
    "the link is cut": "b.link.cut",
    "`sref` stops": "sref.stuck-low",
    "one clock stops": "a.clock.stopped",
    "both clocks stop": "clock.stopped",
    "one channel is reset": "a.reset.stuck-high",
    "the wires between the units are cut": "partner.cut",
}
# For each lag of unit 2's reference, the places in unit 1's period at which the fault comes.
SWEEP = {
    Redundancy.STANDBY: {0.1: (0.012, 0.52, 0.95), 0.7: (0.25, 0.75, 0.999)},
    Redundancy.PARALLEL: {0.3: (0.012, 0.52, 0.95)},
}


async def _fail(pair, fault):
    """The longest gap, and what it could have been at the worst phase of unit 2."""
    since, first = pair.now, pair.units[1]
    first.inject(fault)
    if pair.setup.design.redundancy is Redundancy.PARALLEL:
        await pair.until(lambda: not pair["u2_partner_ready_a"], 5 * pair.period)
        await pair.wait(pair.period + pair.setup.parts.pump_hold)
        assert len(pair.trace.changes["relay"]) == 2, fault
        return longest(gaps(pair.trace, pair.now)), 0

    assert await pair.until(lambda: pair.units[2].on_duty, 5 * pair.period), fault
    latest = pair.now + confirmation_us(1) * US + pair.period + 20 * US
    assert await holds(pair, 2, 1, latest - pair.now), fault
    held = pair.trace.edges("u2_coil", 1)[-1]
    await pair.wait(since + 2 * pair.setup.parts.pump_hold - pair.now)
    gap = longest(gaps(pair.trace, pair.now))
    if first.running and first["coil"]:
        return gap, gap
    # A stray light pulse holds no relay, so it does not count as an end of the gap.
    stays = first.trace.pulses("coil", 1)
    dark = max(start + length for start, length in stays if length > 2 * pair.config.pulse_us * US)
    return max(gap, held - dark), max(gap, latest - dark)


async def _sweep(pair, places, faults):
    await run_with(pair, 1)
    start = pair.trace.edges("u1_sref", 1)[-1] + pair.period
    results = {fault: [] for fault in faults}
    for place in places:
        await pair.wait(start + place * pair.period - pair.now)
        for fault in faults:
            results[fault].append(await pair.what_if(_fail, fault))
    return results


def measure(mode, faults):
    """For each fault, the longest gap that was seen and the longest at any phase, in ns."""
    results = {fault: [] for fault in faults}
    for lag, places in SWEEP[mode].items():
        swept = run_procedure(
            _sweep, Setup(Design(redundancy=mode), partner_lag=lag), places=places, faults=faults
        )
        for fault, found in swept.items():
            results[fault] += found
    return {fault: tuple(map(max, zip(*found, strict=True))) for fault, found in results.items()}


def rows(kinds=tuple(FAULTS)):
    faults = [FAULTS[kind] for kind in kinds]
    standby, parallel = (measure(mode, faults) for mode in Redundancy)
    for kind, fault in zip(kinds, faults, strict=True):
        seen, worst = standby[fault]
        relays = [name for name, relay in RELAYS.items() if relay.release > worst]
        yield (
            f"| {kind} | {parallel[fault][0] / MS:.2f} | {seen / MS:.1f} | {worst / MS:.1f} |"
            f" {'all' if len(relays) == len(RELAYS) else ', '.join(relays) or 'none'} |"
        )
