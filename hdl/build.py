"""Build a bitstream of the safe output unit, check its netlist, and perhaps program a board."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from boards import BOARDS
from boards.base import Board
from hdl.apps.catalogue import APPS
from hdl.chip.fitting import find_board, fit
from hdl.config.files import known_name
from hdl.design import UARTS
from hdl.flags import add_design_flags, design_from_flags
from hdl.flow import node
from hdl.flow.bitstream import build_chip
from hdl.flow.programmer import program, programmer_command
from hdl.flow.report import Report, unit_summary
from hdl.states import Side
from hdl.support import cli
from hdl.support.errors import InputError

_APP_NAMES = [*APPS, node.NAME]
_NODE_FLAGS = ("board", "size", "app", "address", "out", "load", "flash", "unprotect_flash")

Job = Callable[[], tuple[Report, str]]
"""Builds, and returns the report and its summary."""


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    sizes = "; ".join(f"{name}: {', '.join(sizes)}" for name, sizes in BOARDS.items())
    parser = cli.Parser("hdl.build", __doc__)
    parser.add_argument("--board", required=True, metavar="NAME", help=" or ".join(BOARDS))
    parser.add_argument("--size", help=f"of the FPGA, by default the first ({sizes})")
    parser.add_argument(
        "--channel",
        type=str.lower,
        choices=[side.value for side in Side],
        help="build this channel alone, with its wires to the others on pins",
    )
    parser.add_argument(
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
    parser.add_argument("--out", metavar="DIR", type=Path, help="by default a folder in build/")
    programming = parser.add_mutually_exclusive_group()
    programming.add_argument("--load", action="store_true", help="then load the FPGA's SRAM")
    programming.add_argument("--flash", action="store_true", help="then write the board's flash")
    parser.add_argument(
        "--unprotect-flash",
        action="store_true",
        help="with --flash, write even where the flash is protected, as over a bootloader",
    )
    return parser.parse_args(argv)


def _node_job(args: argparse.Namespace, board: Board) -> Job:
    target = node.NodeTarget(board, args.address)
    for name, default in vars(_parse(["--board", board.name])).items():
        if name not in _NODE_FLAGS and getattr(args, name) != default:
            raise InputError(
                f"--app {node.NAME} is a sensor with no safe output unit, and its one setting is"
                f" --address; leave out --{name.replace('_', '-')}"
            )

    def job() -> tuple[Report, str]:
        report = node.build_node(target, args.out or Path("build", target.name))
        return report, node.summary(target, report)

    return job


def _unit_job(args: argparse.Namespace, board: Board) -> Job:
    chip = fit(design_from_flags(args, channel=args.channel, demo=args.demo, uart=args.uart), board)

    def job() -> tuple[Report, str]:
        report = build_chip(chip, args.out or Path("build", chip.name))
        return report, unit_summary(chip, report)

    return job


def main(argv: Sequence[str] | None = None) -> int:
    args = _parse(argv)
    board = find_board(args.board, args.size)
    if args.app is not None:
        args.app = known_name(args.app, _APP_NAMES, "application")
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
