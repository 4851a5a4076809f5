"""Finding a board, and saying what would fit when its pins run out."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from boards import BOARDS
from boards.base import Board
from boards.platforms import find_platform
from hdl.chip.board_file import load_board
from hdl.chip.pinout import PinsRunOutError
from hdl.chip.signals import MOST_OUTPUTS
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.config.files import known_name
from hdl.design import Design
from hdl.states import Side
from hdl.support import commands
from hdl.support.errors import InputError

_WITH_PINS = ("contact_time", "cutoff")  # the options that need some
_ANY_CONTACT_US = 100_000


def is_board_file(name: str) -> bool:
    path = Path(name)
    return bool(path.suffix) or path.name != name or (name not in BOARDS and path.is_file())


def find_board(name: str, size: str | None = None) -> Board:
    """The board of that name or in that file. `size` names another FPGA than its default."""
    if is_board_file(name):
        if size is not None:
            raise InputError("a board file names its own FPGA; leave out --size")
        return load_board(Path(name))
    try:
        sizes = BOARDS[known_name(name, BOARDS, "board")]
    except InputError as error:
        if platform := find_platform(name):
            raise InputError(
                f"{platform.name} needs a board file that says which pins you have wired;"
                " add --print-board for one to start from"
            ) from None
        raise InputError(f"{error} (or name a board file, such as my-card.toml)") from None
    if size is None:
        return next(iter(sizes.values()))
    if size.upper() not in sizes:  # no guess at the nearest: it would be for another chip
        raise InputError(f"{name} has no size {size!r}; choose from {', '.join(sizes)}")
    return sizes[size.upper()]


def fit(design: Design, board: Board) -> Chip:
    """Or raise `InputError`, with the boards that have the pins."""
    try:
        return Chip(design, board)
    except PinsRunOutError as error:
        problem = str(error)
    if room := room_for_outputs(design, board):
        chip = "one channel" if design.channel else ("both channels", "two units")[design.units - 1]
        if costly := [key for key in design.config.options if key in _WITH_PINS]:
            chip += f"{', ' if costly[1:] else ' and '}{' and '.join(costly)}"
        problem = (
            f"{design.config.outputs} outputs do not fit the {board.title}'s pins:"
            f" it has room for {room} with {chip}"
        )
    raise InputError(f"{problem}. {_what_would_fit(design)}")


def room_for_outputs(design: Design, board: Board) -> int:
    """The most that the design could have on the board's pins; 0 if no number would do."""
    # The standard timing, which has time for any number.
    room, config = 0, design.config
    pins = Config(cutoff=config.cutoff, contact_time_us=config.contact_time_us and _ANY_CONTACT_US)
    with suppress(InputError):
        for outputs in [config.outputs] if design.source else range(1, MOST_OUTPUTS + 1):
            Chip(replace(design, config=replace(pins, outputs=outputs)), board)
            room = outputs
    return room


def _what_would_fit(design: Design) -> str:
    apart = f" with --channel a and b on {'four' if design.redundancy else 'two'} boards"
    choices = {}
    for channel, flags in ((None, ""), (Side.A, apart)):
        with suppress(InputError):
            other = replace(design, channel=channel)
            for name in BOARDS:
                choices[f"--board {name}{flags}"] = room_for_outputs(other, find_board(name))
    wanted = design.config.outputs
    if fitting := [f"{flags} (up to {room})" for flags, room in choices.items() if room >= wanted]:
        return f"They fit {', or '.join(fitting)}."
    flags, room = max(choices.items(), key=lambda choice: choice[1])
    own_board = (
        "describe a board of your own in a board file (--print-board starts one),"
        f" or take the Verilog from {commands.name('hdl.export')} to it."
    )
    if not room:
        return f"No board has enough; {own_board}"
    return f"The most on any board is {room}, for {flags}. For more, {own_board}"
