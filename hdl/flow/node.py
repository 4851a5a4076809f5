"""The node's bitstream, and what its build reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards import BOARDS
from boards.base import Board
from hdl.apps.light_barrier.messages import ADDRESS_BITS
from hdl.apps.light_barrier.store import FLASH_RANGE
from hdl.chip.fitting import find_board
from hdl.chip.node import NodeTop
from hdl.chip.pinout import WiredBoard, pin_table
from hdl.flow.bitstream import run_flow
from hdl.flow.report import Report, common_report, common_summary
from hdl.flow.steps import Steps
from hdl.support.errors import InputError

NAME = "light-barrier"
MOST_ADDRESS = 2**ADDRESS_BITS - 1


@dataclass(frozen=True)
class NodeTarget:
    """The constructor raises `InputError` for what cannot be built."""

    board: Board
    address: int  # and serial number, until the flash holds others

    def __post_init__(self) -> None:
        if isinstance(self.board, WiredBoard):
            NodeTop(self.board, 0)  # names the signals that are missing
        elif not self.board.places("loconet_tx"):
            boards = " or ".join(name for name in BOARDS if find_board(name).places("loconet_tx"))
            raise InputError(
                f"--app {NAME} is not for the {self.board.title}; use --board {boards}"
            )
        if not 0 <= self.address <= MOST_ADDRESS:
            raise InputError(f"a node's --address must be 0 to {MOST_ADDRESS}, not {self.address}")

    @property
    def name(self) -> str:
        return f"{self.board.name}-{NAME}"


def build_node(target: NodeTarget, out: Path) -> Report:
    top = NodeTop(target.board, target.address)

    def describe(*results: Any) -> Report:
        return common_report(*results) | {
            "app": {"name": NAME, "settings": {"address": target.address}},
            "pins": [connection.as_table() for connection in top.connections],
        }

    return run_flow(target, target.name, lambda: Steps(top.board, top), describe, out)


def summary(target: NodeTarget, report: Report) -> str:
    lines = [
        pin_table(NodeTop(target.board, target.address).connections),
        "",
        *common_summary(report),
        f"LocoNet    address and serial number {target.address}."
        " Give each node on the bus its own --address.",
        f"Settings   in the flash at {FLASH_RANGE[0]:#x} to {FLASH_RANGE[-1]:#x}."
        " Any that are there outlast --flash, and outrank --address.",
        "This sensor is for models, and is not fail-safe.",
    ]
    return "\n".join(lines)
