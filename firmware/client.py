"""What a processing unit does, in Python.

with Line("/dev/ttyUSB1") as line:
    a, b = Client(line, "a"), Client(line, "b")
    print(a.status().state, b.log())
"""

import random
import time
from dataclasses import replace

from firmware.line import Line, PortError
from hdl.config.address import DEFAULT_ADDRESS, check_address
from hdl.host.messages import LOG_LENGTH, Address, ExtendedReply, Kind, Reply, Request, Result
from hdl.states import Side, State
from hdl.support.errors import CheckError, InputError

__all__ = ["Client", "Line", "NoReply", "PortError", "Refused"]

DEFAULT_TIMEOUT_S = 3.0
_ATTEMPTS = 4
_EVENT_NUMBERS = 1 << 8 * Reply.fields()["events"].size


class NoReply(InputError):
    """The channel stayed silent."""


class Refused(CheckError):
    """The channel answered, and did not obey."""


class Client:
    """Talks to one channel. Two clients may share a line, from one thread.

    It has no thread of its own, on purpose: an output stays on only while the caller keeps
    calling `command`, so a program that hangs drops its relays.
    """

    def __init__(
        self,
        line: Line,
        side: Side | str,
        address: int = DEFAULT_ADDRESS,
        timeout: float = DEFAULT_TIMEOUT_S,
    ) -> None:
        """`timeout` is how many seconds the channel may stay silent before `NoReply`."""
        check_address(address)
        self.line, self.side, self.address = line, Side(side), address
        self._timeout = timeout
        self._sequence = random.randrange(256)  # so that a reply to an earlier run is not taken
        self._last: Reply | None = None  # the reply to the last request, whose token is next
        self._heard = 0.0
        self._extended = False  # the channel gives extended replies

    def status(self) -> Reply:
        # A channel with no extended reply refuses the request for one, and shows its status too.
        return replace(self._ask(Kind.STATUS), result=Result.DONE)

    def command(self, outputs: int) -> Reply:
        """Ask for the outputs whose bits are set, and for the others to be off.

        After a start, a time-out or an isolation, an output stays off until it has been commanded
        off while the channel is running and the output is in service. The reply's `commanded`
        shows what is in force.
        """
        count = (self._last or self.status()).outputs
        if not 0 <= outputs < 1 << count:
            raise InputError(f"{outputs:#b} is not a set of outputs: the unit has {count}")
        return self._order(Kind.COMMAND, outputs)

    def acknowledge(self) -> Reply:
        """Clear this channel's latch, or put its isolated outputs on trial.

        Returns the status afterwards. A fault that arises meanwhile is not acknowledged.
        """
        before = self.status()
        if before.state is not State.LATCHED and not before.awaits_ack:
            return before
        self._order(Kind.ACKNOWLEDGE, only_while=before)
        return self.status()

    def log(self) -> list[Reply]:
        """The record of each of the last 16 events, oldest first."""
        latest = self.status().events
        numbers = [(latest - age) % _EVENT_NUMBERS for age in reversed(range(LOG_LENGTH))]
        records = {}
        for number in reversed(numbers):
            record = self._ask(Kind.LOG, number)
            if record.events != number or not record.event.value:
                break
            records[number] = record
        # An event that came meanwhile took the place of the oldest, perhaps as that was read.
        overwritten = (self.status().events - latest) % _EVENT_NUMBERS
        return [records[number] for number in numbers[overwritten:] if number in records]

    def _order(self, kind: Kind, argument: int = 0, only_while: Reply | None = None) -> Reply:
        for _ in range(_ATTEMPTS):
            if not self._token_is_young():
                self.status()
            if only_while and self._last and _faults(self._last) != _faults(only_while):
                return self._last
            reply = self._exchange(kind, argument)
            if reply is None:
                continue
            if reply.result is Result.DONE:
                return reply
            if reply.result is Result.READ_ONLY:
                raise Refused(
                    f"channel {self.side.name} takes its commands on pins, and its port is"
                    " read-only; build with --commands serial"
                )
        raise Refused(
            f"channel {self.side.name} got no fresh request in {_ATTEMPTS} attempts:"
            f" {self.line.port} is too slow or too noisy, or something else is talking on it"
        )

    def _token_is_young(self) -> bool:
        """A guess, which saves an exchange if right, and costs one if wrong."""
        if self._last is None:
            return False
        lasts = max(self._last.watchdog_ms / 4000, 2 * (self.line.round_trip or 0))
        return time.monotonic() - self._heard < lasts

    def _ask(self, kind: Kind, argument: int = 0) -> Reply:
        deadline, heard_before = time.monotonic() + self._timeout, self.line.characters_heard
        attempt = 0
        while (reply := self._exchange(kind, argument, attempt)) is None:
            attempt += 1
            if time.monotonic() >= deadline:
                advice = (
                    "Something else is sending on it: is this the right port?"
                    if self.line.characters_heard > heard_before
                    else "Check the cable, the board's supply and bitstream, and the address."
                )
                raise NoReply(
                    f"channel {self.side.name} of unit {self.address} does not answer on"
                    f" {self.line.port}. {advice}"
                )
        return reply

    def _exchange(self, kind: Kind, argument: int, attempt: int = 0) -> Reply | None:
        token, self._last = self._last.token if self._last else 0, None
        self._sequence = (self._sequence + 1) % 256
        extended = self._extended or kind is Kind.STATUS
        request = Request(
            self.address, Address.of(self.side), kind, self._sequence, token, argument, extended
        )
        self._last = self.line.exchange(request, self._timeout, attempt)
        self._heard = time.monotonic()
        if self._last:
            self._extended = isinstance(self._last, ExtendedReply)
        return self._last


def _faults(reply: Reply) -> tuple[State, int]:
    return reply.state, reply.isolated
