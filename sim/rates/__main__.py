"""MTBF, availability and hazard rate of 2oo2 and 2x2oo2, from a table of parts."""

import argparse
import json
from pathlib import Path

from hdl.support import cli
from hdl.support.cli import flag
from hdl.support.errors import InputError
from hdl.support.writing import write_json
from sim.engine.cache import gateware_digest
from sim.engine.extras import from_the_test_extra
from sim.engine.records import Json
from sim.rates.estimate import DEFAULTS, estimate, single_case
from sim.rates.evidence import read_evidence
from sim.rates.parts import EXAMPLE, SETTINGS, parse_plain, read_parts
from sim.rates.values import SHARE
from sim.report.rates import as_text

_HELP = {
    "dangerous": "of a part's failures that could hold a relay up",
    "coverage": "of dangerous failures that are detected",
    "beta": "of undetected ones that strike both channels",
    "beta_d": "of detected ones that strike both channels",
    "unit_beta": "of all failures that strike both units of 2x2oo2",
    "proof_test": "between tests that find every failure",
    "repair": "to repair a unit",
}


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.rates", __doc__)
    parser.epilog = "Write a share as 0.9 or 90%, and a time in hours or with its unit: 30min."
    given = parser.add_argument_group("what to work from")
    what = given.add_mutually_exclusive_group()
    what.add_argument(
        "parts", nargs="?", metavar="PARTS", type=Path, help="TOML or CSV; default: the example"
    )
    what.add_argument(
        "--lambda-d", metavar="RATE", help="a single case: a channel's dangerous failures an hour"
    )
    given.add_argument(
        "--campaign",
        metavar="PATH",
        type=Path,
        action="append",
        default=[],
        help="take reaction time and coverage from a campaign's folder, or its JSON files",
    )
    results = parser.add_argument_group("results")
    results.add_argument("--json", action="store_true", help="print the figures as JSON")
    results.add_argument(
        "--out", metavar="DIR", type=Path, help="write rates.json, and add it to a campaign's page"
    )
    group = parser.add_argument_group("assumptions", "Flags override the campaigns and the file.")
    for key, text in _HELP.items():
        metavar = "SHARE" if SETTINGS[key] is SHARE else "TIME"
        group.add_argument(flag(key), metavar=metavar, help=f"{text}; default {DEFAULTS[key]:g}")
    return parser


def _figures(args: argparse.Namespace) -> Json:
    given = {key: value for key in SETTINGS if (value := getattr(args, key)) is not None}
    flags = {key: parse_plain(value, key, flag(key)) for key, value in given.items()}
    evidence = read_evidence(args.campaign)
    if args.lambda_d is None:
        result = estimate(read_parts(args.parts or EXAMPLE), flags, evidence)
    elif unused := sorted(flags.keys() & {"dangerous", "unit_beta"}):
        raise InputError(f"{flag(unused[0])} needs a table of parts, not --lambda-d")
    else:
        result = single_case(parse_plain(args.lambda_d, "rate", "--lambda-d"), flags, evidence)
    if evidence.gateware not in (None, gateware_digest()):
        result["notes"].append("The campaigns ran on another version of the gateware than this.")
    return result


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    result = _figures(args)
    if args.out is not None:
        with from_the_test_extra():
            from sim.report.page import write_page
        write_json(args.out / "rates.json", result)
        cli.progress(f"Wrote {write_page(args.out) or args.out / 'rates.json'}")
    print(json.dumps(result, indent=2) if args.json else as_text(result))
    return 0


if __name__ == "__main__":
    cli.run(main)
