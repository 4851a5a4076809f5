"""Write a part of the unit as Verilog, for any other flow."""

import sys
from pathlib import Path

from hdl.config.files import known_name
from hdl.config.quantities import parse_frequency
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
from hdl.flow.verilog import PARTS, export
from hdl.host.settings import PortSettings
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.writing import write_text


def main() -> int:
    parser = cli.Parser("hdl.export", __doc__)
    parser.add_argument("part", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--clock", default="12MHz", help="of the `clk` pin (default: %(default)s)")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, help="default: standard output")
    add_link_flag(parser)
    add_port_flags(parser).add_argument(
        "--status-port", action="store_true", help="with commands on pins, add the read-only port"
    )
    add_redundancy_flag(parser, "for one of two units on one relay, with the pins to its partner")
    add_config_flags(parser)
    args = parser.parse_args()

    part = known_name(args.part, PARTS, "part")
    clock_hz = float(parse_frequency(args.clock, "--clock"))
    port = settings_from_flags(args)
    has_port = port.serial or args.status_port
    ethernet = ethernet_from_flags(args)
    if not has_port and not ethernet and port != PortSettings():
        raise InputError(
            "--address needs a port or a network:"
            " add --commands serial, --status-port or --link ethernet"
        )
    redundancy = redundancy_from_flags(args)
    if redundancy and (has_port or ethernet):
        raise InputError(
            "--redundancy exports channels with no port and no network:"
            " leave out --commands serial, --status-port and --link ethernet"
        )
    config = config_from_flags(args)
    verilog = export(part, config, clock_hz, port if has_port else None, ethernet, redundancy)
    if args.out in (None, Path("-")):
        sys.stdout.write(verilog)
    else:
        write_text(args.out, verilog)
        print(f"Wrote {args.out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
