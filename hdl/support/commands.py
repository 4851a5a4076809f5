"""The commands: what each is for, and how to spell it for the user who is at the terminal."""

import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

PROGRAM = "safe-output"


class Command(NamedTuple):
    name: str
    module: str
    job: str


BY_TASK = {
    "put the unit on a chip": (
        Command("build", "hdl.build", "a bitstream for a board, with its netlist checked"),
        Command("export", "hdl.export", "Verilog and constraints for your own flow"),
        Command("check-netlist", "hdl.check_netlist", "check the unit in your design's netlist"),
    ),
    "try it without hardware": (
        Command("run", "sim.run", "play a scenario, and write waveforms"),
        Command("circuit", "sim.circuit", "the output stage in SPICE, with your relay and cable"),
        Command("serve", "sim.serve", "a virtual board on a serial port"),
    ),
    "work with a board": (
        Command("check", "sim.check", "judge an analyser's or an oscilloscope's capture"),
        Command("console", "firmware.console", "read and command a unit over its serial port"),
        Command("firmware", "firmware.build", "build the processing units' example images"),
    ),
    "gather evidence for a safety case": (
        Command("campaign", "sim.campaign", "inject every fault, and write a report"),
        Command("prove", "sim.prove", "prove the safety properties"),
        Command("rates", "sim.rates", "MTBF, availability and hazard rate of a table of parts"),
    ),
}
COMMANDS = {command.name: command for commands in BY_TASK.values() for command in commands}
_NAMES = {command.module: command.name for command in COMMANDS.values()}

_program: str | None = None
"""What starts the program in the user's shell, or None under `python -m`."""


def started_as(script: str) -> None:
    """From now on, spell each command as a subcommand of the program at this path."""
    global _program
    on_the_path = shutil.which(PROGRAM)
    found = on_the_path is not None and Path(on_the_path).resolve() == Path(script).resolve()
    _program = PROGRAM if found else shlex.quote(script)


def name(module: str) -> str:
    """What to call a command in a sentence: `safe-output run`, or `python -m sim.run`."""
    return f"{PROGRAM} {_NAMES[module]}" if _program else f"python -m {module}"


def to_type(module: str) -> str:
    """The same for a line to be pasted, with the program's path if the shell would not find it."""
    return f"{_program} {_NAMES[module]}" if _program else name(module)
