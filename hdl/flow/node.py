"""The node's bitstream, and what its build reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards import BOARDS
from boards.board import Board
from hdl.apps.light_barrier.messages import ADDRESS_BITS
from hdl.apps.light_barrier.store import FLASH_RANGE
from hdl.chip.node import NodeTop, connections
from hdl.chip.pinout import pin_table
from hdl.chip.target import find_board
from hdl.flow.bitstream import run_flow
from hdl.flow.report import Report, common_report, common_summary
from hdl.flow.steps import BaseFlow
from hdl.support.errors import InputError

NAME = "light-barrier"
MOST_ADDRESS = 2**ADDRESS_BITS - 1


@dataclass(frozen=True)
class NodeTarget:
    """The constructor raises `InputError` for what cannot be built."""

    board: Board
    address: int  # and serial number, until the flash holds others

    def __post_init__(self) -> None:
        if not self.board.node:
            boards = " or ".join(name for name in BOARDS if find_board(name).node)
            raise InputError(
                f"--app {NAME} is not for the {self.board.title}; use --board {boards}"
            )
        if not 0 <= self.address <= MOST_ADDRESS:
            raise InputError(f"a node's --address must be 0 to {MOST_ADDRESS}, not {self.address}")

    @property
    def name(self) -> str:
        return f"{self.board.name}-{NAME}"


def build_node(target: NodeTarget, out: Path) -> Report:
    board = target.board

    def describe(*results: Any) -> Report:
        return common_report(*results) | {
            "app": {"name": NAME, "settings": {"address": target.address}},
            "pins": [connection.as_table() for connection in connections(board)],
        }

    return run_flow(
        target, target.name, lambda: BaseFlow(board, NodeTop(board, target.address)), describe, out
    )


def summary(target: NodeTarget, report: Report) -> str:
    lines = [
        pin_table(connections(target.board)),
        "",
        *common_summary(report),
        f"LocoNet    address and serial number {target.address}."
        " Give each node on the bus its own --address.",
        f"Settings   in the flash at {FLASH_RANGE[0]:#x} to {FLASH_RANGE[-1]:#x}."
        " Any that are there outlast --flash, and outrank --address.",
        "This sensor is for models, and is not fail-safe.",
    ]
    return "\n".join(lines)
