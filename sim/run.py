"""Play a scenario on the simulated unit or track, print what happened, and write waveforms."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from hdl.config.files import read_toml
from hdl.config.flags import add_config_flags, config_overrides
from hdl.config.quantities import parse_time
from hdl.design import Design
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.tables import columns
from sim.engine.extras import from_the_test_extra
from sim.engine.trace import MS, US
from sim.measure import Verdict
from sim.measure.report import format_ns
from sim.rig.faults import FAULTS, FIELD_FAULTS, PAIR_FAULTS
from sim.rig.setup import Setup
from sim.scenario import SHIPPED, Scenario, load_scenario
from sim.scenario.outcome import Run
from sim.scenario.reader import DESIGN_KEYS
from sim.scenario.source import ScenarioFile
from sim.scenario.timeline import reaction_text, timeline_text
from sim.scenario.track import SHIPPED_TRACKS, TrackScenario, load_track_scenario
from sim.scenario.track import timeline as track
from sim.scenario.track.outcome import TrackRun
from sim.scenario.track.reader import real_unit

LONGEST_WITH_ALL_SIGNALS = 500 * MS
"""With the start-up. It takes about 3 MB for each millisecond."""

_START_UP_PERIODS = 8
_NETWORK_DELAY = "100us"


def _parser() -> cli.Parser:
    parser = cli.Parser("sim.run", __doc__)
    parser.epilog = (
        "Exit status: 1 if an expectation failed, a limit was broken or the unit never started;"
        " 2 for bad input or a missing tool. SIM=icarus chooses Icarus over Verilator."
        " Over Ethernet it also writes the traffic, as NAME.pcap."
    )
    what = parser.add_argument_group("what to play").add_mutually_exclusive_group(required=True)
    what.add_argument("scenario", nargs="?", metavar="NAME|FILE", help="shipped, or a TOML file")
    what.add_argument("--list", action="store_true", help="name the shipped scenarios")
    what.add_argument("--list-faults", action="store_true", help="name the faults")
    waves = parser.add_argument_group("waveforms")
    waves.add_argument(
        "--out", metavar="DIR", type=Path, default=Path("build/waves"), help="default: %(default)s"
    )
    waves.add_argument(
        "--all-signals",
        action="store_true",
        help="also write NAME.all.vcd, with every clock and register: 3 MB for each millisecond",
    )
    unit = parser.add_argument_group("the unit and its surroundings")
    unit.add_argument("--relay", metavar="NAME", help="a real relay, such as G7SA")
    unit.add_argument(
        "--real-unit",
        action="store_true",
        help="play a scenario with trains through the unit at 12 MHz: hundreds of times slower",
    )
    for key, names in DESIGN_KEYS.items():
        unit.add_argument(
            f"--{key}", type=str.lower, choices=list(names), help="in place of the scenario's own"
        )
    unit.add_argument(
        "--network-delay",
        metavar="TIME",
        help=f"each way, with --link ethernet (default: {_NETWORK_DELAY})",
    )
    add_config_flags(parser)
    return parser


def _network_delay(args: argparse.Namespace, link: object) -> int:
    """In nanoseconds."""
    if link != "ethernet":
        if args.network_delay is not None:
            raise InputError("--network-delay needs --link ethernet")
        return 0
    if args.all_signals:
        raise InputError(
            "--all-signals is not for --link ethernet: the PHYs' clocks would swamp it"
        )
    given = _NETWORK_DELAY if args.network_delay is None else args.network_delay
    delay = parse_time(given, "--network-delay")
    if delay > 1:
        raise InputError(f"--network-delay: {given!r} is more than 1 s")
    return round(delay * 10**9)


def _overrides(args: argparse.Namespace) -> dict[str, Any]:
    design = {key: value for key in DESIGN_KEYS if (value := getattr(args, key))}
    return config_overrides(args) | design


def _unit_scenario(args: argparse.Namespace, file: ScenarioFile) -> tuple[Scenario, Setup]:
    if args.real_unit:
        raise InputError(
            f"--real-unit is for a scenario with trains; {file.name} always plays on the real unit"
        )
    scenario = load_scenario(file, args.config, relay=args.relay, **_overrides(args))
    length = _START_UP_PERIODS * scenario.config.period_us * US + scenario.duration
    length *= 2 if scenario.redundancy else 1  # for as many signals again
    if args.all_signals and length > LONGEST_WITH_ALL_SIGNALS:
        raise InputError(
            f"--all-signals: {scenario.name} lasts {format_ns(length)} with its start-up"
            f"{', counting each unit' if scenario.redundancy else ''},"
            f" and the limit is {format_ns(LONGEST_WITH_ALL_SIGNALS)}"
        )
    return scenario, Setup(scenario.design, scenario.parts)


def _track_scenario(args: argparse.Namespace, file: ScenarioFile) -> tuple[TrackScenario, Setup]:
    scenario = load_track_scenario(file)
    given = [key for key, value in vars(args).items() if value is not None]
    for key in ("outputs", "commands", *["all_signals"] * args.all_signals):
        if key in given:
            raise InputError(f"{cli.flag(key)} does not apply to a scenario with trains")
    for key in ("config", "relay", "network_delay", *_overrides(args)):
        if key in given and not args.real_unit and getattr(args, key) != "wire":
            flag = cli.flag(key)
            raise InputError(f"{flag} is of the unit, so a scenario with trains needs --real-unit")
    if args.real_unit:
        return scenario, real_unit(scenario, args.config, relay=args.relay, **_overrides(args))
    return scenario, Setup(site=scenario.site)


def _play(args: argparse.Namespace, file: ScenarioFile) -> tuple[Run | TrackRun, list[Path]]:
    scenario, setup = (_track_scenario if file.is_of_a_track else _unit_scenario)(args, file)
    setup = replace(setup, link_delay=_network_delay(args, setup.design.link))
    from sim.scenario.player import play, waiting_text
    from sim.waves import write_waves

    with _draft_folder(args.out) as drafts:
        if isinstance(scenario, TrackScenario) and args.real_unit:
            cli.progress(waiting_text(scenario))
        run = play(scenario, setup, all_signals_in=Path(drafts) if args.all_signals else None)
        paths = write_waves(run, args.out)
        if args.all_signals:
            everything = args.out / f"{scenario.name}.all.vcd"
            paths.append(Path(drafts, "all_signals.vcd").replace(everything))
    return run, paths


def _draft_folder(out: Path) -> tempfile.TemporaryDirectory[str]:
    """Making it shows, before the wait for the simulation, that `out` can be written."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(".part", ".", out.resolve())
    except OSError as error:
        raise InputError(f"{out}: cannot write in it: {error.strerror}") from None


