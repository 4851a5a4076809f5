"""Drive the reference output stage in ngspice with the gateware's pins, and check a load on it."""

import argparse
from pathlib import Path

from hdl.config.files import located
from hdl.config.flags import add_config_flags, config_from_flags
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.writing import make_folder, write_text
from sim.circuit.units import parse_capacitance
from sim.engine.extras import from_the_test_extra

_CAPACITANCES = ("cable", "screen")


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.circuit", __doc__)
    parser.epilog = "Exit status: 0 pass, 1 a check failed, 2 bad input or a missing tool."
    load = parser.add_argument_group("the load")
    load.add_argument("--relay", metavar="NAME", help="G7SA (default), SR4, MY or JWXC-1700")
    load.add_argument("--cable", metavar="C", help="between its two cores (default 1nF)")
    load.add_argument("--screen", metavar="C", help="from each core to 0 V (default 100pF)")
    instead = parser.add_argument_group("longer studies").add_mutually_exclusive_group()
    instead.add_argument(
        "--sweep", action="store_true", help="find the largest cable for every relay"
    )
    instead.add_argument(
        "--faults", action="store_true", help="open and short each part in turn (minutes)"
    )
    parser.add_argument_group("results").add_argument(
        "--out", metavar="DIR", type=Path, default=Path("build/circuit"), help="default %(default)s"
    )
    add_config_flags(parser)
    return parser


def _capacitances(args: argparse.Namespace) -> dict[str, float]:
    given = {name: value for name in _CAPACITANCES if (value := getattr(args, name)) is not None}
    if args.sweep and (given or args.relay is not None):
        raise InputError("--sweep tries every relay and cable, so it takes neither")
    return {name: parse_capacitance(value, f"--{name}") for name, value in given.items()}


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    config, capacitances = config_from_flags(args), _capacitances(args)
    with from_the_test_extra():
        from sim.circuit import reports
        from sim.circuit.bench import Load
        from sim.circuit.gateware import record
        from sim.circuit.ngspice import find_ngspice
        from sim.rig.relays import find_relay
    with located("--relay"):
        relay = find_relay("G7SA" if args.relay is None else args.relay)
    load = Load(relay, **capacitances)
    find_ngspice()
    make_folder(args.out)

    cli.progress("Recording the gateware's pins.")
    recording = record(config)
    cli.progress("Running ngspice.")
    if args.sweep:
        name, report = "sweep", reports.on_every_relay(recording)
    elif args.faults:
        name, report = "faults", reports.on_every_failure(recording, load)
    else:
        name, report = "report", reports.on_one_load(recording, load)
    files = {f"{name}.txt": report.text + "\n"} | report.files
    for file, text in files.items():
        write_text(args.out / file, text)
    print(f"{report.text}\n\nIn {args.out}: {', '.join(files)}")
    return 0 if report.passed else 1


if __name__ == "__main__":
    cli.run(main)
