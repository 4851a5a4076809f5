"""Replies as the console prints them."""

import shutil
import sys
import textwrap

from firmware.explain import describe_event, explain, state_in_words
from hdl.host.messages import ExtendedReply, Reply
from hdl.states import Cause, spelled

JSON_VERSION = 1


def numbers(outputs: int) -> list[int]:
    return [number for number in range(outputs.bit_length()) if outputs >> number & 1]


def as_table(reply: Reply) -> dict[str, object]:
    """For `status --json`."""
    table: dict[str, object] = {
        "state": spelled(reply.state),
        "outputs": reply.outputs,
        "commanded": numbers(reply.commanded),
        "energised": numbers(reply.energised),
        "strikes": reply.strikes,
        "cause": spelled(reply.cause),
        "cause_output": reply.cause_output,
        "peer_cause": spelled(reply.peer_cause),
        "peer_cause_output": reply.peer_cause_output,
        "explanation": explain(reply),
        "bad_periods": reply.bad_periods,
        "link_errors": reply.link_errors,
        "port_errors": reply.port_errors,
        "events": reply.events,
        "time_ms": reply.time_ms,
        "commands": "serial" if reply.watchdog_ms else "pins",
        "watchdog_ms": reply.watchdog_ms,
        "build": f"{reply.build:08x}",
    }
    if isinstance(reply, ExtendedReply):
        table["isolated"] = numbers(reply.isolated)
        table |= {"awaits_ack": bool(reply.awaits_ack), "cutoff": bool(reply.cutoff)}
    return table


def status(reply: Reply) -> str:
    commands = f"serial, watchdog {reply.watchdog_ms} ms" if reply.watchdog_ms else "on pins"
    rows = {
        "cause": f"{spelled(reply.cause)}: {explain(reply)}"
        if reply.cause is not Cause.NONE
        else "",
        "outputs": f"{reply.outputs}; {_outputs(reply)}",
        "strikes": f"{reply.strikes} in a row",
        "errors": _errors(reply),
        "commands": commands,
        "build": f"{reply.build:08x}, up for {_seconds(reply)}",
    }
    heading = f"Channel {reply.channel.name} of unit {reply.unit}: {state_in_words(reply)}"
    lines = [_wrapped(f"  {key:9} ", text) for key, text in rows.items() if text]
    return "\n".join([heading, *lines])


def log_line(record: Reply) -> str:
    lead = f"{_stamp(record)}  {record.events:5}  {spelled(record.event):12}  "
    return _wrapped(lead, describe_event(record))


class Changes:
    """Prints a line for a channel whenever it has something new to say."""

    def __init__(self) -> None:
        self._shown: dict[object, str] = {}

    def __call__(self, replies: list[Reply]) -> None:
        for reply in replies:
            troubled = reply.bad_periods or reply.link_errors or reply.port_errors
            parts = [state_in_words(reply), _outputs(reply), *([_errors(reply)] * bool(troubled))]
            text = f"{'; '.join(parts)}. {explain(reply)}".rstrip()
            if self._shown.get(reply.channel) != text:
                self._shown[reply.channel] = text
                print(_wrapped(f"{_stamp(reply)}  ", text), flush=True)


def _wrapped(lead: str, text: str) -> str:
    """Only for a terminal: a file or a pipe gets one line to an item."""
    if not sys.stdout.isatty():
        return lead + text
    width = max(shutil.get_terminal_size().columns, len(lead) + 20)
    return textwrap.fill(text, width, initial_indent=lead, subsequent_indent=" " * len(lead))


def _stamp(reply: Reply) -> str:
    return f"{_seconds(reply):>11}  {reply.channel.name}"


def _seconds(reply: Reply) -> str:
    return f"{reply.time_ms / 1000:.3f} s"


def _outputs(reply: Reply) -> str:
    commanded, energised = (
        " ".join(map(str, numbers(outputs))) or "none"
        for outputs in (reply.commanded, reply.energised)
    )
    return f"commanded: {commanded}; energised: {energised}"


def _errors(reply: Reply) -> str:
    return (
        f"bad periods: {reply.bad_periods}; link errors: {reply.link_errors};"
        f" port errors: {reply.port_errors}"
    )
