"""Holding what was seen against what was expected."""

from collections.abc import Iterator

from sim.campaign.expectations import PEER_FOLLOWS_WITHIN, Expectation, one_pulse, relay_open_within
from sim.campaign.observation import Observation
from sim.measure.report import format_ns
from sim.rig.setup import Setup


def reaction(expected: Expectation, seen: Observation) -> int | None:
    """The time to the latch that the expectation bounds."""
    if not expected.linked:
        return max(seen.latched.values()) if set(seen.latched) >= set(expected.latching) else None
    return min((seen.latched[s] for s in expected.noticed_by if s in seen.latched), default=None)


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
    for side in expected.latching:
        if side not in seen.latched:
            yield f"{side.upper()} did not latch"
        elif seen.causes[side] == "none":
            yield f"{side.upper()} recorded no cause"
    if (took := reaction(expected, seen)) is None:
        return
    if took > within:
        yield f"latched after {format_ns(took)}; the limit is {format_ns(within)}"
    lag = max(seen.latched.values()) - min(seen.latched.values())
    if expected.linked and lag > PEER_FOLLOWS_WITHIN:
        yield f"the channels latched {format_ns(lag)} apart; the limit is 1 ms"
    if expected.names_output and (named := seen.cause_outputs[expected.noticed_by]) != output:
        yield f"{expected.noticed_by.upper()} named output {named}, not {output}"
