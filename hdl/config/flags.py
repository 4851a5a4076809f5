"""The configuration's keys as flags. A command that needs no more loads no gateware."""

import argparse
from pathlib import Path

from hdl.config import KEYS, PROFILES, Config, load_config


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

    group = parser.add_argument_group("options for the field", "Keys of the configuration too.")
    either = argparse.BooleanOptionalAction
    group.add_argument(
        "--input-filter", metavar="TIME", help="how long a level on cmd or ack must last, to 5ms"
    )
    group.add_argument(
        "--contact-time", metavar="TIME", help="read each relay's break contact, and allow it this"
    )
    group.add_argument("--cutoff", action=either, help="a second switch in each channel's rail")
    group.add_argument(
        "--on-fault", metavar="unit|output", help="what a fault on the safe side shuts down"
    )
    group.add_argument(
        "--restart", metavar="automatic|manual", help="manual: wait for ack after power-up"
    )
    group.add_argument("--retest", action=either, help="repeat a failed check at once")


def config_overrides(args: argparse.Namespace) -> dict[str, object]:
    """The configuration keys that were given as flags."""
    return {key: value for key in KEYS if (value := getattr(args, key)) is not None}


def config_from_flags(args: argparse.Namespace) -> Config:
    return load_config(args.config, **config_overrides(args))
