"""Measure an analyser's, an oscilloscope's or a simulator's capture against a configuration."""

import argparse
import json
import time
from dataclasses import replace
from pathlib import Path

from hdl.config import Config, parse_whole_number
from hdl.config.files import known_name, located
from hdl.config.flags import add_config_flags, config_from_flags
from hdl.config.quantities import SECONDS_PER_UNIT, fold_unit, parse_frequency
from hdl.support import cli
from hdl.support.errors import InputError
from sim.capture import judge_stretches, read_stretches
from sim.measure import SIGNALS, Recording, Verdict, limits
from sim.measure.recording import OPTION_SIGNALS

_EXIT_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INCONCLUSIVE: 1, Verdict.UNFIT: 2}
_SECONDS_BETWEEN_REPORTS = 2


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.check", __doc__)
    parser.epilog = (
        f"Signals, of which the first three are needed: {', '.join(SIGNALS)}. With their options:"
        f" {', '.join(OPTION_SIGNALS)}. Exit status: 0 pass, 1 a violation or something"
        " unexplained, 2 a capture that cannot be read or judged."
    )
    capture = parser.add_argument_group("reading the capture")
    capture.add_argument("capture", metavar="CAPTURE", type=Path, help="a VCD, CSV or .sr file")
    capture.add_argument(
        "--map",
        metavar="SIGNAL=WIRE,...",
        action="append",
        default=[],
        help="which wire is which, such as 'sref=D0,out_a=D1,out_b=!D2'; ! inverts, - leaves out",
    )
    capture.add_argument(
        "--threshold",
        metavar="[SIGNAL=]VOLTS,...",
        action="append",
        default=[],
        help="where high begins, such as 1.5V or 'out_a=12V'; by default between the two levels",
    )
    capture.add_argument("--sample-rate", metavar="RATE", help="such as 1MHz, if the file has none")
    capture.add_argument(
        "--time-unit", metavar="UNIT", help="of a CSV's times: s, ms, us, ns or ps"
    )
    verdict = parser.add_argument_group("the verdict")
    verdict.add_argument(
        "--latch-periods", metavar="N", help="for a marked fault that may take N periods to latch"
    )
    verdict.add_argument("--json", action="store_true", help="print the report as JSON")
    add_config_flags(parser)
    return parser


def _read(args: argparse.Namespace, config: Config) -> list[Recording]:
    rate = unit = None
    if args.sample_rate is not None:
        rate = parse_frequency(args.sample_rate, "--sample-rate")
        if not rate:
            raise InputError("--sample-rate: it must be above 0")
    if args.time_unit is not None:
        unit = SECONDS_PER_UNIT[known_name(fold_unit(args.time_unit), SECONDS_PER_UNIT, "unit")]
    reported = time.monotonic()

    def show(done: int, size: int) -> None:
        nonlocal reported
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS or (done == size > 20e6):
            reported = time.monotonic()
            cli.progress(f"read {done / 1e6:.0f}{f' of {size / 1e6:.0f}' if size else ''} MB")

    return read_stretches(
        args.capture,
        ",".join(args.map),
        sample_rate=rate,
        time_unit=unit,
        thresholds=", ".join(args.threshold),
        on_progress=show,
        config=config,
    )


def _fit_outputs(config: Config, recording: Recording, args: argparse.Namespace) -> Config:
    """The configuration, with as many outputs as were captured unless the user said otherwise."""
    captured = 1 + max(output for signal, output in recording.traces if signal == "out_a")
    if captured <= config.outputs:
        return config
    with located(f"{args.capture} holds {captured} outputs"):
        if args.outputs or args.config:
            raise InputError(f"the configuration has {config.outputs}; pass --outputs {captured}")
        return replace(config, outputs=captured)


def _latch_periods(text: str | None) -> int:
    if text is None:
        return 0
    periods = parse_whole_number(text, "--latch-periods")
    if not 1 <= periods <= limits.SLOWEST_LATCH_PERIODS:
        raise InputError(
            f"--latch-periods: {periods} is not from 1 to {limits.SLOWEST_LATCH_PERIODS},"
            " the most that any fault may take"
        )
    return periods


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    config = config_from_flags(args)
    latch_periods = _latch_periods(args.latch_periods)
    stretches = _read(args, config)
    config = _fit_outputs(config, stretches[0], args)
    report = judge_stretches(stretches, config, latch_periods=latch_periods)
    if args.json:
        print(json.dumps(report.as_json() | {"configuration": config.as_table()}, indent=2))
    else:
        print(f"{args.capture}: {report.extent}\n\n{report.as_text()}")
    if report.verdict is Verdict.UNFIT:
        cli.progress(f"error: {args.capture}: {report.flaws[0]}")
    return _EXIT_STATUS[report.verdict]


if __name__ == "__main__":
    cli.run(main)
