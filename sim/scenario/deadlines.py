"""How soon each fault of the catalogue must latch the unit, for the measurements of a run."""

from sim.measure import limits
from sim.rig.faults import Fault
from sim.scenario.model import Command, Injection, Scenario

_AT_ONCE = (
    *("stuck-on", "stuck-off", "stuck-high", "stuck-low", "inverted", "bridged", "swapped"),
    *("crossed", "cut", "looped-back", "replayed", "fast", "slow", "stopped"),
    *("bridged-high", "bridged-low"),
)
_PERIODS_BY_KIND: dict[str, int | None] = {
    **dict.fromkeys(_AT_ONCE, 0),
    "opens-late": 4,
    "blinking": limits.EVERY_PERIOD_PERIODS,
    "intermittent": limits.SLOWEST_LATCH_PERIODS,
    "flapping": None,
    "spike": None,
}
"""0 is as soon as a stuck switch. None is a disturbance, which owes no latch."""

_TAKEN_AT_THEIR_WORD = ("cmd", "ack")
_FOUND_BY_TIMER = ("link", "sref", "clock", "reset")
# The measurements allow for this many changes of the commands by themselves.
_CHANGES_SHORT_OF_CHATTER = 2


def owes_latch(fault: Fault) -> bool:
    return _periods(fault) is not None


def latch_periods(scenario: Scenario) -> int:
    """What `measure` must allow the slowest of the scenario's faults."""
    injected = [event for event in scenario.events if isinstance(event, Injection)]
    owing = [event for event in injected if owes_latch(event.fault)]
    if not owing:
        return 0
    periods = max(_periods(event.fault) or 0 for event in owing)
    if periods:
        periods += max(scenario.config.strikes - limits.USUAL_STRIKES, 0)
    elif scenario.config.strikes < limits.TIMER_PERIODS:
        periods = limits.TIMER_PERIODS * any(e.fault.part in _FOUND_BY_TIMER for e in owing)

    disturbed = {event.fault.part for event in injected if event not in owing}
    changes = sum(isinstance(e, Command) and e.at >= owing[0].at for e in scenario.events)
    chatter = "cmd" in disturbed or changes > _CHANGES_SHORT_OF_CHATTER
    stuck_on = all((e.fault.part, e.fault.kind) == ("switch", "stuck-on") for e in owing)
    if "link" in disturbed or (chatter and not stuck_on):
        return max(periods, limits.UNTESTED_PERIODS)
    return periods


def _periods(fault: Fault) -> int | None:
    if fault.part in _TAKEN_AT_THEIR_WORD:
        return None
    if fault.kind not in _PERIODS_BY_KIND:
        raise NotImplementedError(f"{fault.name} has no time to latch in {__name__}")
    return _PERIODS_BY_KIND[fault.kind]
