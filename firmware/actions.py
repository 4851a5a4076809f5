"""What each of the console's actions asks of the channels, and prints."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from firmware import display
from firmware.client import Client, NoReply, Refused
from firmware.explain import state_in_words
from firmware.holding import await_running, await_service, hold
from hdl.states import State
from hdl.support.cli import progress
from hdl.support.errors import InputError

WATCH_INTERVAL_S = 0.05

Answer = TypeVar("Answer")


@contextmanager
def _answers(
    clients: Sequence[Client], ask: Callable[[Client], Answer]
) -> Iterator[dict[Client, Answer]]:
    """Shows what one channel has to say before failing on the other, whose fault it may name."""
    answers, silence = {}, None
    for client in clients:
        try:
            answers[client] = ask(client)
        except NoReply as error:
            silence = silence or error
    if answers:
        yield answers
    if silence and answers:
        raise NoReply(f"{silence} For a board or a port with one channel, add --channel.")
    if silence:
        raise silence


def status(clients: Sequence[Client], *, as_json: bool) -> None:
    with _answers(clients, Client.status) as replies:
        if as_json:
            tables = {client.side: display.as_table(reply) for client, reply in replies.items()}
            whole = {"format_version": display.JSON_VERSION, "address": clients[0].address}
            print(json.dumps(whole | {"channels": tables}, indent=2))
        else:
            print("\n\n".join(map(display.status, replies.values())))


def log(clients: Sequence[Client]) -> None:
    with _answers(clients, Client.log) as logs:
        for client, records in logs.items():
            print("\n".join(map(display.log_line, records)) or f"{client.side.name}: no events")


def watch(clients: Sequence[Client]) -> None:
    """Goes on while any channel answers, since it may be about to say why the other does not."""
    show, silent = display.Changes(), set()
    while True:
        for client in clients:
            try:
                show([client.status()])
                silent.discard(client)
            except NoReply as error:
                if len(silent | {client}) == len(clients):
                    raise
                if client not in silent:
                    progress(str(error))
                silent.add(client)
        time.sleep(WATCH_INTERVAL_S)


def acknowledge(clients: Sequence[Client]) -> None:
    before = [client.status() for client in clients]
    if all(reply.state is not State.LATCHED and not reply.isolated for reply in before):
        print("Nothing is latched.")
        return
    display.Changes()(before)
    after = [client.acknowledge() for client in clients]
    if len(clients) > 1:
        try:
            after = await_running(clients)
        except Refused as error:
            raise Refused(f"acknowledged, but the unit did not start: {error}") from None
        try:
            after = await_service(clients) if any(reply.isolated for reply in after) else after
        except Refused as error:
            raise Refused(f"acknowledged, but the fault is still there: {error}") from None
    states = "; ".join(f"{reply.channel.name} is {state_in_words(reply)}" for reply in after)
    print(f"Acknowledged: {states}.")


def switch_on(clients: Sequence[Client], numbers: Sequence[int]) -> None:
    count = clients[0].status().outputs
    for number in numbers:
        if not 0 <= number < count:
            has = f"outputs 0 to {count - 1}" if count > 1 else "only output 0"
            raise InputError(f"there is no output {number}: the unit has {has}")
    try:
        hold(clients, sum({1 << number for number in numbers}), display.Changes())
    except KeyboardInterrupt:
        progress("Released.")
        raise
