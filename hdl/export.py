"""Write the unit, or a part of it, as Verilog, for any other flow."""

import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.config.address import DEFAULT_ADDRESS
from hdl.config.files import known_name
from hdl.config.quantities import parse_frequency
from hdl.flags import add_design_flags, design_from_flags
from hdl.flow.export import DEFAULT_WATCHDOG_HZ, PARTS, Export
from hdl.flow.package import package_files, write_package
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.writing import write_text


def main(argv: Sequence[str] | None = None) -> int:
    parser = cli.Parser("hdl.export", __doc__)
    what = parser.add_argument_group("what to export")
    what.add_argument("part", metavar="PART", help=", ".join(PARTS))
    what.add_argument("--clock", default="12MHz", help="of the `clk` pin (default: %(default)s)")
    what.add_argument(
        "--watchdog-clock",
        metavar="FREQUENCY",
        help=f"of the `watchdog_clk` pin (a unit's default: {DEFAULT_WATCHDOG_HZ // 10**6}MHz)."
        " It gives a channel its own reset and watchdog, in place of `rst`",
    )
    where = parser.add_argument_group("where to write it").add_mutually_exclusive_group()
    where.add_argument("-o", "--out", metavar="FILE", type=Path, help="default: standard output")
    where.add_argument(
        "--package",
        metavar="DIR",
        help="a folder for the Verilog, constraints, templates, a test bench and a FuseSoC core",
    )
    add_design_flags(parser).add_argument(
        "--status-port",
        action="store_true",
        help="unless commands are serial, add the read-only port",
    )
    args = parser.parse_args(argv)
    if args.package == "":  # as from a shell's variable that was never set
        raise InputError("--package needs the name of a folder")

    part = known_name(args.part, PARTS, "part")
    clock_hz = float(parse_frequency(args.clock, "--clock"))
    watchdog_hz = None
    if args.watchdog_clock is not None:
        watchdog_hz = round(parse_frequency(args.watchdog_clock, "--watchdog-clock"))
    design = design_from_flags(args, uart="own" if args.status_port else None)
    if design.address != DEFAULT_ADDRESS and not design.port and design.carrier.address is None:
        raise InputError(
            "--address needs a port or a network:"
            " add --commands serial, --status-port or --link ethernet"
        )
    export = Export(design, part, clock_hz, watchdog_hz)
    if args.package:
        folder, files = Path(args.package), package_files(export)
        write_package(folder, files)
        print(f"Wrote {len(files)} files; start with {folder / f'{export.name}_README.md'}")
        return 0
    verilog = export.verilog()
    if args.out in (None, Path("-")):
        sys.stdout.write(verilog)
    else:
        write_text(args.out, verilog)
        print(f"Wrote {args.out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
