"""What the specification asks of the unit after each fault. None of it comes from the gateware."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from hdl.config import Config
from hdl.design import Design
from sim.campaign.plan import Injection
from sim.campaign.rules import RULES
from sim.campaign.shorts import Shorts
from sim.engine.trace import US
from sim.measure import limits
from sim.rig.faults import OF_THE_CUTOFF
from sim.rig.setup import Setup
from sim.rig.stage import stage_parts

PEER_FOLLOWS_WITHIN = limits.PEER_LATCH

_OUTAGE_PERIODS = 4
_OPEN = ("stuck-off", "stuck-low")
_SAFE_SIDE = dict.fromkeys(("switch", "out"), "open-switch")
_SAFE_SIDE |= dict.fromkeys(("sensor", "con", "readback"), "deaf")
# For each fault that an option sees in one state alone: its rule while off, and while on.
_BY_STATE = {
    ("relay", "welded"): ("unseen", "unseen-while-on"),
    ("relay", "stuck-on"): ("relay-up", "unseen-while-on"),
    ("contact", "stuck-low"): ("relay-up", "unseen-while-on"),
    ("contact", "inverted"): ("relay-up", "relay-down"),
    ("contact", "stuck-high"): ("unseen-while-off", "relay-down"),
    ("coil", "open"): ("unseen-while-off", "relay-down"),
    ("feed", "bypassed"): ("unseen-while-off", "bypass"),
}
_RULE_OF_PART = {"sensor": "readback", "con": "readback", "sref": "reference", "reset": "dead"}


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """Times are nanoseconds."""

    rule: str
    quiet_for: int = 0
    """Nothing may change for this long. If a latch is due too, the command is then reversed."""
    strikes_allowed: int = 0
    """In that time."""
    second_fault: str | None = None
    """It is injected then, in place of the reversal."""
    latch_within: int | None = None
    """From the end of `quiet_for`."""
    noticed_by: str = "ab"
    """One of these channels latches in that time."""
    latching: str = "ab"
    """And all of these in the end."""
    linked: bool = True
    """The first to latch can tell the other."""
    names_output: bool = False
    cause: str | None = None
    """Of the first to latch among `noticed_by`."""
    ends_in: Literal["latch", "isolation", "either", "latch-at-last"] = "latch"
    """Unless it is "latch", an isolation of the output meets the limits in a latch's place."""
    relay_sticks: bool = False
    """The fault holds its own relay up."""
    may_energise: bool = False
    """The fault makes its own coil live, until the latch."""
    fault_lasts: int | None = None
    second_short_at: int | None = None
    watch_for: int = 0
    """At the least. This and the two before it count from the fault."""


def setup_for(config: Config) -> Setup:
    return Setup(Design(config), stage_parts(config))


def reaction_time(config: Config) -> int:
    """One period for each strike. A lone strike also waits for the link to confirm it."""
    return (config.strikes * config.period_us if config.strikes > 1 else config.reaction_us) * US


def stuck_time(config: Config) -> int:
    """The same for a switch that does not move at all, which is all that `retest` finds sooner."""
    return min(reaction_time(config), config.reaction_us * US)


def filter_delay(config: Config) -> int:
    """What `input_filter` adds to the time that a command takes."""
    return (config.input_filter_us - 1) * US


def one_pulse(setup: Setup) -> int:
    """The longest pulse that is allowed, as a switch that opens slowly stretches it."""
    return (setup.config.pulse_us + 2) * US + max(setup.parts.switch_off - setup.parts.switch_on, 0)


def relay_open_within(expectation: Expectation, setup: Setup) -> int | None:
    if expectation.latch_within is None:
        return None
    # Where `settle` leaves no room for the switch's delay within the last period.
    late = setup.config.unretested_reaction_us * US - reaction_time(setup.config)
    return expectation.latch_within + late + setup.parts.relay_release


