"""A serial line to one channel or to both: a request goes out, and its reply comes back."""

import errno
import os
import time
from collections import deque
from contextlib import suppress
from typing import Self

import serial

from firmware.framing import Decoder, encode
from hdl.host.messages import BAUD, EXTENDED_VERSION, VERSION, Reply, Request
from hdl.support import commands
from hdl.support.errors import InputError

# Silence for this many round trips means that a frame was lost...
_PATIENCE = 4
# ...but an operating system can keep a reply waiting for this long.
_MIN_PATIENCE_S = 0.025
_READ_S = 0.002


class PortError(InputError):
    """The port cannot be opened, has gone away, or speaks another version of the protocol."""


class Line:
    """`port` is a device, such as `/dev/ttyUSB1` or `COM4`, or `socket://127.0.0.1:PORT`.

    It learns how long a reply takes, so that it is quick to give up a lost frame on a real board,
    and patient with a simulated one.
    """

    def __init__(self, port: str) -> None:
        self.port = port
        self.characters_heard = 0
        self._decoder = Decoder(Reply)
        self._round_trips: deque[float] = deque(maxlen=8)
        try:
            self._serial = serial.serial_for_url(port, BAUD, timeout=_READ_S, exclusive=True)
        except (OSError, ValueError, TypeError) as error:
            raise PortError(f"cannot open {port}: {_why_not(error)}") from None
        # A USB converter holds characters back for 16 ms otherwise. Only Linux has the call.
        with suppress(AttributeError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._serial.close()

    @property
    def round_trip(self) -> float | None:
        """In seconds: the longest of the last few."""
        return max(self._round_trips, default=None)

    def exchange(self, request: Request, timeout: float, attempt: int = 0) -> Reply | None:
        """The reply, or None if it does not come. Each further `attempt` waits twice as long."""
        patience = timeout / 2
        if self.round_trip is not None:
            patience = min(patience, max(_PATIENCE * self.round_trip, _MIN_PATIENCE_S) * 2**attempt)
        try:
            sent = heard = time.monotonic()
            self._serial.write(encode(request.pack()))
            while True:
                waited_until = time.monotonic()
                if characters := self._serial.read(max(self._serial.in_waiting, 1)):
                    heard = time.monotonic()
                    if reply := self._find_reply(request, characters):
                        self._round_trips.append(heard - sent)
                        return reply
                if waited_until > min(heard + patience, sent + timeout):
                    return None
        except OSError as error:
            raise PortError(f"{self.port} has gone away, or is in use: {error}") from None

    def _find_reply(self, request: Request, characters: bytes) -> Reply | None:
        self.characters_heard += len(characters)
        for body in self._decoder.feed(characters):
            version = body[Reply.fields()["version"].offset]
            if version not in (VERSION, EXTENDED_VERSION):
                raise PortError(f"{self.port} speaks protocol version {version}, not {VERSION}")
            try:
                reply: Reply = Reply.form_of(body).unpack(body)
            except ValueError as error:
                raise PortError(f"{self.port}: {error}; is its gateware newer?") from None
            if all(getattr(reply, key) == getattr(request, key) for key in _ECHOED):
                return reply
        return None


_ECHOED = ("unit", "channel", "sequence")


def _why_not(error: Exception) -> str:
    number = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    if number == errno.ENOENT:
        from serial.tools.list_ports import comports

        ports = ", ".join(sorted(port.device for port in comports())) or "none"
        return f"there is no such port. Is the board plugged in? The ports here: {ports}"
    if number == errno.EACCES:
        return "permission denied. On Linux, join the group that owns it, usually dialout"
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program is using it"
    if number == errno.ECONNREFUSED:
        return f"nothing listens there. Is {commands.name('sim.serve')} running?"
    if "configure" in str(error):
        return "it is not a serial port"
    return os.strerror(number) if number and number > 0 else str(error)
