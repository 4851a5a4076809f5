"""Where users' software reaches a serial line: a pseudo-terminal, or a port on the loopback."""

import os
import socket
import tty
from contextlib import suppress
from typing import Protocol

from hdl.support.errors import InputError

LOOPBACK = "127.0.0.1"
_CHUNK = 256


class Endpoint(Protocol):
    """Like a wire, it never waits: what nobody takes is lost."""

    name: str

    def descriptors(self) -> list[int]: ...
    def read(self) -> bytes: ...
    def write(self, characters: bytes) -> None: ...
    def close(self) -> None: ...


class Terminal:
    def __init__(self) -> None:
        # Holding the far end open too keeps the terminal alive between one user and the next.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def descriptors(self) -> list[int]:
        return [self._near]

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._near, _CHUNK)
        return b""

    def write(self, characters: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._near, characters)

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class Loopback:
    """One user at a time, as on a serial port: a second is turned away."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OverflowError:
            raise InputError(f"--tcp: there is no port {port}; they go up to 65535") from None
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise InputError(f"cannot listen on {LOOPBACK}:{port}: {reason}") from None
        self._listener.setblocking(False)
        self._user: socket.socket | None = None
        self.name = f"socket://{LOOPBACK}:{self._listener.getsockname()[1]}"

    def descriptors(self) -> list[int]:
        return [each.fileno() for each in (self._listener, self._user) if each]

    def read(self) -> bytes:
        characters = b""
        if self._user:
            try:
                if not (characters := self._user.recv(_CHUNK)):
                    self._hang_up()
            except BlockingIOError:
                pass
            except OSError:
                self._hang_up()
        if not characters:  # otherwise the user may have left already, behind what it sent
            self._admit()
        return characters

    def write(self, characters: bytes) -> None:
        if self._user:
            with suppress(OSError):
                self._user.send(characters)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _admit(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            newcomer, _ = self._listener.accept()
            if self._user:
                newcomer.close()
            else:
                newcomer.setblocking(False)
                newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._user = newcomer

    def _hang_up(self) -> None:
        if self._user:
            self._user.close()
        self._user = None
