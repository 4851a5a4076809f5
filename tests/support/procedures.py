"""Tests that are stories on the rig, and the steps that many of them share."""

import functools
import inspect
from dataclasses import dataclass

from hdl.config import load_config
from hdl.design import Design
from hdl.states import Cause
from sim.engine.trace import MS, US
from sim.rig.bench import run_procedure
from sim.rig.setup import Parts, Setup

PEER = {"a": "b", "b": "a"}


def unit(**settings):
    return Setup(Design(load_config(**settings)))


STANDARD = unit()
FAST = unit(profile="fast")
SMART_SWITCH = Setup(
    Design(load_config(profile="smart-switch")), Parts(switch_on=80 * US, switch_off=250 * US)
)
THREE_OUTPUTS = unit(outputs=3)
SIXTEEN_OUTPUTS = unit(outputs=16)
# A rule that is stated in periods holds for every profile, and this one is the quickest to run.
FAST_THREE_OUTPUTS = unit(profile="fast", outputs=3)
# Every option for the field. It starts latched: see `power_up`.
OPTIONS = {"input_filter": "600 us", "contact_time": "12 ms", "cutoff": True}
OPTIONS |= {"on_fault": "output", "restart": "manual", "retest": True}
FIELD = unit(profile="fast", outputs=2, **OPTIONS)
STANDARD_FIELD = unit(**OPTIONS)
# With no isolation and no retest.
GUARDED = unit(profile="fast", cutoff=True, contact_time="12 ms")
TWO_CHIPS = Setup(clock_a_hz=12e6, clock_b_hz=25e6)


def on_rig(default=None, run=run_procedure):
    """Make a pytest test of `async def test(rig, ...)`, on `default` or on a `setup` parameter."""

    def decorate(story):
        @functools.wraps(story)
        def test(setup=default, **arguments):
            run(story, setup, **arguments)

        parameters = list(inspect.signature(story).parameters.values())[1:]
        if default is None:
            parameters.append(inspect.Parameter("setup", inspect.Parameter.POSITIONAL_OR_KEYWORD))
        test.__signature__ = inspect.Signature(parameters)
        return test

    return decorate


async def power_up(rig):
    """Until the unit runs, with the acknowledge that a manual restart needs."""
    if rig.config.starts_latched and not rig.running:
        await rig.wait((rig.config.input_filter_us + 20) * US)
        await rig.acknowledge()
    await rig.until_running()


async def run_with(rig, commands):
    """Start, and bring up the relays in `commands`. It ends just before a period does."""
    await power_up(rig)
    await rig.wait(20 * US)
    rig.command(commands)
    if commands:
        await rig.wait((rig.config.input_filter_us - 1) * US)
        await rig.next_period()
        await rig.until(lambda: rig["relay"] == commands, rig.period + 2 * MS)
    await end_of_period(rig)
    assert rig["relay"] == commands


async def end_of_period(rig):
    """Wait until 100 us before the next period."""
    await rig.wait(rig.trace.edges("sref", 1)[-1] + rig.period - 100 * US - rig.now)


async def drop_in_every_period(rig, output):
    """Both commands of an output that is on fall for a moment, 20 us into each period."""
    while True:
        await rig.next_period(20 * US)
        commands = rig["cmd_a"]
        rig.command(commands & ~(1 << output))
        await rig.wait(10 * US)
        rig.command(commands)


async def ring_the_reference(rig, fault="sref.inverted"):
    """Two spikes, of which the second latches within 3 us: a way to latch at a chosen instant."""
    rig.inject(fault, duration=5 * US)
    await rig.wait(10 * US)
    rig.inject(fault, duration=5 * US)


def is_latched(rig, sides="ab"):
    return all(rig[f"failsafe_{side}"] for side in sides)


async def expect_latch(rig, within, sides="ab"):
    """The channels in `sides` latch in time. Returns how long that took."""
    start = rig.now
    latched = await rig.until(lambda: is_latched(rig, sides), within)
    assert latched, f"{sides} not latched {within / MS} ms after {start / MS} ms"
    return rig.now - start


async def expect_running(rig, duration):
    """Neither channel stops running."""
    stopped = await rig.until(lambda: not (rig["running_a"] and rig["running_b"]), duration)
    assert not stopped, f"stopped at {rig.now / MS} ms: {causes(rig)}"


def is_isolated(rig, outputs):
    return rig["isolated_a"] == rig["isolated_b"] == outputs


def causes(rig):
    return {side: Cause(rig[f"cause_{side}"]) for side in "ab"}


def longest_live(rig, since, output=0):
    """The longest time for which the coil was live, counting a stay that has not ended."""
    starts = rig.trace.edges("coil", 1, since, output)
    ends = [*rig.trace.edges("coil", 0, starts[0] if starts else 0, output), rig.now]
    return max((end - start for start, end in zip(starts, ends, strict=False)), default=0)


@dataclass
class Reaction:
    latch: int
    causes: dict
    outputs: dict


async def reaction_to(rig, fault, output=0, noticed_by="ab", sides="ab"):
    """Inject a fault, and hold the unit to what every row of the fault table demands.

    One of the channels in `noticed_by` latches within three periods, all of `sides` within a
    further millisecond, and every relay is open a millisecond after the three periods.
    """
    injected, commanded, bound = rig.now, rig["cmd_a"] | rig["cmd_b"], 3 * rig.period
    rig.inject(fault, output)
    story = f"{fault} at output {output}, {injected / MS} ms, commands {commanded:b}"

    noticed = await rig.until(lambda: any(is_latched(rig, side) for side in noticed_by), bound)
    assert noticed, f"no latch within three periods of {story}"
    latch = rig.now - injected
    assert await rig.until(lambda: is_latched(rig, sides), 1 * MS), f"peer late after {story}"
    # The 55 ms are for `standard`, whose switches take 40 us at most.
    parts = rig.setup.parts
    relay_due = injected + bound + 1 * MS + max(parts.switch_off - 40 * US, 0)
    await rig.wait(min(relay_due - rig.now, 2 * MS))
    assert rig["relay"] == 0, f"a relay is still up after {story}"
    assert all(rig[f"out_{side}"] == 0 for side in sides), story

    one_pulse = (rig.config.pulse_us + 2) * US + max(parts.switch_off - parts.switch_on, 0)
    for idle in range(rig.config.outputs):
        if not commanded >> idle & 1:
            assert longest_live(rig, injected, idle) <= one_pulse, story
    return Reaction(latch, causes(rig), {side: rig[f"cause_output_{side}"] for side in "ab"})


async def sweep(rig, story, offsets, *arguments):
    """Tell `story(rig, *arguments)` from each offset into the next period, each in its own copy."""
    await rig.until(lambda: not rig["sref"], rig.period)
    start = rig.trace.edges("sref", 1)[-1] + rig.period
    results = []
    for offset in sorted(offsets):
        assert start + offset >= rig.now
        await rig.wait(start + offset - rig.now)
        results.append(await rig.what_if(story, *arguments))
    return results


ODD_CLOCKS = Setup(FAST.design, clock_a_hz=8e6, clock_b_hz=14.7456e6)


async def expect_no_start(rig, cause):
    await rig.wait(14 * rig.period)
    for side in "ab":
        for pin in ("out", "running", "failsafe"):
            assert rig.trace.values(f"{pin}_{side}") == {0}
    assert causes(rig) == {"a": cause, "b": cause}
