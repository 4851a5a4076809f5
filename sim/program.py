"""`safe-output`: every command as a subcommand. It imports none until one is chosen."""

import gc
import sys
from importlib import import_module

from hdl import __version__
from hdl.config.files import known_name
from hdl.support import cli, commands
from hdl.support.commands import BY_TASK, COMMANDS, PROGRAM
from hdl.support.errors import InputError

_HELP = ("-h", "--help", "help")


def _overview() -> str:
    width = max(map(len, COMMANDS))
    tasks = [
        "\n".join([f"{task}:", *(f"  {each.name:{width}}  {each.job}" for each in listed)])
        for task, listed in BY_TASK.items()
    ]
    return "\n\n".join(
        [
            f"usage: {PROGRAM} COMMAND [options]\n       {PROGRAM} --version",
            "A dual-channel, pulse-tested, fail-safe relay output unit.",
            *tasks,
            f"`{PROGRAM} COMMAND --help` lists a command's flags.\n"
            "Exit status: 0 success, 1 a check failed, 2 bad input or a missing tool.",
        ]
    )


def _run(name: str, arguments: list[str]) -> int:
    path = COMMANDS[known_name(name, COMMANDS, "command")].module
    module = import_module(path)
    if hasattr(module, "__path__"):
        module = import_module(f"{path}.__main__")
    gc.freeze()  # as `cli.run` does when the imports come before it
    sys.argv[1:] = arguments
    return module.main()


def main() -> int:
    commands.started_as(sys.argv[0])
    match sys.argv[1:]:
        case []:
            cli.progress(_overview())
            return 2
        case ["help", name, *_] if name not in _HELP:
            return _run(name, ["--help"])
        case [first, *_] if first in _HELP:
            print(_overview())
        case ["--version", *_]:
            print(PROGRAM, __version__)
        case [flag, *_] if flag.startswith("-"):
            raise InputError(f"a command must come before {flag!r} (see {PROGRAM} --help)")
        case [name, *arguments]:
            return _run(name, arguments)
    return 0
