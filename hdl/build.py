"""Build a bitstream of the safe output unit, check its netlist, and perhaps program a board."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from boards import BOARDS
from boards.board import Board
from hdl.apps.catalogue import APPS, load_settings
from hdl.apps.top import OnChip
from hdl.chip.target import Target, find_board
from hdl.config import KEYS, Config
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.flags import (
    add_config_flags,
    add_link_flag,
    add_port_flags,
    add_redundancy_flag,
    config_from_flags,
    ethernet_from_flags,
    redundancy_from_flags,
    settings_from_flags,
)
from hdl.flow import node as node
from hdl.flow.bitstream import build_bitstream
from hdl.flow.programmer import program, programmer_command
from hdl.flow.report import Report, summary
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
        help="build this channel alone, with the reference and the link on pins",
    )
    parser.add_argument(
        "--demo", action="store_true", help="for a bare board: model the output stage on the chip"
    )
    app = parser.add_argument_group("applications")
    app.add_argument(
        "--app",
        metavar="NAME",
        help=f"what gives the commands: {', '.join(APPS)}; or {node.NAME}, a LocoNet sensor in"
        f" place of the unit, whose --address is 0 to {node.MOST_ADDRESS}",
    )
    app.add_argument("--app-config", metavar="FILE", type=Path, help="its settings, in TOML")
    app.add_argument("--end", choices=("1", "2"), help="of the axle counter's section")
    add_link_flag(parser)
    add_redundancy_flag(parser, "two units on the chip, for a relay with two windings")
    add_port_flags(parser).add_argument(
        "--uart",
        type=str.lower,
        choices=("own", "usb"),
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
    add_config_flags(parser)
    return parser.parse_args(argv)


def _application(args: argparse.Namespace) -> OnChip | None:
    name = args.app
    if args.end and name != "axle-counter":
        raise InputError("--end needs --app axle-counter")
    if name is None:
        if args.app_config:
            raise InputError("--app-config needs --app")
        return None
    return OnChip(load_settings(name, args.app_config, **({"end": args.end} if args.end else {})))


def _config(args: argparse.Namespace, application: OnChip | None) -> Config:
    """An application has as many outputs as it has relays, unless the user says otherwise."""
    if application and args.outputs is None:
        table = read_toml(args.config) if args.config else {}
        with located(args.config):
            if "outputs" not in known_keys(table, KEYS):
                args.outputs = len(application.settings.relays)
    return config_from_flags(args)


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
    channel = Side(args.channel) if args.channel else None
    port = settings_from_flags(args)
    own_uarts = args.uart == "own" if args.uart else port.serial and not args.demo
    application = _application(args)
    config, ethernet = _config(args, application), ethernet_from_flags(args)
    redundancy = redundancy_from_flags(args)
    target = Target(
        board, config, channel, args.demo, port, own_uarts, ethernet, redundancy, application
    )

    def job() -> tuple[Report, str]:
        report = build_bitstream(target, args.out or Path("build", target.name))
        return report, summary(target, report)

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
