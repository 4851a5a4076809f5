"""One injection on the rig, and what the pins and the relays did about it."""

from dataclasses import dataclass

from hdl.states import Cause, spelled
from sim.campaign.expectations import PEER_FOLLOWS_WITHIN, Expectation, expect, relay_open_within
from sim.campaign.plan import Injection
from sim.engine.trace import US, Trace
from sim.rig.rig import Rig
from sim.rig.stage import SIDES

# The pins follow the latch by a few clocks.
_PINS_FOLLOW_WITHIN = 2 * US
_RELAY_POLL = 100 * US


@dataclass(frozen=True, kw_only=True)
class Observation:
    """Times are nanoseconds from the fault, or from what was done later to reveal it."""

    disturbed: list[str]
    """The signals that changed while nothing should have."""
    latched: dict[str, int]
    """When, for each channel that did."""
    causes: dict[str, str]
    cause_outputs: dict[str, int]
    driven_while_latched: list[str]
    relays_up: int
    """At the end; a bit for each output."""
    relay_opened: int | None
    """The last time that one did."""
    uncommanded_rises: int
    longest_live: int
    """Of any coil that lacked a command."""
    duration: int
    """From the fault to the end of the observation."""


def reversed_commands(injection: Injection) -> int:
    return injection.commands ^ 1 << injection.output


async def observe(rig: Rig, injection: Injection) -> Observation:
    """Inject the fault now, and watch for no longer than it takes to know the outcome."""
    expectation = expect(injection, rig.setup)
    start = injected = rig.now
    rig.inject(injection.fault.name, injection.output)
    disturbed = await _watch_quiet(rig, expectation) if expectation.quiet_for else []

    outputs = range(rig.config.outputs)
    low_since = {output: injected for output in outputs if not injection.commands >> output & 1}
    if expectation.latch_within is not None and not disturbed:
        start = rig.now
        if expectation.second_fault:
            rig.inject(expectation.second_fault, injection.output)
        elif expectation.quiet_for:
            rig.command(reversed_commands(injection))
        if expectation.rule in ("command", "dormant"):
            # From here on the output has one command and not the other, whichever way round.
            low_since.setdefault(injection.output, start)
        await _watch_latch(rig, expectation, expectation.latch_within)
    return _measure(rig, injected, start, low_since, disturbed)


def _measure(
    rig: Rig, injected: int, start: int, low_since: dict[int, int], disturbed: list[str]
) -> Observation:
    """`low_since` says from when each output that must be off has been commanded so."""
    trace, end = rig.trace, rig.now
    latched = {side: rises[0] for side in SIDES if (rises := trace.edges(f"failsafe_{side}", 1))}
    driven = []
    for side, time in latched.items():
        since = time + _PINS_FOLLOW_WITHIN
        driven += [f"out_{side}"] * (trace.values(f"out_{side}", since) != {0})
        driven += [f"alive_{side}"] * (len(trace.values(f"alive_{side}", since)) > 1)
    last_move, relays_up = trace.changes["relay"][-1]
    return Observation(
        disturbed=disturbed,
        latched={side: time - start for side, time in latched.items()},
        causes={side: spelled(Cause(trace.latest(f"cause_{side}"))) for side in latched},
        cause_outputs={side: trace.latest(f"cause_output_{side}") for side in latched},
        driven_while_latched=driven,
        relays_up=relays_up,
        relay_opened=last_move - start if last_move >= start and not relays_up else None,
        uncommanded_rises=sum(
            len(trace.edges("relay", 1, since, output)) for output, since in low_since.items()
        ),
        longest_live=max(
            (_longest_live(trace, output, since, end) for output, since in low_since.items()),
            default=0,
        ),
        duration=end - injected,
    )


async def _watch_quiet(rig: Rig, expectation: Expectation) -> list[str]:
    since = rig.now
    await rig.until(lambda: not (rig["running_a"] and rig["running_b"]), expectation.quiet_for)
    # A run of strikes that ends and begins again shows as more rises, and not as a higher count.
    struck = [
        name
        for name in ("strikes_a", "strikes_b")
        if sum(count > 0 for time, count in rig.trace.changes[name] if time >= since)
        > expectation.strikes_allowed
    ]
    steady = [f"{pin}_{side}" for pin in ("running", "failsafe") for side in SIDES]
    return [name for name in (*steady, "relay") if len(rig.trace.values(name, since)) > 1] + struck


async def _watch_latch(rig: Rig, expectation: Expectation, within: int) -> None:
    relays_due = rig.now + (relay_open_within(expectation, rig.setup) or 0)
    # A further period tells a late latch from none.
    patience = within + PEER_FOLLOWS_WITHIN + rig.period
    await rig.until(lambda: all(rig[f"failsafe_{side}"] for side in expectation.latching), patience)
    # Long enough for a relay that has set off to arrive, and for `alive` to show an edge.
    await rig.wait(rig.setup.parts.relay_operate + rig.config.settle_us * US)
    while (rig["relay"] or rig["coil"]) and rig.now <= relays_due:
        await rig.wait(_RELAY_POLL)


def _longest_live(trace: Trace, output: int, since: int, end: int) -> int:
    """Stays that had begun before `since`, or are not over at the `end`, count too."""
    starts = trace.edges("coil", 1, since + 1, output)
    if trace.at("coil", since) >> output & 1:
        starts.insert(0, since)
    ends = [*trace.edges("coil", 0, since + 1, output), end]
    return max((stop - start for start, stop in zip(starts, ends, strict=False)), default=0)
