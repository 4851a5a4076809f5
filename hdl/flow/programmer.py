"""Sending a bitstream to a board, with the board's usual programmer."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from boards.base import Board
from hdl.support.errors import InputError

_REASON_LINES = 3
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def programmer_command(board: Board, *, flash: bool, unprotect: bool = False) -> list[str]:
    """The command that programs the flash, or else the SRAM, given a bitstream's name."""
    programmer = board.programmer
    if programmer is None:
        raise InputError(
            f"the programmer of {board.name} is not known; leave out"
            f" {'--flash' if flash else '--load'}, and give the bitstream to the board's own,"
            " such as openFPGALoader or iceprog"
        )
    arguments = programmer.flash if flash else programmer.load
    if arguments is None:
        raise InputError(f"the {board.title}, as it is sold, cannot load its SRAM; use --flash")
    variable = programmer.program.upper()
    chosen = os.environ.get(variable)
    if found := shutil.which(chosen or programmer.program):
        return [found, *arguments, *(programmer.unprotect if unprotect else ())]
    if chosen:
        raise InputError(f"{variable} is set to {chosen!r}, which is not a program")
    raise InputError(f"{programmer.program} is missing; install it with: {programmer.install}")


def program(command: list[str], bitstream: Path) -> None:
    status, lines = _run([*command, str(bitstream)])
    # Some versions of openFPGALoader report an error, and then exit with 0.
    errors = [place for place, line in enumerate(lines) if line.startswith("Error:")]
    if not status and not errors:
        return
    reason = " ".join(lines[errors[0] if errors else -_REASON_LINES :][:_REASON_LINES])
    advice = ""
    if any("--unprotect-flash" in line for line in lines):
        advice = " Add --unprotect-flash, unless the flash holds a bootloader that you need."
    raise InputError(
        f"{Path(command[0]).name} stopped with status {status}: "
        + (f'"{reason}".' if reason else "is the board plugged in, and may you use its USB port?")
        + f"{advice} The bitstream is in {bitstream}"
    )


def _run(command: list[str]) -> tuple[int, list[str]]:
    """Its exit status and its lines, which are also shown as they come."""
    printed = ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout
        while piece := os.read(process.stdout.fileno(), 4096).decode(errors="replace"):
            print(piece, end="", file=sys.stderr, flush=True)
            printed += piece
    # A progress bar returns to the start of its line, and only its last state is left.
    lines = (line.rstrip().rpartition("\r")[2] for line in _COLOUR.sub("", printed).split("\n"))
    return process.returncode, [line.strip() for line in lines if line]
