"""A channel's pins: which a configuration gives it, how each is wired, and what it means."""

from dataclasses import replace

from amaranth.lib.wiring import In, Member, Out

from hdl.config import Config
from hdl.states import Cause, State, spelled
from hdl.support.pins import CONTACT, FROM_PEER, OPTIONAL, SENSE, SWITCH

WIRINGS = {
    "out": replace(SWITCH, numbered=True),
    "con": replace(SWITCH, numbered=True),
    "readback": replace(SENSE, numbered=True, spare=False),
    "cmd": replace(CONTACT, numbered=True, spare=False),
    "alive": SWITCH,
    "ack": replace(CONTACT, spare=False),
    "running": replace(OPTIONAL, silenced=True),
    **dict.fromkeys(("failsafe", "state", "strikes", "cause", "cause_output"), OPTIONAL),
    "sref": replace(FROM_PEER, shared_by="unit"),
    "feed_out": SWITCH,
    "feed_con": SWITCH,
    "feed_readback": replace(SENSE, spare=False),
    "contact": replace(CONTACT, numbered=True),
    "isolated": replace(OPTIONAL, numbered=True, spare=True),
}
MEANINGS = {
    "Reference": {"sref": "the square wave that both channels time their pulses by"},
    "Commands": {
        "cmd": "1 asks to energise, a bit for each output",
        "ack": "a rising edge acknowledges a latched fault",
    },
    "Output stage": {
        "out": "1 closes this channel's switch",
        "con": "the coded enable of this channel's read-back gate",
        "readback": "that gate: con is 1, and the other switch is closed",
        "alive": "toggles unless latched, for the switches' charge pump",
        "feed_out": "1 closes this channel's cut-off, which feeds all its switches",
        "feed_con": "as con, for the other channel's cut-off",
        "feed_readback": "as readback, for the other channel's cut-off",
        "contact": "1 while this channel's break contact of the relay is closed",
    },
    "Status": {
        "running": "the start-up test has passed, and commands are obeyed",
        "failsafe": "latched",
        "isolated": "that output is shut down for a fault, and the others run on",
        "state": ", ".join(f"{state.value} {spelled(state)}" for state in State),
        "strikes": "bad periods in a row",
        "cause": "why it latched, or what it is waiting for",
        "cause_output": "for causes 2 to 7 and 14, the output concerned",
    },
}


def inputs_of(config: Config) -> dict[str, Member]:
    """Each passes through a spike filter."""
    outputs = config.outputs
    pins = {"sref": In(1), "cmd": In(outputs), "ack": In(1), "readback": In(outputs)}
    if config.cutoff:
        pins["feed_readback"] = In(1)
    if config.contact_time_us:
        pins["contact"] = In(outputs)
    return pins


def outputs_of(config: Config) -> dict[str, Member]:
    pins = {
        "out": Out(config.outputs),
        "con": Out(config.outputs),
        "alive": Out(1),
        "running": Out(1),
        "failsafe": Out(1),
        "state": Out(State),
        "strikes": Out(3),
        "cause": Out(Cause),
        "cause_output": Out(4),
    }
    if config.cutoff:
        pins |= {"feed_out": Out(1), "feed_con": Out(1)}
    if config.isolates:
        pins["isolated"] = Out(config.outputs)
    return pins


def reports_of(config: Config) -> dict[str, Member]:
    """What a channel that is `reporting` has as well."""
    return {
        "energised": Out(config.outputs),
        "peer_cause": Out(Cause),
        "peer_cause_output": Out(4),
        "strike": Out(1),
        "frame_lost": Out(1),
        **({"isolating": Out(config.outputs)} if config.isolates else {}),
    }
