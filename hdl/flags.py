"""The flags that describe a design, for every command that takes one."""

import argparse
from pathlib import Path
from typing import Any

from hdl.apps.catalogue import APPS, load_settings
from hdl.apps.source import Application
from hdl.config import KEYS, load_config
from hdl.config.address import DEFAULT_ADDRESS
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.config.flags import add_config_flags, config_overrides
from hdl.config.quantities import parse_time
from hdl.design import CARRIERS, COMMANDS, Design
from hdl.host.settings import DEFAULT_WATCHDOG_MS, PortSettings
from hdl.redundancy.modes import Redundancy
from hdl.support.errors import InputError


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
        choices=COMMANDS,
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


def add_link_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--link",
        type=str.lower,
        choices=list(CARRIERS),
        default="wire",
        help="what carries the frames between the channels (default: %(default)s)",
    )


def add_redundancy_flag(parser: argparse._ActionsContainer, what: str) -> None:
    parser.add_argument(
        "--redundancy", type=str.lower, choices=[mode.value for mode in Redundancy], help=what
    )


def add_design_flags(
    parser: argparse.ArgumentParser, other_apps: str = ""
) -> argparse._ArgumentGroup:
    """Returns the group of the port's flags."""
    structure = parser.add_argument_group("link and redundancy")
    add_link_flag(structure)
    add_redundancy_flag(structure, "two units on a relay with two windings")
    app = parser.add_argument_group("applications")
    app.add_argument(
        "--app", metavar="NAME", help=f"what gives the commands: {', '.join(APPS)}{other_apps}"
    )
    app.add_argument("--app-config", metavar="FILE", type=Path, help="its settings, in TOML")
    app.add_argument("--end", choices=("1", "2"), help="of the axle counter's section")
    port = add_port_flags(parser)
    add_config_flags(parser)
    return port


def design_from_flags(args: argparse.Namespace, **more: Any) -> Design:
    """`more` are the fields that only some commands have flags for."""
    port, application = settings_from_flags(args), _application(args)
    outputs = {}
    if application and args.outputs is None:
        # It has as many outputs as relays, unless the user says otherwise.
        table = read_toml(args.config) if args.config else {}
        with located(args.config):
            if "outputs" not in known_keys(table, KEYS):
                outputs["outputs"] = len(application.relays)
    return Design(
        load_config(args.config, **outputs, **config_overrides(args)),
        commands=application or args.commands,
        link=args.link,
        redundancy=args.redundancy,
        address=port.address,
        watchdog_ms=port.watchdog_ms,
        **more,
    )


def _application(args: argparse.Namespace) -> Application | None:
    name = None if args.app is None else known_name(args.app, APPS, "application")
    if args.end and name != "axle-counter":
        raise InputError("--end needs --app axle-counter")
    if name is None:
        if args.app_config:
            raise InputError("--app-config needs --app")
        return None
    if args.commands != "pins":
        raise InputError(f"--app {name} gives the commands; leave out --commands {args.commands}")
    end = {"end": args.end} if args.end else {}
    return Application(load_settings(name, args.app_config, **end))
