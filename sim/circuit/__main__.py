"""Drive the reference output stage in ngspice with the gateware's pins, and check a load on it."""

import argparse
from pathlib import Path

from hdl.config.files import located
from hdl.config.flags import add_config_flags, config_from_flags
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.writing import make_folder, write_text
from sim.circuit.units import parse_capacitance, parse_mains, parse_volts
from sim.engine.extras import from_the_test_extra

_CAPACITANCES = ("cable", "screen")
_INDUCED = ("induced", "longitudinal")


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.circuit", __doc__)
    parser.epilog = "Exit status: 0 pass, 1 a check failed, 2 bad input or a missing tool."
    load = parser.add_argument_group("the load")
    load.add_argument("--relay", metavar="NAME", help="G7SA (default), SR4, MY or JWXC-1700")
    load.add_argument("--cable", metavar="C", help="between its two cores (default 1nF)")
    load.add_argument("--screen", metavar="C", help="from each core to 0 V (default 100pF)")
    near = parser.add_argument_group("interference", "Each adds its limits to the report.")
    near.add_argument("--induced", metavar="V", help="r.m.s., in the loop of the two cores")
    near.add_argument("--longitudinal", metavar="V", help="r.m.s., induced alike along both cores")
    near.add_argument("--mains", metavar="F", help="the frequency of those two (default 50Hz)")
    near.add_argument(
        "--coupling", metavar="C", help="from a core to a core of another output in the same cable"
    )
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


def _interference(args: argparse.Namespace) -> tuple[dict[str, float], float, float | None]:
    """The induced voltages by their flags, their frequency, and the coupling."""
    given = [name for name in (*_INDUCED, "coupling") if getattr(args, name) is not None]
    if given and (args.sweep or args.faults):
        study = "--sweep" if args.sweep else "--faults"
        raise InputError(f"--{given[0]} is for the report on one load, so leave out {study}")
    volts = {key: parse_volts(getattr(args, key), f"--{key}") for key in given if key in _INDUCED}
    if args.mains is not None and not volts:
        raise InputError("--mains is the frequency of --induced or --longitudinal; give one")
    hertz = parse_mains("50Hz" if args.mains is None else args.mains, "--mains")
    coupling = parse_capacitance(args.coupling, "--coupling") if "coupling" in given else None
    return volts, hertz, coupling


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    config, capacitances = config_from_flags(args), _capacitances(args)
    volts, hertz, coupling = _interference(args)
    with from_the_test_extra():
        from sim.circuit import reports
        from sim.circuit.bench import Induced, Load
        from sim.circuit.coupling import with_two_outputs
        from sim.circuit.gateware import record
        from sim.circuit.ngspice import find_ngspice
        from sim.rig.relays import find_relay
    with located("--relay"):
        relay = find_relay("G7SA" if args.relay is None else args.relay)
    load = Load(relay, **capacitances)
    induced = [Induced(level, hertz, name == "longitudinal") for name, level in volts.items()]
    if coupling is not None:
        with located("--coupling needs a second output"):
            with_two_outputs(config)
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
        name, report = "report", reports.on_one_load(recording, load, induced, coupling)
    files = {f"{name}.txt": report.text + "\n"} | report.files
    for file, text in files.items():
        write_text(args.out / file, text)
    print(f"{report.text}\n\nIn {args.out}: {', '.join(files)}")
    return 0 if report.passed else 1


if __name__ == "__main__":
    cli.run(main)
