"""Holding outputs on from one program that stands in for both processing units."""

import time
from collections.abc import Callable, Sequence

from firmware.client import Client, Refused
from firmware.explain import explain, state_in_words
from hdl.host.messages import Reply
from hdl.states import Cause, State
from hdl.support.errors import InputError

# Of the unit's own time. The reference and the link take far less than this to be found.
_START_MS = 2000
_REFRESHES_PER_WATCHDOG = 8


def await_running(clients: Sequence[Client]) -> list[Reply]:
    """Wait out a start-up test. Raises `Refused` if a channel is latched, or cannot start."""
    since = clients[0].status().time_ms
    while True:
        replies = [client.status() for client in clients]
        if all(reply.state is State.RUNNING for reply in replies):
            return replies
        overdue = (replies[0].time_ms - since) % 2**32 > _START_MS
        if overdue or any(reply.state is State.LATCHED for reply in replies):
            raise Refused(_trouble(replies))


def await_service(clients: Sequence[Client]) -> list[Reply]:
    """Wait out the trial of acknowledged outputs. Raises `Refused` if one stays isolated."""
    since = clients[0].status().time_ms
    while True:
        replies = [client.status() for client in clients]
        if not any(reply.isolated for reply in replies):
            return replies
        overdue = (replies[0].time_ms - since) % 2**32 > _START_MS
        if overdue or any(reply.awaits_ack for reply in replies):
            raise Refused(_trouble(replies))


def hold(clients: Sequence[Client], outputs: int, show: Callable[[list[Reply]], None]) -> None:
    """Keep `outputs` on until an exception, and then command them off.

    Raises `Refused` once a channel has dropped them. One that is isolated is given up, and the
    others are held. It never raises an output a second time.
    """
    clients[0].command(0)  # a read-only port says so at once
    replies = await_running(clients)
    if any(reply.isolated & outputs for reply in replies):
        raise Refused(_trouble(replies))
    interval = replies[0].watchdog_ms / 1000 / _REFRESHES_PER_WATCHDOG
    for client in clients:
        client.command(0)  # the restart rule: off first
    try:
        while True:
            due = time.monotonic() + interval
            replies = [client.command(outputs) for client in clients]
            asked = outputs
            for reply in replies:
                outputs &= ~reply.isolated
            given_up = asked & ~outputs
            if given_up == asked != 0 or any(r.commanded & ~given_up != outputs for r in replies):
                break
            show(replies)
            time.sleep(max(due - time.monotonic(), 0))
    finally:
        _release(clients)
    raise Refused(f"the outputs have dropped: {_trouble([each.status() for each in clients])}")


def _release(clients: Sequence[Client]) -> None:
    for client in clients:
        try:
            client.command(0)
        except (InputError, Refused):
            continue  # that channel's watchdog does it, and the other must still be told


def _trouble(replies: Sequence[Reply]) -> str:
    stopped = [reply for reply in replies if reply.state is not State.RUNNING]
    stopped = stopped or [reply for reply in replies if reply.isolated]
    if not stopped:
        return "no command arrived within the watchdog time"
    reply = min(stopped, key=lambda reply: reply.cause in (Cause.NONE, Cause.PEER))
    then = " Then acknowledge with `ack`." if reply.state is State.LATCHED or reply.isolated else ""
    return f"channel {reply.channel.name} is {state_in_words(reply)}. {explain(reply)}{then}"
