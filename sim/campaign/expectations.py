"""What the specification asks of the unit after each fault. None of it comes from the gateware."""

from dataclasses import dataclass
from functools import partial

from hdl.config import Config
from hdl.design import Design
from sim.campaign.plan import Injection
from sim.engine.trace import US
from sim.measure import limits
from sim.rig.setup import Setup
from sim.rig.stage import stage_parts

PEER_FOLLOWS_WITHIN = limits.PEER_LATCH


@dataclass(frozen=True)
class Rule:
    title: str
    demand: str
    """In words, for the reports."""


RULES = {
    "switch": Rule(
        "Stuck switch",
        "The peer latches within the reaction time, and names the output.",
    ),
    "bridge": Rule(
        "Bridged outputs",
        "With two outputs bridged, or A's and B's out of one, the unit latches within the reaction"
        " time, whatever the commands.",
    ),
    "opens-late": Rule(
        "Switch that opens late",
        "The peer latches within the reaction time and one period, and names the output.",
    ),
    "blinking": Rule(
        "Switch that blinks",
        "With a switch closed for part of each period while its output is off, the peer latches"
        " within the reaction time and two periods, and names the output.",
    ),
    "intermittent": Rule(
        "Intermittent switch",
        "With a fault in two periods of every twenty, the unit latches within 200 periods.",
    ),
    "out": Rule(
        "Switch drive",
        "An out pin that is stuck or inverted is a stuck switch to the peer, which latches within"
        " the reaction time and names the output.",
    ),
    "readback": Rule(
        "Read-back path",
        "With a sensor, con or readback stuck or mis-wired, the unit latches within the reaction"
        " time.",
    ),
    "link": Rule("Link", "The unit latches within three periods."),
    "flapping": Rule(
        "Lossy link",
        "The channel that hears too little loses its read-back at the same instant. The unit"
        " latches within 16 periods, each channel by itself if the link can carry no news.",
    ),
    "spike": Rule(
        "Spike on the reference",
        "For five periods the unit must keep running, count one strike at most, and move no relay.",
    ),
    "reference": Rule(
        "Reference",
        "The unit latches within three periods. An inversion counts, since it cuts one half"
        " period short.",
    ),
    "drift": Rule(
        "Clock off its rate",
        "Both channels latch within three periods. The link fails with the clock and can carry no"
        " news, so each must notice for itself.",
    ),
    "dead": Rule(
        "Clock stopped, or reset held",
        "The peer latches within three periods. The channel itself cannot.",
    ),
    "alive": Rule(
        "Charge pump drive",
        "The pump drains and leaves the switches stuck open, so the peer latches within the pump's"
        " hold time and the reaction time.",
    ),
    "command": Rule(
        "Command, contradicted",
        "One cmd is high and the other low: that coil is dead within one pulse, and the unit"
        " latches within five periods.",
    ),
    "dormant": Rule(
        "Command, dormant",
        "A cmd that sticks at its present level changes no pin, so the unit must keep running for"
        " five periods. Then that output's command is reversed: its relay must not rise or stay up,"
        " and the unit latches within five periods.",
    ),
    "hum": Rule(
        "Hum on a command",
        "For five periods the unit must keep running, count no strike, and move no relay. Then the"
        " peer's read-back of that output dies, and the unit latches within 16 periods.",
    ),
    "ack": Rule(
        "Acknowledge",
        "ack does nothing to a channel that is not latched. For five periods the unit must keep"
        " running, count no strike, and move no relay.",
    ),
}

GENERAL_RULES = (
    "A coil whose two commands are low is never live for longer than one pulse.",
    "A relay that is not commanded never rises.",
    "When a channel latches, a peer that can hear it latches within 1 ms.",
    "A latched channel records a cause, holds every out at 0, and stops alive.",
    "Every relay is open one release time after the latch is due.",
)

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


def setup_for(config: Config) -> Setup:
    return Setup(Design(config), stage_parts(config))


def reaction_time(config: Config) -> int:
    """One period for each strike. A lone strike also waits for the link to confirm it."""
    return (config.strikes * config.period_us if config.strikes > 1 else config.reaction_us) * US


def one_pulse(setup: Setup) -> int:
    """The longest pulse that is allowed, as a switch that opens slowly stretches it."""
    return (setup.config.pulse_us + 2) * US + max(setup.parts.switch_off - setup.parts.switch_on, 0)


def relay_open_within(expectation: Expectation, setup: Setup) -> int | None:
    if expectation.latch_within is None:
        return None
    # Where `settle` leaves no room for the switch's delay within the last period.
    late = setup.config.reaction_us * US - reaction_time(setup.config)
    return expectation.latch_within + late + setup.parts.relay_release


def expect(injection: Injection, setup: Setup) -> Expectation:
    rule, period = _rule_of(injection), setup.config.period_us * US
    own, peer = injection.fault.sides, "ab".replace(injection.fault.sides, "")
    by_strikes, by_timer = reaction_time(setup.config), limits.TIMER_PERIODS * period
    by_vote, untested = limits.DISAGREEMENT_PERIODS * period, limits.UNTESTED_PERIODS * period
    drained = setup.parts.pump_hold + setup.parts.switch_off
    due = partial(Expectation, rule=rule)
    named_by_peer = partial(due, noticed_by=peer, names_output=True)
    untestable = partial(due, latch_within=untested)
    return {
        "switch": named_by_peer(latch_within=by_strikes),
        "bridge": due(latch_within=by_strikes),
        "opens-late": named_by_peer(latch_within=by_strikes + period),
        "blinking": named_by_peer(latch_within=by_strikes + 2 * period),
        "intermittent": due(latch_within=limits.SLOWEST_LATCH_PERIODS * period),
        "out": named_by_peer(latch_within=by_strikes),
        "readback": due(latch_within=by_strikes),
        "link": due(latch_within=by_timer),
        "flapping": untestable(second_fault=f"{own}.readback.stuck-low", linked=False),
        "spike": due(quiet_for=by_vote, strikes_allowed=1),
        "reference": due(latch_within=by_timer),
        "drift": due(latch_within=by_timer, linked=False),
        "dead": due(latch_within=by_timer, noticed_by=peer, latching=peer),
        "alive": due(latch_within=drained + by_strikes, noticed_by=peer),
        "command": due(latch_within=by_vote),
        "dormant": due(quiet_for=by_vote, latch_within=by_vote),
        "hum": untestable(quiet_for=by_vote, second_fault=f"{peer}.readback.stuck-low"),
        "ack": due(quiet_for=by_vote),
    }[rule]


def _rule_of(injection: Injection) -> str:
    part, kind = injection.fault.part, injection.fault.kind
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
