"""What a build is for: a board, a configuration, and the channels that go on the chip."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from boards import BOARDS
from boards.board import Board, OutputPins
from hdl.config import Config
from hdl.config.files import known_name
from hdl.host.settings import PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from hdl.support.errors import InputError

if TYPE_CHECKING:
    from hdl.chip.pinout import Request
    from hdl.chip.top import Top


class Application(Protocol):
    """What gives the commands from inside the chip. The core knows no more of it than this."""

    @property
    def label(self) -> str: ...

    def check(self, target: "Target") -> None:
        """Raise `InputError` if it does not go with the rest of the target."""

    def pin_requests(self, board: Board) -> Iterator["Request"]: ...

    def top(self, target: "Target") -> "Top": ...

    def as_table(self) -> dict[str, Any]:
        """For `report.json`."""

    def summary(self) -> list[str]:
        """For the terminal."""


def find_board(name: str, size: str | None = None) -> Board:
    """The board of that name, with its default FPGA unless `size` names another."""
    sizes = BOARDS[known_name(name, BOARDS, "board")]
    if size is None:
        return next(iter(sizes.values()))
    if size.upper() not in sizes:  # no guess at the nearest: it would be for another chip
        raise InputError(f"{name} has no size {size!r}; choose from {', '.join(sizes)}")
    return sizes[size.upper()]


@dataclass(frozen=True)
class Target:
    """A build that fits its board; the constructor raises `InputError` otherwise."""

    board: Board
    config: Config
    channel: Side | None = None  # the only channel on this chip; None for both
    demo: bool = False
    port: PortSettings = field(default_factory=PortSettings)
    own_uarts: bool = False  # each channel's port is on its connector, and not on the USB UART
    ethernet: EthernetSettings | None = None  # in place of the link's wires
    redundancy: Redundancy | None = None  # two units on the chip
    application: Application | None = None

    def __post_init__(self) -> None:
        outputs = self.config.outputs
        if self.application:
            self.application.check(self)
        if self.redundancy:
            self._check_pair()
        if self.demo and self.channel:
            raise InputError("the demo needs both channels on one chip; leave out --channel")
        if self.demo and outputs != 1:
            raise InputError(f"the demo models one output, not {outputs}; use --outputs 1")
        if self.own_uarts and not self.port.serial:
            raise InputError("--uart own needs --commands serial: it takes the pins of cmd and ack")
        if self.own_uarts and self.demo:
            raise InputError("the demo's ports are on the USB UART; use --uart usb")
        if self.ethernet:
            self._check_ethernet()
        room = most_outputs(self.board, self.channel)
        if outputs > room:
            raise InputError(
                f"{outputs} outputs do not fit the {self.board.title}'s pins: it has room for"
                f" {room} with {'one channel' if self.channel else 'both channels'}."
                f" {_what_would_fit(outputs)}"
            )

    def _check_pair(self) -> None:
        elsewhere = "take the Verilog from python -m hdl.export --redundancy to boards of your own"
        if not self.board.pair:
            boards = " or ".join(name for name in BOARDS if find_board(name).pair)
            raise InputError(
                f"two units do not fit the {self.board.title}; use --board {boards}, or {elsewhere}"
            )
        flags = {"--link ethernet": self.ethernet, "--channel": self.channel, "--demo": self.demo}
        for flag, given in (flags | {"--commands serial": self.port.serial}).items():
            if given:
                raise InputError(
                    "--redundancy puts two whole units on the chip, with their commands on pins;"
                    f" leave out {flag}"
                )
        if self.port.address == 255:
            raise InputError("unit 2 takes the address after unit 1's, so --address ends at 254")
        room = min(len(pins.outputs) for unit in self.board.pair for pins in unit.channels.values())
        if self.config.outputs > room:
            raise InputError(
                f"{self.config.outputs} outputs do not fit the {self.board.title}'s pins: it has"
                f" room for {room} with two units. For more, {elsewhere}."
            )

    def _check_ethernet(self) -> None:
        if not self.board.rmii:
            boards = " or ".join(name for name in BOARDS if find_board(name).rmii)
            raise InputError(
                f"--link ethernet is not for the {self.board.title}; use --board {boards}"
            )
        if not self.channel:
            raise InputError(
                "--link ethernet joins two boards, so it needs --channel a or --channel b"
            )
        room = len(output_pins(self.board, self.channel, alone=False))
        if self.config.outputs > room:
            raise InputError(
                f"{self.config.outputs} outputs do not fit the {self.board.title}'s pins: it has"
                f" room for {room} beside the Ethernet module. For more, use --link wire, or take"
                " the Verilog from python -m hdl.export --link ethernet to a board of your own."
            )

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.channel,) if self.channel else tuple(Side)

    @property
    def name(self) -> str:
        """Such as `icebreaker`, `ulx3s-45f-b`, `icebreaker-demo` or `ulx3s-serial-usb`."""
        other_sizes = list(BOARDS[self.board.name].items())[1:]
        size = [size.lower() for size, board in other_sizes if board is self.board]
        commands = self.port.serial * ("serial" if self.own_uarts else "serial-usb")
        words = [
            self.board.name,
            *size,
            self.channel,
            self.demo * "demo",
            commands,
            self.redundancy,
        ]
        words.append("ethernet" if self.ethernet else None)
        words.append(self.application.label if self.application else None)
        return "-".join(filter(None, words))


def output_pins(board: Board, side: Side, *, alone: bool) -> tuple[OutputPins, ...]:
    """The pins that a channel's outputs may take. Alone on a board, it has its peer's as well."""
    borrowed = board.channels[side.peer].outputs if alone else ()
    return board.channels[side].outputs + borrowed


def most_outputs(board: Board, channel: Side | None) -> int:
    sides = [channel] if channel else list(Side)
    return min(len(output_pins(board, side, alone=bool(channel))) for side in sides)


def _what_would_fit(outputs: int) -> str:
    choices = {
        f"--board {name}{flags}": most_outputs(find_board(name), channel)
        for channel, flags in ((None, ""), (Side.A, " with --channel a and b on two boards"))
        for name in BOARDS
    }
    if fitting := [f"{flags} (up to {room})" for flags, room in choices.items() if room >= outputs]:
        return f"They fit {', or '.join(fitting)}."
    flags, room = max(choices.items(), key=lambda choice: choice[1])
    return (
        f"The most on any board is {room}, for {flags}."
        " For more, take the Verilog from python -m hdl.export to a board of your own."
    )
