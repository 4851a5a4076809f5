"""What Ctrl-C, a kill and a closed terminal do to a command, and to the programs that it runs."""

import ctypes
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

import psutil

_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_PR_SET_CHILD_SUBREAPER = 36
_GRACE_S = 1
_ECHO_S = 3
_POLL_S = 0.02
_NUDGES = 10


@contextmanager
def until_stopped() -> Iterator[None]:
    """For a command that runs until it is stopped: any signal unwinds the block, and is no failure.

    The programs that it has started run on, so that it can take leave of them.
    """
    heeded = [each for each in _SIGNALS if each.name != "SIGHUP" or not _is_ignored(each)]
    with _handling(heeded, signal.default_int_handler), suppress(KeyboardInterrupt):
        yield


class Stop:
    """While `watching`, a signal ends every program that was started, and all that those started.

    Then it raises `KeyboardInterrupt`, so that drafts are removed when nothing writes to them.
    """

    def __init__(self) -> None:
        self.signal: int | None = None
        self._time = 0.0
        self._over = threading.Event()
        # A shell can leave children of its own to a command, as with `> >(tee log)`.
        self._inherited = set(psutil.Process().children())

    @contextmanager
    def watching(self) -> Iterator[None]:
        heeded = [each for each in _SIGNALS if not _is_ignored(each)]
        with (
            _handling(heeded, self._handle),
            _waking(),
            _adopting_orphans(),
            _scratch_for_programs(),
        ):
            try:
                yield
            finally:
                self._over.set()
                if self.signal:
                    self._end_programs()

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self.signal is None:
            self.signal, self._time = number, time.monotonic()
            self._end_programs()
            threading.Thread(target=self._end_latecomers, daemon=True).start()
        elif time.monotonic() - self._time < _ECHO_S:
            return  # signals often come in pairs, and the second must not cut the tidying short
        raise KeyboardInterrupt

    def _end_latecomers(self) -> None:
        """Other threads know of no signal, and go on to start their next program."""
        while not self._over.wait(_POLL_S):
            self._end_programs()

    def _end_programs(self) -> None:
        # Never wait() here: whoever started a program would then read its status as 0.
        start, asked = time.monotonic(), set()
        while (running := self._programs()) and (waited := time.monotonic() - start) < 2 * _GRACE_S:
            for program in running:
                with suppress(psutil.Error):
                    if waited > _GRACE_S:
                        program.kill()
                    elif program not in asked:
                        program.terminate()
            asked.update(running)
            time.sleep(_POLL_S)

    def _programs(self) -> list[psutil.Process]:
        family = set(psutil.Process().children(recursive=True)) - self._inherited
        for child in self._inherited:
            with suppress(psutil.Error):
                family -= set(child.children(recursive=True))
        return sorted(filter(_is_alive, family), key=lambda program: program.pid)


def _is_alive(program: psutil.Process) -> bool:
    try:
        return program.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _is_ignored(number: signal.Signals) -> bool:
    """As `nohup` leaves SIGHUP, and a script leaves SIGINT for what it runs in the background."""
    return signal.getsignal(number) == signal.SIG_IGN


@contextmanager
def _handling(
    numbers: list[signal.Signals], handler: Callable[[int, FrameType | None], object]
) -> Iterator[None]:
    before = {each: signal.signal(each, handler) for each in numbers}
    try:
        yield
    finally:
        for each, earlier in before.items():
            signal.signal(each, earlier)


@contextmanager
def _waking() -> Iterator[None]:
    """Python handles a signal in the main thread, which sleeps through one that comes just as it
    begins to wait, or that reaches another thread. A second, harmless signal wakes it."""
    if sys.platform == "win32":
        yield
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    main = threading.get_ident()

    def wake() -> None:
        while numbers := os.read(reader, 64):
            for _ in range(_NUDGES if set(numbers) & set(_SIGNALS) else 0):
                time.sleep(_POLL_S)
                signal.pthread_kill(main, signal.SIGURG)
        os.close(reader)

    with _handling([signal.SIGURG], lambda *_: None):
        before = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        threading.Thread(target=wake, daemon=True).start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
            os.close(writer)


@contextmanager
def _adopting_orphans() -> Iterator[None]:
    """A solver whose driver dies first stays in the family. Only Linux offers this."""
    if sys.platform != "linux":
        yield
        return
    prctl = ctypes.CDLL(None).prctl
    prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
    try:
        yield
    finally:
        prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(0))


@contextmanager
def _scratch_for_programs() -> Iterator[None]:
    """A program that is ended may leave its temporary files, so they go in a folder of ours."""
    with ExitStack() as stack:
        with suppress(OSError):  # most commands need no such folder
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            if (before := os.environ.get("TMPDIR")) is None:
                stack.callback(os.environ.pop, "TMPDIR")
            else:
                stack.callback(os.environ.update, TMPDIR=before)
            os.environ["TMPDIR"] = folder
        yield
