"""One injection on the rig, and what the pins and the relays did about it."""

from dataclasses import dataclass, field, replace
from functools import partial

from hdl.states import Cause, spelled
from sim.campaign.expectations import (
    PEER_FOLLOWS_WITHIN,
    Expectation,
    expect,
    filter_delay,
    relay_open_within,
)
from sim.campaign.plan import Injection
from sim.campaign.shorts import Shorts
from sim.engine.clock import after
from sim.engine.trace import US, Trace
from sim.rig.rig import Rig
from sim.rig.stage import SIDES

# The pins follow the latch by a few clocks.
_PINS_FOLLOW_WITHIN = 2 * US
_RELAY_POLL = 100 * US
_ISOLATED_PERIODS = 5


@dataclass(frozen=True, kw_only=True)
class Observation:
    """Times are nanoseconds from the fault, or from what was done later to reveal it."""

    disturbed: list[str]
    """The signals that changed while nothing should have."""
    latched: dict[str, int]
    """When, for each channel that did."""
    isolated: dict[str, int] = field(default_factory=dict)
    """The same for the output's isolation, if that is allowed and came first."""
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
    expected = expect(injection, rig.setup)
    start = injected = rig.now
    _inject(rig, injection, expected)
    disturbed = await _watch_quiet(rig, expected) if expected.quiet_for else []

    output, outputs = injection.output, range(rig.config.outputs)
    low_since = {each: injected for each in outputs if not injection.commands >> each & 1}
    dropping = (1 << len(outputs)) - 1
    isolated: dict[str, int] = {}
    if expected.latch_within is not None and not disturbed:
        start = rig.now
        if expected.second_fault:
            rig.inject(expected.second_fault, output)
        elif expected.quiet_for:
            rig.command(reversed_commands(injection))
        if expected.rule in ("command", "dormant", "unseen-while-on"):
            # From here on the output lacks a command, or both.
            low_since.setdefault(output, start + filter_delay(rig.config))
        if expected.rule == "unseen-while-off" or expected.may_energise:
            low_since.pop(output, None)
        await _until_stopped(rig, expected, output)
        if isolated := _isolations(rig, expected, output):
            dropping = 1 << output
            low_since.setdefault(output, max(isolated.values()) + _PINS_FOLLOW_WITHIN)
            disturbed = await _watch_the_others(rig, injected, output)
        await _until_relays_open(rig, expected, start, dropping)
        await rig.wait(max(injected + expected.watch_for - rig.now, 0))

    stuck = expected.relay_sticks << output
    seen = _measure(rig, injected, start, low_since, dropping & ~stuck, stuck)
    stopped = {side: time - start for side, time in isolated.items()}
    sides = [*seen.latched, *stopped]
    return replace(
        seen,
        disturbed=disturbed,
        isolated=stopped,
        causes={side: spelled(Cause(rig[f"cause_{side}"])) for side in sides},
        cause_outputs={side: rig[f"cause_output_{side}"] for side in sides},
    )


def _inject(rig: Rig, injection: Injection, expected: Expectation) -> None:
    fault, output = injection.fault, injection.output
    if not isinstance(fault, Shorts):
        rig.inject(fault.name, output, expected.fault_lasts)
        return
    rig.inject(fault.first.name, output)
    second = partial(rig.inject, fault.second.name, fault.second_output(output, rig.config.outputs))
    if expected.second_short_at:
        after(expected.second_short_at, second)
    else:
        second()


def _measure(
    rig: Rig, injected: int, start: int, low_since: dict[int, int], dropping: int, stuck: int
) -> Observation:
    """`low_since` says from when each output that must be off has been commanded so.

    The masks are of the relays that must end open, and of those that the fault holds up.
    """
    trace, end = rig.trace, rig.now
    rises = {side: trace.edges(f"failsafe_{side}", 1, injected) for side in SIDES}
    latched = {side: times[0] for side, times in rises.items() if times}
    driven = []
    for side, time in latched.items():
        since = time + _PINS_FOLLOW_WITHIN
        switches = [f"out_{side}", *[f"feed_out_{side}"] * rig.config.cutoff]
        driven += [name for name in switches if trace.values(name, since) != {0}]
        driven += [f"alive_{side}"] * (len(trace.values(f"alive_{side}", since)) > 1)
    relays_up = rig["relay"] & (~stuck if latched else dropping)
    watched = [output for output in range(rig.config.outputs) if dropping >> output & 1]
    drops = [time for output in watched for time in trace.edges("relay", 0, start, output)]
    return Observation(
        disturbed=[],
        latched={side: time - start for side, time in latched.items()},
        causes={},
        cause_outputs={},
        driven_while_latched=driven,
        relays_up=relays_up,
        relay_opened=max(drops) - start if drops and not relays_up else None,
        uncommanded_rises=sum(
            len(trace.edges("relay", 1, since, output))
            for output, since in low_since.items()
            if not stuck >> output & 1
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
    pins = ("running", "failsafe", *["isolated"] * rig.config.isolates)
    steady = [f"{pin}_{side}" for pin in pins for side in SIDES]
    return [name for name in (*steady, "relay") if len(rig.trace.values(name, since)) > 1] + struck


async def _until_stopped(rig: Rig, expected: Expectation, output: int) -> None:
    def stopped() -> bool:
        if all(rig[f"failsafe_{side}"] for side in expected.latching):
            return True
        isolating = expected.ends_in != "latch"
        return isolating and all(rig[f"isolated_{side}"] >> output & 1 for side in SIDES)

    # A further period tells a late latch from none.
    await rig.until(stopped, (expected.latch_within or 0) + PEER_FOLLOWS_WITHIN + rig.period)


def _isolations(rig: Rig, expected: Expectation, output: int) -> dict[str, int]:
    """When each channel isolated the output, if that is allowed, and the unit still runs."""
    if expected.ends_in == "latch" or not rig.running:
        return {}
    rises = {side: rig.trace.edges(f"isolated_{side}", 1, 0, output) for side in SIDES}
    return {side: times[0] for side, times in rises.items() if times}


async def _watch_the_others(rig: Rig, since: int, output: int) -> list[str]:
    await rig.until(lambda: not rig.running, _ISOLATED_PERIODS * rig.period)
    if not rig.running:
        await rig.wait(PEER_FOLLOWS_WITHIN + rig.setup.parts.relay_release)
        return []  # the latch is the news
    trace, pins = rig.trace, [f"isolated_{side}" for side in SIDES]
    return [pin for pin in pins if trace.edges(pin, 0, since, output)] + [
        f"{name} of another output"
        for name in ("relay", *pins)
        if len({value & ~(1 << output) for value in trace.values(name, since)}) > 1
    ]


async def _until_relays_open(rig: Rig, expected: Expectation, start: int, dropping: int) -> None:
    relays_due = start + (relay_open_within(expected, rig.setup) or 0)
    # Long enough for a relay that has set off to arrive, and for `alive` to show an edge.
    await rig.wait(rig.setup.parts.relay_operate + rig.config.settle_us * US)
    while (rig["relay"] | rig["coil"]) & dropping and rig.now <= relays_due:
        await rig.wait(_RELAY_POLL)


def _longest_live(trace: Trace, output: int, since: int, end: int) -> int:
    """Stays that had begun before `since`, or are not over at the `end`, count too."""
    starts = trace.edges("coil", 1, since + 1, output)
    if trace.at("coil", since) >> output & 1:
        starts.insert(0, since)
    ends = [*trace.edges("coil", 0, since + 1, output), end]
    return max((stop - start for start, stop in zip(starts, ends, strict=False)), default=0)
