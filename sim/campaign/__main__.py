"""Inject every fault of the rig, in every output state, across the period."""

import argparse
import os
from pathlib import Path

from hdl.config import Config, load_config
from hdl.config.files import located
from hdl.config.flags import add_config_flags, config_from_flags, config_overrides
from hdl.support import cli
from hdl.support.errors import InputError
from sim.campaign.plan import choose_faults
from sim.engine.extras import from_the_test_extra
from sim.engine.records import Json

DEFAULT_OUTPUTS = 2
"""The fewest that can be bridged or swapped."""
MAX_JOBS = 256
_FAILURES_SHOWN = 10


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.campaign", __doc__)
    parser.epilog = (
        f"Without --outputs or --config the unit has {DEFAULT_OUTPUTS} outputs, so that they can be"
        " bridged. The same command resumes an interrupted campaign. Exit status: 0 every"
        " expectation was met, 1 one was not or a gate's fault was dangerous, 2 bad input."
    )
    which = parser.add_argument_group("which faults").add_mutually_exclusive_group()
    which.add_argument(
        "--netlist",
        action="store_true",
        help="instead, every gate-level fault of the iCE40 netlist, with one output",
    )
    which.add_argument(
        "--only",
        metavar="PATTERN",
        action="append",
        default=[],
        help="just the faults that match, such as '*.switch.*'; may be repeated",
    )
    running = parser.add_argument_group("running")
    running.add_argument("--jobs", metavar="N", type=int, help="simulators; default: one a core")
    running.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("build/campaign"),
        help="default: %(default)s",
    )
    add_config_flags(parser)
    return parser


def _config(args: argparse.Namespace) -> Config:
    config = config_from_flags(args)
    if args.netlist or args.outputs is not None or args.config is not None:
        return config
    try:
        return load_config(None, **config_overrides(args), outputs=DEFAULT_OUTPUTS)
    except InputError:
        return config  # a second slot does not fit: the reports list the faults left out


def _jobs(args: argparse.Namespace) -> int:
    if args.jobs is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return cores or 1
    if not 1 <= args.jobs <= MAX_JOBS:
        raise InputError(f"--jobs: {args.jobs} is not from 1 to {MAX_JOBS}")
    return int(args.jobs)


def _print_summary(results: Json) -> None:
    failed = [row for row in results["injections"] if row["violations"]]
    for row in failed[:_FAILURES_SHOWN]:
        print(f"FAILED {row['name']}: {'; '.join(row['violations'])}\n  {row['replay']}")
    summary, faults = results["summary"], len(results["faults"]) - len(results["skipped"])
    words = {"isolated": "isolated one output in time", "unseen": "cannot be seen in their state"}
    of_options = "".join(f" {summary[key]} {words[key]}," for key in words if key in summary)
    print(
        f"{summary['injections']} injections of {faults} fault{'s' * (faults != 1)}:"
        f" {summary['latched']} latched in time,{of_options}"
        f" {summary['no_effect']} rightly had no effect, {summary['failed']} failed."
    )
    if results["skipped"]:
        print(f"Not run, for want of a second output: {', '.join(results['skipped'])}.")


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    config, jobs = _config(args), _jobs(args)
    with located("--only"):
        faults = choose_faults(args.only, config)

    with from_the_test_extra():
        from sim import gates
        from sim.campaign.folder import claimed, run_campaign
        from sim.report.page import write_page

    with claimed(args.out):
        if args.netlist:
            results = gates.run_campaign(config, args.out, jobs)
            print(gates.summary(results))
            failed = bool(results["dangerous"])
        else:
            results = run_campaign(config, faults, args.out, jobs, args.config)
            _print_summary(results)
            failed = results["summary"]["failed"] > 0
        print(f"Report: {write_page(args.out)}")
    return int(failed)


if __name__ == "__main__":
    cli.run(main)
