"""Build a bitstream of the safe output unit, check its netlist, and perhaps program a board."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from boards import BOARDS
from boards.base import Board
from hdl.apps.catalogue import APPS
from hdl.chip import template
from hdl.chip.board_file import find_device, find_package, named_platform
from hdl.chip.fitting import find_board, fit, is_board_file
from hdl.chip.node import NodeTop
from hdl.chip.signals import node_signals, unit_signals
from hdl.config.files import known_name
from hdl.design import UARTS, Design
from hdl.flags import add_design_flags, design_from_flags
from hdl.flow import node
from hdl.flow.bitstream import build_chip
from hdl.flow.programmer import program, programmer_command
from hdl.flow.report import Report, unit_summary
from hdl.states import Side
from hdl.support import cli
from hdl.support.errors import InputError

_APP_NAMES = [*APPS, node.NAME]
_BUILDING_FLAGS = ("out", "load", "flash", "unprotect_flash")
_BOARD_FLAGS = ("board", "size", "print_board", "device", "package")
_NODE_FLAGS = (*_BOARD_FLAGS, "app", "address", *_BUILDING_FLAGS)

Job = Callable[[], tuple[Report, str]]
"""Builds, and returns the report and its summary."""


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    sizes = "; ".join(f"{name}: {', '.join(sizes)}" for name, sizes in BOARDS.items())
    parser = cli.Parser("hdl.build", __doc__)
    parser.usage = "%(prog)s --board NAME|FILE [options]\n       %(prog)s --print-board [options]"
    board = parser.add_argument_group("the board")
    board.add_argument(
        "--board", metavar="NAME|FILE", help=f"{', '.join(BOARDS)}, or your own board file in TOML"
    )
    board.add_argument("--size", help=f"of the FPGA, by default the first ({sizes})")
    board.add_argument(
        "--print-board",
        action="store_true",
        help="build nothing, and print a board file to start from: for --board, which may then be"
        " any iCE40 or ECP5 board of amaranth-boards, or for --device and --package",
    )
    board.add_argument("--device", metavar="NAME", help="as nextpnr names it, such as hx8k or 25k")
    board.add_argument("--package", metavar="NAME", help="likewise, such as ct256 or CABGA381")
    bitstream = parser.add_argument_group("the bitstream")
    bitstream.add_argument("--out", metavar="DIR", type=Path, help="by default a folder in build/")
    programming = bitstream.add_mutually_exclusive_group()
    programming.add_argument("--load", action="store_true", help="then load the FPGA's SRAM")
    programming.add_argument("--flash", action="store_true", help="then write the board's flash")
    bitstream.add_argument(
        "--unprotect-flash",
        action="store_true",
        help="with --flash, write even where the flash is protected, as over a bootloader",
    )
    chip = parser.add_argument_group("what the chip holds")
    chip.add_argument(
        "--channel",
        type=str.lower,
        choices=[side.value for side in Side],
        help="build this channel alone, with its wires to the others on pins",
    )
    chip.add_argument(
        "--demo", action="store_true", help="for a bare board: model the output stage on the chip"
    )
    sensor = (
        f"; or {node.NAME}, a LocoNet sensor in place of the unit,"
        f" whose --address is 0 to {node.MOST_ADDRESS}"
    )
    add_design_flags(parser, sensor).add_argument(
        "--uart",
        type=str.lower,
        choices=UARTS,
        help="one for each channel, the default with serial commands; or the board's, shared",
    )
    return parser.parse_args(argv)


def _check_node_flags(args: argparse.Namespace) -> None:
    for name, default in vars(_parse([])).items():
        if name not in _NODE_FLAGS and getattr(args, name) != default:
            raise InputError(
                f"--app {node.NAME} is a sensor with no safe output unit, and its one setting is"
                f" --address; leave out --{name.replace('_', '-')}"
            )


def _node_job(args: argparse.Namespace, board: Board) -> Job:
    target = node.NodeTarget(board, args.address)

    def job() -> tuple[Report, str]:
        report = node.build_node(target, args.out or Path("build", target.name))
        return report, node.summary(target, report)

    return job


def _design(args: argparse.Namespace) -> Design:
    return design_from_flags(args, channel=args.channel, demo=args.demo, uart=args.uart)


def _unit_job(args: argparse.Namespace, board: Board) -> Job:
    chip = fit(_design(args), board)

    def job() -> tuple[Report, str]:
        report = build_chip(chip, args.out or Path("build", chip.name))
        return report, unit_summary(chip, report)

    return job


def _board_file(args: argparse.Namespace) -> str:
    if given := [cli.flag(name) for name in _BUILDING_FLAGS if getattr(args, name)]:
        raise InputError(f"--print-board builds nothing; leave out {given[0]}")
    of_a_chip = [args.device, args.package]
    if any(of_a_chip) if args.board else not all(of_a_chip):
        raise InputError(
            "--print-board needs either a board, as in --board tinyfpga_bx,"
            " or a chip, as in --device hx8k --package ct256"
        )
    if args.board and is_board_file(args.board):
        raise InputError(
            "--print-board takes a board's name, not a file; or --device and --package"
        )
    is_node = args.app == node.NAME
    if args.board and args.board.lower() in BOARDS:
        board = find_board(args.board, args.size)
        if is_node:
            return template.for_our_board(NodeTop(node.NodeTarget(board, args.address).board, 0))
        return template.for_our_board(fit(_design(args), board))
    if args.size:
        raise InputError(f"--size is only for {' and '.join(BOARDS)}; leave it out")
    signals = node_signals() if is_node else unit_signals(_design(args))
    if args.board:
        return template.for_platform(named_platform(args.board), signals)
    device = find_device(args.device)
    return template.for_chip(device, find_package(device, args.package), signals)


def main(argv: Sequence[str] | None = None) -> int:
    args = _parse(argv)
    if args.app is not None:
        args.app = known_name(args.app, _APP_NAMES, "application")
    if args.app == node.NAME:
        _check_node_flags(args)
    if args.print_board:
        print(_board_file(args))
        return 0
    if args.device or args.package:
        raise InputError("--device and --package need --print-board; build with the file it prints")
    if not args.board:
        raise InputError(f"--board is required: {', '.join(BOARDS)}, or your own board file")
    board = find_board(args.board, args.size)
    job = (_node_job if args.app == node.NAME else _unit_job)(args, board)
    if args.unprotect_flash and not args.flash:
        raise InputError("--unprotect-flash needs --flash")
    # Before the build, so that a missing programmer costs no time.
    programmer = None
    if args.load or args.flash:
        programmer = programmer_command(board, flash=args.flash, unprotect=args.unprotect_flash)

    report, text = job()
    print(text, flush=True)
    if programmer:
        program(programmer, Path(report["bitstream"]))
    return 0


if __name__ == "__main__":
    cli.run(main)
