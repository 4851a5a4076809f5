"""The expectations in words, for the reports."""

from dataclasses import dataclass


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

ISOLATING = (
    "An isolation takes the place of the latch for hum and a dead read-back, and then only that"
    " output's relay opens. It may do so for a lossy link or a mis-wired read-back path. An"
    " inverted out may be isolated first, and must then latch the unit within five periods."
)

FIELD_RULES = {
    "open-switch": Rule(
        "Open switch, isolated",
        "Both channels isolate that output within the reaction time, and the peer names it. For"
        " five periods more the unit keeps running, and no other relay moves.",
    ),
    "deaf": Rule(
        "Dead read-back, isolated",
        "The same, for a read-back path that is always silent.",
    ),
    "bypass": Rule(
        "Cut-off bypassed",
        "An output that is on reads closed in the cut-off's pulse, so the peer latches within the"
        " reaction time, and names it.",
    ),
    "relay-up": Rule(
        "Relay up while off",
        "The unit latches within contact_time and one period, and names the contact and the"
        " output. A relay that is itself stuck stays up: no switch can drop it.",
    ),
    "relay-down": Rule(
        "Relay down while on",
        "Within contact_time and one period of the contact showing it, the unit latches, or"
        " isolates the output if on_fault says so, and names the contact and the output.",
    ),
    "wrong-contact": Rule(
        "Contact inverted while on",
        "The output is isolated for a relay that seems down. The relay then seems up, so the unit"
        " latches, within twice contact_time and two periods in all.",
    ),
    "unseen-while-on": Rule(
        "Not seen while on",
        "A relay that cannot drop, or a contact that cannot show it, changes no pin while the"
        " output is on. It is then commanded off, and the rule for a relay that is up applies.",
    ),
    "unseen-while-off": Rule(
        "Not seen while off",
        "An open coil, a contact stuck at released and a bypassed cut-off change no pin while the"
        " output is off. It is then commanded on, and after the vote their own rule applies.",
    ),
    "unseen": Rule(
        "Not seen until the relay has been up",
        "Contacts that will weld change nothing while the relay is down.",
    ),
    "power": Rule(
        "Loss of power",
        "The supply fails for four periods. The unit latches within three, and is still latched,"
        " with the cause power-up, when it could have started again by itself.",
    ),
    "at-once": Rule(
        "Two shorts at once",
        "The unit latches within the reaction time. Across both switches of an output they may"
        " raise its relay, which the cut-offs drop again in time.",
    ),
    "after-latch": Rule(
        "A second short after the latch",
        "The first latches the unit within the reaction time. The second then moves no relay.",
    ),
}
"""Those that only a unit with options for the field is held to."""
