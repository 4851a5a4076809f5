"""Replies in words: what has happened, and what to check."""

from hdl.host.messages import MEANINGS, Event, Reply
from hdl.states import LAST_OUTPUT, Cause, State, spelled

# A channel watches its peer's switches: {own} found the fault, and {peer} is the other.
_CAUSES = {
    Cause.PEER: (
        "Channel {peer} latched, restarted or found a fault",
        "Check what channel {peer} reports",
    ),
    Cause.BRIDGE: (
        "{switch} followed another output's test pulse",
        "Check for a short between the outputs' terminals on channel {peer}'s side, or between"
        " A's and B's out pins",
    ),
    Cause.STUCK_OFF_OR_READBACK: (
        "{switch} read open when it should have been closed",
        "Check that switch, its charge pump and supply, and its read-back path to channel {own}",
    ),
    Cause.STUCK_ON_OR_BRIDGE: (
        "{switch} read closed when it should have been open, while another output was on",
        "Check that switch for a short, and its terminal for a bridge to the other output",
    ),
    Cause.STUCK_ON_OR_SENSOR: (
        "{switch} read closed when it should have been open",
        "Check that switch for a short, and the optocoupler that senses it",
    ),
    Cause.READBACK: (
        "Channel {own}'s read-back of {subject} answered while its gate was disabled",
        "Check channel {own}'s con and readback wires, the gate and its pull resistor",
    ),
    Cause.COMMANDS: (
        "The two channels' commands for output {output} disagreed for three periods",
        "Check both processing units and their cables: one may have stopped",
    ),
    Cause.LINK_OR_PEER_DEAD: (
        "Channel {own} got no fresh frame from channel {peer}",
        "Check the link's wires, and channel {peer}'s supply, clock and reset",
    ),
    Cause.REFERENCE_OR_CLOCK: (
        "The reference was missing, or disagreed with channel {own}'s clock",
        "Check the sref wire, the reference generator and that clock",
    ),
    Cause.MISMATCH: (
        "The two channels were built with different configurations",
        "Check both builds' report.json, and build them alike, with one release",
    ),
    Cause.CLOCK_OR_WATCHDOG: (
        "The crystal and the chip's own oscillator disagreed",
        "Check the crystal and its supply",
    ),
    Cause.UPSET: (
        "A register of channel {own} held an illegal code",
        "Check the supply, and look for strong interference nearby",
    ),
    Cause.SELF_CHECK: (
        "Channel {own}'s own logic stopped checking the other channel's switches",
        "Check the supply; if it happens again, replace that channel's FPGA",
    ),
    Cause.CONTACT: (
        "The relay of output {output} did not follow it, by channel {own}'s feedback contact",
        "Check the relay for a welded contact or an open coil, the break contact's wiring to"
        " channel {own}, and that contact_time covers the relay's times",
    ),
    Cause.POWER_UP: (
        "Channel {own} has been powered up or reset, and its restart is manual",
        "Check why, and that no fault was pending before it, since a power cycle clears the log",
    ),
}
# Where an isolated output, or the cut-off, narrows a cause down.
_OF_AN_ISOLATION = {
    Cause.PEER: (
        "Channel {peer} found a fault of output {output}",
        "Check what channel {peer} reports",
    ),
    Cause.CONTACT: (
        "The relay of output {output} did not pick up, by channel {own}'s feedback contact",
        "Check the coil and its cable for an open circuit, and the break contact's wiring to"
        " channel {own} for a short",
    ),
}
_OF_THE_CUTOFF = {
    Cause.BRIDGE: (
        "{switch} followed another switch's test pulse",
        "Check for a short between channel {peer}'s rail and an output's terminal, or between"
        " feed_out and another pin",
    ),
    Cause.STUCK_ON_OR_BRIDGE: (
        "{switch} read closed when it should have been open",
        "Check that switch for a short, and its rail for a bridge to the supply",
    ),
    Cause.READBACK: (
        _CAUSES[Cause.READBACK][0],
        "Check channel {own}'s feed_con and feed_readback wires, the gate and its pull resistor",
    ),
}

_ACTIVE = (State.TESTING, State.RUNNING)
_STATES = {
    State.WAITING: "waiting to start",
    State.FILLING: "filling its charge pump",
    State.TESTING: "in its start-up test",
    State.RUNNING: "running",
    State.LATCHED: "latched",
}


def state_in_words(reply: Reply) -> str:
    isolated = [str(output) for output in range(reply.outputs) if reply.isolated >> output & 1]
    if not isolated:
        return _STATES[reply.state]
    outputs = f"output{'s' * (len(isolated) > 1)} {' '.join(isolated)}"
    return f"{_STATES[reply.state]}, with {outputs} isolated"


def explain(reply: Reply) -> str:
    """Why the channel stopped, or isolated an output, and what to check. Empty if all is well."""
    own = reply.channel.name
    peer = "B" if own == "A" else "A"
    if reply.cause is Cause.NONE:
        return ""
    if reply.event is Event.ISOLATED or (reply.isolated and reply.state in _ACTIVE):
        if not reply.isolated >> reply.cause_output & 1:
            return "The log says why. Check its latest event for each isolated output."
        return _sentences(reply, reply.cause, own, peer, reply.cause_output, isolation=True)
    if reply.cause is Cause.PEER and reply.peer_cause not in (Cause.NONE, Cause.PEER):
        found = _sentences(reply, reply.peer_cause, peer, own, reply.peer_cause_output)
        is_fault = reply.peer_cause is not Cause.POWER_UP
        return f"Channel {peer} found the fault. {found}" if is_fault else found
    return _sentences(reply, reply.cause, own, peer, reply.cause_output)


def describe_event(record: Reply) -> str:
    output = f"Output {record.cause_output}"
    if record.event is Event.ISOLATED:
        return f"{output} was isolated. {explain(record)}"
    if record.event is Event.RETURNED:
        return f"{output} returned to service. Its cause had been {spelled(record.cause)}."
    meaning = f"{MEANINGS[record.event].capitalize()}."
    return f"{meaning} {explain(record)}" if record.event is Event.LATCHED else meaning


def _sentences(
    reply: Reply, cause: Cause, own: str, peer: str, output: int, *, isolation: bool = False
) -> str:
    texts, subject = _CAUSES, f"output {output}"
    switch = f"Switch {peer} of {subject}"
    if isolation:
        texts = _CAUSES | _OF_AN_ISOLATION
    elif reply.cutoff and output == reply.outputs:
        texts, subject, switch = _CAUSES | _OF_THE_CUTOFF, "the cut-off", f"Cut-off {peer}"
    elif reply.cutoff and output == LAST_OUTPUT:
        subject, switch = f"{subject} or the cut-off", f"{switch}, or cut-off {peer},"
    what, check = texts.get(
        cause, (f"The cause is {spelled(cause)}", "See docs/guide/diagnosis.md")
    )
    names = {"own": own, "peer": peer, "output": output, "subject": subject, "switch": switch}
    return f"{what}. {check}.".format_map(names)
