"""Prove the safety properties of the channels and of the axle counter, by induction."""

import argparse
import textwrap
from collections.abc import Sequence
from pathlib import Path

from hdl.config.files import known_name
from hdl.config.flags import add_config_flags, config_from_flags
from hdl.design import Design
from hdl.flags import add_redundancy_flag
from hdl.support import cli
from sim.prove.proofs import Result
from sim.prove.suite import EVERY_NAME, RESULTS_FILE, names_for, prove_design

_INDENTED = textwrap.TextWrapper(100, initial_indent="    ", subsequent_indent="    ")


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = cli.Parser("sim.prove", __doc__)
    parser.epilog = "Exit status: 0 all passed, 1 one did not, 2 bad input or a missing tool."
    what = parser.add_argument_group("what to prove")
    what.add_argument(
        "properties",
        metavar="PROPERTY",
        nargs="*",
        help=f"by default all that the configuration has, of: {', '.join(EVERY_NAME)}",
    )
    add_redundancy_flag(what, "prove the reaction bound, and the partner, in this mode")
    parser.add_argument_group("results").add_argument(
        "--out", metavar="DIR", type=Path, default=Path("build/proofs"), help="default: %(default)s"
    )
    add_config_flags(parser)
    return parser.parse_args(argv)


def _describe(results: list[Result], folder: Path) -> str:
    """One property, on both sides."""
    lines = [results[0].name]
    for statement in dict.fromkeys(result.statement for result in results):
        sides = [_side(result) for result in results if result.statement == statement]
        for_all = len(sides) == len(results)
        lines += _INDENTED.wrap(statement if for_all else f"In {sides[0]}: {statement}")
    for assumption in results[0].assumptions:
        lines += _INDENTED.wrap(f"Assumed: {assumption}")
    for result in results:
        lines.append(f"  {_side(result)}: {_verdict(result)}")
        if result.counterexample:
            lines.append(f"     counterexample: {folder / result.counterexample}")
    return "\n".join(lines)


def _side(result: Result) -> str:
    return result.side.upper() if result.side else "A and B"


def _verdict(result: Result) -> str:
    if not result.passed:
        return f"FAILED ({result.result}): {result.reason}"
    count = len(result.broken)
    return f"proved; cover reached; {count} broken design{'s' * (count > 1)} rejected"


def main(argv: Sequence[str] | None = None) -> int:
    args = _parse(argv)
    asked = {known_name(name, EVERY_NAME, "property") for name in args.properties}
    design = Design(config_from_flags(args), redundancy=args.redundancy)
    names = [name for name in EVERY_NAME if name in asked] or names_for(design.config)
    results = prove_design(design, names, args.out)
    for name in names:
        both_sides = [result for result in results if result.name == name]
        print(_describe(both_sides, args.out), end="\n\n")
    passed = sum(result.passed for result in results)
    print(f"{passed} of {len(results)} passed. Results and traces: {args.out / RESULTS_FILE}")
    return 0 if passed == len(results) else 1


if __name__ == "__main__":
    cli.run(main)
