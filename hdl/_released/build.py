"""The released `Target` and what took one, as adapters of `Design` and `Chip`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from boards.base import Board, Pin
from boards.board import grouped
from hdl._released.parts import Mode, Network, design_of
from hdl.apps import source
from hdl.chip import fitting
from hdl.chip.node import NodeTop
from hdl.chip.pinout import Connection
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.flow import checks
from hdl.flow.bitstream import build_chip
from hdl.flow.report import Report, unit_report, unit_summary
from hdl.flow.steps import Steps
from hdl.host.settings import PortSettings
from hdl.link.ethernet.mac import CLOCK_HZ
from hdl.states import Side
from hdl.support.pins import Wiring


@dataclass(frozen=True)
class Request:
    signal: str
    wiring: Wiring
    choices: Sequence[Pin]
    optional: bool = False


class OnChip(source.Application):
    def check(self, target: "Target") -> None:
        replace(target, application=self)

    def pin_requests(self, board: Board) -> Iterator[Request]:
        design = Design(Config(outputs=len(self.relays)), commands=self)
        for each in Chip(design, board).connections:
            if "card_" in each.signal or "line_" in each.signal:
                yield Request(each.signal, each.wiring, [each.pin])

    def top(self, target: "Target") -> "Top":
        return Top(target)


@dataclass(frozen=True)
class Target:
    board: Board
    config: Config
    channel: Side | None = None
    demo: bool = False
    port: PortSettings = field(default_factory=PortSettings)
    own_uarts: bool = False
    ethernet: Network = None
    redundancy: Mode = None
    application: OnChip | None = None

    def __post_init__(self) -> None:
        fitting.fit(self.design, self.board)

    @property
    def design(self) -> Design:
        design = design_of(self.config, self.port, self.ethernet, self.redundancy)
        uart, commands = "own" if self.own_uarts else "usb", self.application or design.commands
        return replace(design, channel=self.channel, demo=self.demo, uart=uart, commands=commands)

    @property
    def sides(self) -> tuple[Side, ...]:
        return self.design.sides

    connections = property(lambda self: allocate(self))

    @property
    def name(self) -> str:
        return Top(self).name


class Top(Chip):
    def __init__(self, target: Target) -> None:
        super().__init__(target.design, target.board)

    channel_names = property(lambda self: list(self.assembly.channels))
    channel_modules = property(checks.separate_modules)

    def boundary(self, side: str) -> Any:
        return checks.boundary(self, side)

    def boundary_with_port(self, side: str) -> Any:
        return checks.boundary(self, side, with_port=True)

    def read_only_ports(self) -> Any:
        return checks.read_only_ports(self)[0]


class AppTop(Top):
    def __init__(self, target: Target, settings: Any) -> None:
        super().__init__(replace(target, application=OnChip(settings)))


class BaseFlow(Steps):
    def __init__(self, board: Board, top: Any, apart: Any = (), has_phy: bool = False) -> None:
        super().__init__(board, top, apart, CLOCK_HZ * has_phy)


class Flow(checks.CheckedSteps):
    def __init__(self, target: Target) -> None:
        self.target, self.top = target, Top(target)
        super().__init__(self.top)


class Application(OnChip):
    """It was a protocol, which `hdl.design.Source` replaces."""

    def __init__(self, *args: Any, **kwargs: Any) -> None: ...


PairTop = Top


def find_board(name: str, size: str | None = None) -> Board:
    return grouped(fitting.find_board(name, size))


def output_pins(board: Any, side: Side, *, alone: bool) -> Any:
    return board.channels[side].outputs + board.channels[side.peer].outputs * alone


def most_outputs(board: Board, channel: Side | None) -> int:
    return fitting.room_for_outputs(Design(channel=channel), board)


def allocate(target: Target) -> list[Connection]:
    return Top(target).connections


def connections(board: Board) -> list[Connection]:
    return NodeTop(board, 0).connections


def build_bitstream(target: Target, out: Path) -> Report:
    return build_chip(Top(target), out)


def make_report(
    flow: Flow, tools: Any, synthesis: Any, placement: Any, bitstream: Path, content: bytes
) -> Report:
    return unit_report(flow, tools, synthesis, placement, bitstream, content)


def summary(target: Target, report: Report) -> str:
    return unit_summary(Top(target), report)
