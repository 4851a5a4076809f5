"""What each fault of the catalogue is owed: a latch or an isolation, and how soon."""

from collections import Counter
from collections.abc import Iterator

from hdl.config import Config
from sim.measure import limits
from sim.measure.context import PEER
from sim.rig.faults import OF_THE_CUTOFF, Fault
from sim.scenario.model import Command, Glitches, Injection, Scenario

_AT_ONCE = (
    *("stuck-on", "stuck-off", "stuck-high", "stuck-low", "inverted", "bridged", "swapped"),
    *("crossed", "cut", "looped-back", "replayed", "fast", "slow", "stopped"),
    *("bridged-high", "bridged-low", "bypassed", "lost"),
)
_PERIODS_BY_KIND: dict[str, int | None] = {
    **dict.fromkeys(_AT_ONCE, 0),
    "opens-late": 4,
    "blinking": limits.EVERY_PERIOD_PERIODS,
    "intermittent": limits.SLOWEST_LATCH_PERIODS,
    "flapping": None,
    "spike": None,
}
"""0 is `strikes` periods, or less with `retest`. None is a disturbance, which owes no latch."""

_TAKEN_AT_THEIR_WORD = ("cmd", "ack")
OF_THE_LOAD = ("relay", "coil")
# What these are owed follows from the `contact` pins, and the measurements find it there.
_SEEN_AT_THE_CONTACT = (*OF_THE_LOAD, "contact")
_FOUND_BY_TIMER = ("link", "sref", "clock", "reset", "power")
# The measurements allow for this many changes of the commands by themselves.
_CHANGES_SHORT_OF_CHATTER = 2

# A switch's way to the peer's ear. What is silent at one place hides whatever lies before it.
_PATH = ("con", "out", "switch", "sensor", "readback")
_SILENT = ("stuck-off", "stuck-low")
_STUCK = (*_SILENT, "stuck-on", "stuck-high")


def owes_latch(fault: Fault) -> bool:
    """Or an isolation, if it is on the safe side."""
    return _periods(fault) is not None


def is_safe_side(fault: Fault) -> bool:
    """With `on_fault = "output"`, it costs one output and not the unit."""
    no_pick_up = (fault.part, fault.kind) in (("coil", "open"), ("contact", "stuck-high"))
    return no_pick_up or is_silent(fault)


def is_silent(fault: Fault) -> bool:
    return fault.part in _PATH and fault.kind in _SILENT


def may_be_silent(fault: Fault) -> bool:
    """A mis-wiring, of which the first sign may be a silence. That isolates its output."""
    return fault.part in _PATH and fault.kind in ("crossed", "swapped", "inverted")


def switch_of(fault: Fault) -> str:
    """The channel whose switch can no longer be tested."""
    return PEER[fault.sides] if fault.part in ("con", "readback") else fault.sides


def hiding(scenario: Scenario, event: Injection) -> Iterator[Injection]:
    """The earlier silences that hide this fault, for as long as they last."""
    if not scenario.config.isolates or event.fault.part not in _PATH or event.fault.sides == "ab":
        return
    for other in scenario.injections[: scenario.injections.index(event)]:
        place = (other.output, switch_of(other.fault)) if is_silent(other.fault) else None
        if place == (event.output, switch_of(event.fault)):
            gate = "sensor" if other.fault.part == "con" else other.fault.part
            if is_silent(event.fault) or _PATH.index(event.fault.part) <= _PATH.index(gate):
                yield other


def silencing_both(scenario: Scenario) -> set[Injection]:
    """The faults that leave neither switch of an output to be heard, which latches the unit."""
    found, silent_until = set(), Counter[tuple[int, str]]()
    for event in scenario.injections:
        if is_silent(event.fault):
            side, until = switch_of(event.fault), event.span(0, scenario.duration)[1]
            if silent_until[event.output, PEER[side]] > event.at:
                found.add(event)
            silent_until[event.output, side] = max(silent_until[event.output, side], until)
    return found


def latch_periods(scenario: Scenario) -> int:
    """What `measure` must allow the slowest of the scenario's faults."""
    config, injected = scenario.config, scenario.injections
    owing = [event for event in injected if owes_latch(event.fault)]
    if not owing:
        return 0
    periods = max(_periods(event.fault) or 0 for event in owing)
    if periods:
        periods += max(config.strikes - limits.USUAL_STRIKES, 0)
    else:
        periods = max(_periods_at_once(event.fault, config) for event in owing)

    disturbed = {event.fault.part for event in injected if event not in owing}
    changes = sum(_changes(event, owing[0].at, config) for event in scenario.events)
    chatter = "cmd" in disturbed or changes > _CHANGES_SHORT_OF_CHATTER
    stuck_on = all((e.fault.part, e.fault.kind) == ("switch", "stuck-on") for e in owing)
    if "link" in disturbed or (chatter and not stuck_on):
        return max(periods, limits.UNTESTED_PERIODS)
    return periods


def _periods_at_once(fault: Fault, config: Config) -> int:
    """0 is as soon as a stuck switch."""
    if fault.part in _FOUND_BY_TIMER and config.strikes < limits.TIMER_PERIODS:
        return limits.TIMER_PERIODS
    part = OF_THE_CUTOFF.get(fault.part, fault.part)
    stuck = part in ("out", "switch", "sensor") and fault.kind in _STUCK
    return config.strikes if config.repeats and not stuck else 0


def _changes(event: object, since: int, config: Config) -> int:
    """How often this event changes a command, as the channel sees it."""
    if isinstance(event, Glitches) and event.pin == "cmd":
        felt = event.duration + limits.FILTER_TOLERANCE >= config.input_filter_us * 1000
        return 2 * felt * sum(start >= since for start in event.starts)
    return isinstance(event, Command) and event.at >= since


def _periods(fault: Fault) -> int | None:
    if fault.part in (*_TAKEN_AT_THEIR_WORD, *_SEEN_AT_THE_CONTACT) or fault.name == "power.lost":
        return None
    if fault.kind not in _PERIODS_BY_KIND:
        raise NotImplementedError(f"{fault.name} has no time to latch in {__name__}")
    return _PERIODS_BY_KIND[fault.kind]