def expect(injection: Injection, setup: Setup) -> Expectation:
    config, fault = setup.config, injection.fault
    rule, period = _rule_of(injection, config), config.period_us * US
    if rule not in RULES:
        return _of_an_option(rule, injection, setup)
    own, peer = fault.sides, "ab".replace(fault.sides, "")
    by_strikes, by_timer = reaction_time(config), limits.TIMER_PERIODS * period
    by_vote, untested = limits.DISAGREEMENT_PERIODS * period, limits.UNTESTED_PERIODS * period
    drained = setup.parts.pump_hold + setup.parts.switch_off
    due = partial(Expectation, rule=rule)
    # A cut-off that is open when it should be closed silences every output too.
    ambiguous = fault.part in OF_THE_CUTOFF and fault.kind in (*_OPEN, "inverted")
    named_by_peer = partial(due, noticed_by=peer, names_output=not ambiguous)
    untestable = partial(due, latch_within=untested)
    # Mis-wiring can look like silence, in part or wholly. An inverted pin is heard closed too.
    isolable = config.isolates and fault.part not in OF_THE_CUTOFF
    mis_wired = isolable and not fault.kind.startswith("stuck")
    return {
        "switch": named_by_peer(latch_within=stuck_time(config)),
        "bridge": due(latch_within=by_strikes),
        "opens-late": named_by_peer(latch_within=by_strikes + period),
        "blinking": named_by_peer(latch_within=by_strikes + 2 * period),
        "intermittent": due(latch_within=limits.SLOWEST_LATCH_PERIODS * period),
        "out": named_by_peer(
            latch_within=by_strikes, ends_in="latch-at-last" if mis_wired else "latch"
        ),
        "readback": due(latch_within=by_strikes, ends_in="either" if mis_wired else "latch"),
        "link": due(latch_within=by_timer),
        "flapping": untestable(
            second_fault=f"{own}.readback.stuck-low",
            linked=False,
            ends_in="either" if config.isolates else "latch",
        ),
        "spike": due(quiet_for=by_vote, strikes_allowed=1),
        "reference": due(latch_within=by_timer),
        "drift": due(latch_within=by_timer, linked=False),
        "dead": due(latch_within=by_timer, noticed_by=peer, latching=peer),
        "alive": due(latch_within=drained + by_strikes, noticed_by=peer),
        "command": due(latch_within=filter_delay(config) + by_vote),
        "dormant": due(quiet_for=by_vote, latch_within=filter_delay(config) + by_vote),
        "hum": untestable(
            quiet_for=by_vote, second_fault=f"{peer}.readback.stuck-low", ends_in=_safe_side(config)
        ),
        "ack": due(quiet_for=by_vote),
    }[rule]


def _of_an_option(rule: str, injection: Injection, setup: Setup) -> Expectation:
    config, fault = setup.config, injection.fault
    period, by_strikes = config.period_us * US, reaction_time(config)
    own, peer = fault.sides, "ab".replace(fault.sides, "")
    by_contact, filtered = config.contact_time_us * US + period, filter_delay(config)
    quiet = limits.DISAGREEMENT_PERIODS * period + config.contact_time_us * US
    due = partial(Expectation, rule=rule)
    of_the_relay = partial(
        due, noticed_by=own, names_output=True, cause="contact", relay_sticks=fault.part == "relay"
    )
    match rule:
        case "open-switch":
            isolating = due(ends_in="isolation", noticed_by=peer, names_output=True)
            return replace(isolating, latch_within=stuck_time(config))
        case "deaf":
            listener = peer if fault.part == "sensor" else own
            isolating = due(ends_in="isolation", noticed_by=listener, names_output=True)
            return replace(isolating, latch_within=by_strikes)
        case "bypass":
            return due(latch_within=by_strikes, noticed_by=peer, names_output=True)
        case "relay-up":
            return of_the_relay(latch_within=by_contact)
        case "relay-down":
            dropping = setup.parts.relay_release * (fault.part == "coil" and injection.state.on)
            return of_the_relay(latch_within=dropping + by_contact, ends_in=_safe_side(config))
        case "wrong-contact":
            return of_the_relay(latch_within=2 * by_contact)
        case "unseen-while-on":
            return of_the_relay(quiet_for=quiet, latch_within=filtered + by_contact)
        case "unseen-while-off":
            seen = _of_an_option(_BY_STATE[fault.part, fault.kind][1], injection, setup)
            within = filtered + limits.VOTE_PERIODS * period + (seen.latch_within or 0)
            return replace(seen, rule=rule, quiet_for=quiet, latch_within=within)
        case "unseen":
            return due(quiet_for=quiet)
        case "power":
            return due(
                latch_within=limits.TIMER_PERIODS * period,
                linked=False,
                cause="power-up",
                noticed_by=own,
                fault_lasts=_OUTAGE_PERIODS * period,
                watch_for=(_OUTAGE_PERIODS + limits.START_PERIODS) * period,
            )
    assert isinstance(fault, Shorts)
    if rule == "at-once":
        return due(latch_within=by_strikes, second_short_at=0, may_energise=fault.across_a_coil)
    # By then the relays are open, and the charge pumps empty.
    later = by_strikes + 2 * period + setup.parts.pump_hold + setup.parts.relay_release
    return due(latch_within=stuck_time(config), second_short_at=later, watch_for=later + period)


def _safe_side(config: Config) -> Literal["latch", "isolation"]:
    return "isolation" if config.isolates else "latch"


def _rule_of(injection: Injection, config: Config) -> str:
    part, kind = injection.fault.part, injection.fault.kind
    if part == "shorts":
        return kind
    if (part, kind) in _BY_STATE:
        rule = _BY_STATE[part, kind][injection.state.on]
        twice = config.isolates and (kind, rule) == ("inverted", "relay-down")
        return "wrong-contact" if twice else rule
    if config.isolates and kind in _OPEN and part in _SAFE_SIDE:
        return _SAFE_SIDE[part]
    part = OF_THE_CUTOFF.get(part, part)
    if config.repeats and part == "out" and kind.startswith("stuck"):
        return "switch"  # and has its shorter limit, which an inverted pin has not
    if kind.startswith("bridged"):
        return "bridge"
    if kind in RULES:
        return kind
    if part == "clock":
        return "dead" if kind == "stopped" else "drift"
    if part == "cmd":
        agreeing = "stuck-high" if injection.state.on else "stuck-low"
        return "dormant" if kind == agreeing else "command"
    return _RULE_OF_PART.get(part, part)
