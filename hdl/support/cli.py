"""What every command shares: how progress and failures reach the user."""

import argparse
import gc
import io
import os
import signal
import sys
import textwrap
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from hdl.support import commands
from hdl.support.errors import CheckError, InputError
from hdl.support.stopping import Stop

_LONGEST_LINE = 1000
_stop: Stop | None = None


class _Formatter(argparse.HelpFormatter):
    """Never breaks a line inside a flag or a name."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=30)

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return "\n".join(indent + line for line in self._split_lines(text, width - len(indent)))


class Parser(argparse.ArgumentParser):
    """Reports a bad flag as one message, like any other bad input."""

    def __init__(self, module: str, description: str | None) -> None:
        super().__init__(
            prog=commands.name(module),
            description=description,
            formatter_class=_Formatter,
            # An abbreviation that works today would break when a later flag shares its start.
            allow_abbrev=False,
        )

    def format_usage(self) -> str:
        """Only what must be given, or is given by its place. The help lists the rest."""
        needed = [each for each in self._actions if each.required or not each.option_strings]
        words = [self.prog, *map(_in_usage, needed), "[options]"]
        return f"usage: {' '.join(words)}\n"

    def format_help(self) -> str:
        self.usage = self.usage or self.format_usage().removeprefix("usage: ").rstrip()
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _in_usage(action: argparse.Action) -> str:
    words = " ".join([*action.option_strings[-1:], str(action.metavar)])
    return {"?": f"[{words}]", "*": f"[{words} ...]"}.get(str(action.nargs), words)


def flag(key: str) -> str:
    """The flag that stands for a key of a file."""
    return "--" + key.replace("_", "-")


def printable(text: str, stand_in: str = "?") -> str:
    """A user's text, without what would steer a terminal, or break a page or an XML file."""
    return "".join(letter if letter.isprintable() else stand_in for letter in text)


def progress(message: str) -> None:
    if not (_stop and _stop.signal):  # other threads work on for a moment after a signal
        print(message, file=sys.stderr, flush=True)


def run(main: Callable[[], int]) -> NoReturn:
    """Run a command, and turn its failures and any signal into one message and an exit status."""
    global _stop
    gc.freeze()  # or each sweep for garbage, and the exit, would visit all that is imported
    # A stream that was closed from the start, as by `>&-`, is None.
    sys.stdout = sys.stdout or Path(os.devnull).open("w")  # noqa: SIM115
    sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    stop = _stop = Stop()
    try:
        with stop.watching():
            status, message = _outcome(main)
    except KeyboardInterrupt:
        status, message = 128 + signal.SIGINT, "interrupted"
    except Exception:
        if not stop.signal:  # or else it follows from the programs' sudden end
            raise
    finally:
        _stop = None
    if stop.signal:
        status, message = 128 + stop.signal, "interrupted"
    if message:
        with suppress(OSError):
            progress("\n".join(map(_shortened, message.split("\n"))))
    _drop_unwritable_output()
    sys.exit(status)


def _outcome(main: Callable[[], int]) -> tuple[int | str | None, str]:
    try:
        try:
            status: int | str | None = main()
        except SystemExit as early:  # as after --help
            status = early.code
        sys.stdout.flush()
    except BrokenPipeError:
        return 141, ""
    except (InputError, OSError) as error:
        return 2, f"error: {error}"
    except CheckError as error:
        return 1, f"failed: {error}"
    return status, ""


def _shortened(line: str) -> str:
    """A message quotes the value that it refuses, which may be a megabyte long."""
    kept = _LONGEST_LINE // 4
    return line if len(line) <= _LONGEST_LINE else f"{line[:kept]} ... {line[-kept:]}"


def _drop_unwritable_output() -> None:
    """Or Python would try it once more as it exits, and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