def _heading(run: Run) -> str:
    scenario, parts, relay = run.scenario, run.scenario.parts, run.scenario.relay
    config = scenario.config
    assumed = " (assumed)" if relay and "release" in relay.assumed else ""
    chosen = {key: getattr(scenario, key) for key in DESIGN_KEYS}
    design = [f"{key} {value}" for key, value in chosen.items() if value != getattr(Design, key)]
    options = [f"{key} = {str(value).lower()}" for key, value in config.options.items()]
    return (
        f"{scenario.title}\n{', '.join([*design, 'period'])} {format_ns(config.period_us * US)},"
        f" pulse {format_ns(config.pulse_us * US)}, outputs {config.outputs};"
        f" the {relay.name if relay else 'relay'} closes in {format_ns(parts.relay_operate)}"
        f" and opens in {format_ns(parts.relay_release)}{assumed}"
    ) + f"\noptions: {', '.join(options)}" * bool(options)


def _account(run: Run | TrackRun) -> list[object]:
    if isinstance(run, TrackRun):
        return [track.heading(run), track.timeline_text(run), track.remarks_text(run)]
    findings = run.zero and not run.scenario.redundancy and run.report.findings_as_text()
    return [_heading(run), timeline_text(run), reaction_text(run), findings]


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    if args.list:
        shipped = SHIPPED | SHIPPED_TRACKS
        print(columns([(name, read_toml(path)["description"]) for name, path in shipped.items()]))
        return 0
    if args.list_faults:
        faults = (FAULTS | PAIR_FAULTS | FIELD_FAULTS).values()
        rows = [(f.name, f.description + f" (for {f.option})" * bool(f.option)) for f in faults]
        print(columns(rows))
        return 0
    file = ScenarioFile.read(args.scenario)
    with from_the_test_extra():
        run, paths = _play(args, file)

    checks = [(c.expected, c.found, "ok" if c.met else "FAILED") for c in run.checks]
    blocks = [
        *_account(run),
        checks and columns([("expected", "found", ""), *checks]),
        "\n  ".join(["Wrote", *map(str, paths)]),
        f"Verdict: {run.verdict.upper()}",
    ]
    print(*filter(None, blocks), sep="\n\n")
    return int(run.verdict is Verdict.FAIL)


if __name__ == "__main__":
    cli.run(main)
