"""The flags that describe a design, for every command that takes one."""

import argparse
from pathlib import Path

from hdl.config import KEYS, PROFILES, Config, load_config
from hdl.config.address import DEFAULT_ADDRESS
from hdl.config.quantities import parse_time
from hdl.host.settings import DEFAULT_WATCHDOG_MS, PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.modes import Redundancy
from hdl.support.errors import InputError


def add_config_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("configuration", "Flags override the file.")
    group.add_argument("--profile", metavar="NAME", help=f"{', '.join(PROFILES)}")
    group.add_argument("--config", metavar="FILE", type=Path, help="a TOML file")
    group.add_argument("--outputs", metavar="N", help="1 to 16")
    group.add_argument("--period", metavar="TIME", help="of the reference, such as 18ms")
    group.add_argument("--pulse", metavar="TIME", help="of the test pulses, such as 200us")
    group.add_argument("--settle", metavar="TIME", help="the longest switch and sense delay")
    group.add_argument("--code-bits", metavar="N", help="8, 16 or 32")
    group.add_argument("--crc", action=argparse.BooleanOptionalAction, help="add CRC-8 to the code")
    group.add_argument("--strikes", metavar="N", help="bad periods in a row that latch, 1 to 7")
    group.add_argument("--relay-response", metavar="TIME", help="how soon the relay could react")


def config_overrides(args: argparse.Namespace) -> dict[str, object]:
    """The configuration keys that were given as flags."""
    return {key: value for key in KEYS if (value := getattr(args, key)) is not None}


def config_from_flags(args: argparse.Namespace) -> Config:
    return load_config(args.config, **config_overrides(args))


def add_address_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--address",
        metavar="N",
        type=int,
        default=DEFAULT_ADDRESS,
        help="the unit's, 0 to 255 (default: %(default)s)",
    )


def add_port_flags(
    parser: argparse.ArgumentParser, commands: str = "pins"
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the port to the processing units")
    group.add_argument(
        "--commands",
        type=str.lower,
        choices=("pins", "serial"),
        default=commands,
        help="how commands and acknowledges arrive (default: %(default)s)",
    )
    add_address_flag(group)
    group.add_argument(
        "--watchdog",
        metavar="TIME",
        help=f"how long a serial command lasts (default: {DEFAULT_WATCHDOG_MS}ms)",
    )
    return group


def settings_from_flags(args: argparse.Namespace) -> PortSettings:
    serial = args.commands == "serial"
    if args.watchdog is None:
        return PortSettings(serial=serial, address=args.address)
    if not serial:
        raise InputError("--watchdog needs --commands serial: a command on a pin does not expire")
    milliseconds = parse_time(args.watchdog, "--watchdog") * 1000
    if milliseconds.denominator != 1:
        raise InputError(f"--watchdog: {args.watchdog!r} is not a whole number of milliseconds")
    return PortSettings(serial=serial, address=args.address, watchdog_ms=int(milliseconds))


def add_link_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--link",
        type=str.lower,
        choices=("wire", "ethernet"),
        default="wire",
        help="what carries the frames between the channels (default: %(default)s)",
    )


def ethernet_from_flags(args: argparse.Namespace) -> EthernetSettings | None:
    """For a command that also has `--address`."""
    return EthernetSettings(args.address) if args.link == "ethernet" else None


def add_redundancy_flag(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--redundancy", type=str.lower, choices=[mode.value for mode in Redundancy], help=what
    )


def redundancy_from_flags(args: argparse.Namespace) -> Redundancy | None:
    return Redundancy(args.redundancy) if args.redundancy else None
