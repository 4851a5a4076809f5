"""Holding what was seen against what was expected."""

from collections.abc import Iterator

from sim.campaign.expectations import PEER_FOLLOWS_WITHIN, Expectation, one_pulse, relay_open_within
from sim.campaign.observation import Observation
from sim.measure.report import format_ns
from sim.rig.setup import Setup


def reaction(expected: Expectation, seen: Observation) -> int | None:
    """The time to the latch that the expectation bounds, or to the isolation."""
    times = _stops(expected, seen)
    if not expected.linked:
        return max(times.values()) if len(times) == len(expected.latching) else None
    return min((times[side] for side in expected.noticed_by if side in times), default=None)


def violations(expected: Expectation, seen: Observation, output: int, setup: Setup) -> list[str]:
    """Each way in which the unit fell short, after a fault at that `output`."""
    found = []
    if seen.disturbed:
        found.append(f"nothing should have changed, but {', '.join(seen.disturbed)} did")
    elif expected.latch_within is not None:
        found += _of_the_latch(expected, seen, expected.latch_within, output)
        due = relay_open_within(expected, setup) or 0
        if seen.relays_up:
            found.append(f"a relay was still up after {format_ns(due)}")
        elif (took := seen.relay_opened or 0) > due:
            found.append(f"a relay opened after {format_ns(took)}; the limit is {format_ns(due)}")
    if seen.longest_live > one_pulse(setup):
        found.append(
            f"a coil was live for {format_ns(seen.longest_live)} without its commands;"
            f" one pulse is {format_ns(one_pulse(setup))}"
        )
    if seen.uncommanded_rises:
        found.append("a relay rose without its commands")
    return found + [f"{pin} was driven while latched" for pin in seen.driven_while_latched]


def _of_the_latch(
    expected: Expectation, seen: Observation, within: int, output: int
) -> Iterator[str]:
    if expected.ends_in == "isolation" and seen.latched:
        yield "the unit latched, and should have isolated one output"
        return
    isolating = expected.ends_in == "isolation" or seen.isolated
    stop, stopped = ("isolate it", "isolated it") if isolating else ("latch", "latched")
    times = _stops(expected, seen)
    must_latch = expected.ends_in == "latch-at-last" or seen.latched
    for side in expected.latching:
        if must_latch and side not in seen.latched:
            yield f"{side.upper()} did not latch"
        elif side not in times:
            yield f"{side.upper()} did not {stop}"
        elif seen.causes[side] == "none":
            yield f"{side.upper()} recorded no cause"
    if (took := reaction(expected, seen)) is None:
        return
    if took > within:
        yield f"{stopped} after {format_ns(took)}; the limit is {format_ns(within)}"
    lag = max(times.values()) - min(times.values())
    if expected.linked and lag > PEER_FOLLOWS_WITHIN:
        yield f"the channels {stopped} {format_ns(lag)} apart; the limit is 1 ms"
    finder = min((side for side in expected.noticed_by if side in times), key=times.__getitem__)
    if expected.names_output and (named := seen.cause_outputs[finder]) != output:
        yield f"{finder.upper()} named output {named}, not {output}"
    if expected.cause not in (None, seen.causes[finder]):
        yield f"{finder.upper()} gave the cause {seen.causes[finder]}, not {expected.cause}"


def _stops(expected: Expectation, seen: Observation) -> dict[str, int]:
    """When each channel that had to latch, or to isolate, did so."""
    times = seen.latched | seen.isolated
    return {side: time for side, time in times.items() if side in expected.latching}
