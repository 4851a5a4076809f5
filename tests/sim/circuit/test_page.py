"""The output stage's tables, pictures and shipped files are the circuit's own.

To bring them up to date, run `python -m tests.sim.circuit.test_page`. It takes half an hour,
unless it is given the names of some tables.
"""

import re
import sys
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import pytest

from boards.stage import netlist, tables
from boards.stage.circuit import OPTIONS
from boards.stage.kicad import kicad_netlist
from boards.stage.schematic import draw
from hdl.config import PROFILES
from hdl.support.tables import csv_text, markdown
from sim.circuit.bench import Induced, Load
from sim.circuit.failures import by_part, every_failure, summary, try_failures
from sim.circuit.gateware import record
from sim.circuit.induction import measure_levels
from sim.circuit.interference import on_coupling
from sim.circuit.pulses import measure_pulses
from sim.circuit.reports import on_one_load
from sim.circuit.study import judged_by_gateware
from sim.circuit.sweep import sweep, sweep_table
from sim.circuit.trains import measure_trains
from sim.circuit.units import show_amps, show_time, show_volts
from sim.rig.relays import RELAYS
from tests.support.pages import GENERATED

DOCS = Path(__file__).parents[3] / "docs"
PAGES = [DOCS / f"guide/{name}.md" for name in ("output-stage", "stage-board", "interference")]
PAGES.append(DOCS / "safety/stage-failures.md")
FIELD = {"cutoff": True, "contact_time_us": 30_000}
BACKED_UP = ("J2", "Q103", "Q203")
LOAD = Load(RELAYS["G7SA"])
FILES = {
    netlist.MODELS.with_name("stage.cir"): netlist.netlist,
    netlist.MODELS.with_name("stage-options.cir"): lambda: netlist.netlist(OPTIONS),
    netlist.MODELS.with_name("stage.net"): kicad_netlist,
    netlist.MODELS.with_name("bom.csv"): lambda: csv_text(tables.bill_of_materials()),
    DOCS / "img" / "output-stage.svg": lambda: draw().svg(),
}
REMEDY = "run: python -m tests.sim.circuit.test_page"


@cache
def example():
    return on_one_load(record(PROFILES["standard"]), LOAD)


@cache
def example_with_options():
    return on_one_load(record(replace(PROFILES["standard"], retest=True, **FIELD)), LOAD)


@cache
def swept(profile):
    return sweep(record(PROFILES[profile]))


@cache
def outcomes(**options):
    """With options, only the failures that they add, and those of the parts that they back up."""
    recording = record(replace(PROFILES["fast"], **options))
    known = {str(each) for each in every_failure() if options and each.ref not in BACKED_UP}
    failures = [each for each in every_failure(recording.options) if str(each) not in known]
    return try_failures(recording, LOAD, failures)


def relays():
    rows = [["relay", "coil", "open", "closed", "pick-up", "drop-out", "operate", "release"]]
    shown = {"ohms": "Ω", "henries_open": "H", "henries_closed": "H"}
    shown |= {"pick_up_volts": "V", "drop_out_volts": "V", "operate": "ms", "release": "ms"}
    for relay in RELAYS.values():
        rows.append([relay.title])
        for figure, unit in shown.items():
            value = getattr(relay, figure) / (1e6 if unit == "ms" else 1)
            rows[-1].append(f"{value:g} {unit}{' (assumed)' * (figure in relay.assumed)}")
    return markdown(rows)


def failures(**options):
    table = markdown(by_part(outcomes(**options)))
    return f"{summary(outcomes(**options), LOAD)}\n\n{table}"


def parts():
    heading, *rows = tables.bill_of_materials()
    columns = [heading.index(name) for name in ("part number", "not confirmed")]
    doubts = (tuple(row[at] for at in columns) for row in (heading, *rows) if row[-1])
    return markdown(list(dict.fromkeys(doubts)))


def in_a_row():
    rows = [["profile", "relay", "midway", "`cutoff`", "`retest`", "both", "both, 24 V"]]
    rows[0] += ["light, 30 V", "latch, 30 V"]
    for profile, relay in product(("standard", "fast"), RELAYS.values()):
        load = Load(relay)

        def trains(volts, cutoff=True, retest=True, profile=profile, load=load):
            config = replace(PROFILES[profile], cutoff=cutoff, retest=retest)
            return measure_trains(record(config), load, volts)

        dark = [trains(18, retest=False), trains(18, cutoff=False), trains(18), trains(24)]
        highest, midway = trains(30), load.turning_amps
        cells = [show_amps(each.dark_amps) + " FAIL" * (each.dark_amps < midway) for each in dark]
        cells.append(show_amps(highest.light_amps) + " FAIL" * (highest.light_amps > midway))
        rows.append(
            [f"`{profile}`", relay.name, show_amps(midway), *cells, show_time(highest.latch)]
        )
    return markdown(rows)


def induction():
    recording = record(PROFILES["standard"])
    rows = [["relay", "at", "trips", "drops", "no fault", "switch shorted", "cores shorted"]]
    rows[0] += ["along, no fault", "along, core earthed"]
    for relay in RELAYS.values():
        load = Load(relay)
        dark_amps = measure_pulses(recording, load, 18).least_amps
        for hertz in (16.7, 50):
            loop, along = (
                measure_levels(recording, load, Induced(0, hertz, longitudinal), dark_amps)
                for longitudinal in (False, True)
            )
            moves = [*loop.moves.values(), *along.moves.values()]
            pairs = [dict.fromkeys(map(show_volts, (each.holds, each.lifts))) for each in moves]
            cells = [show_volts(loop.trips), show_volts(loop.drops), *map(" / ".join, pairs)]
            rows.append([relay.name, f"{hertz:g} Hz", *cells])
    return markdown(rows)


def coupling():
    return f"```\n{on_coupling(PROFILES['standard'], LOAD, 1e-9)[0]}\n```"


QUICK = {
    "parts": parts,
    "wiring": lambda: markdown(tables.wiring(OPTIONS)),
    "relays": relays,
}
SIMULATED = {
    "example": lambda: f"```\n{example().text}\n```",
    **{
        name.replace("-", " "): lambda name=name: markdown(sweep_table(swept(name)))
        for name in PROFILES
    },
    "failures": failures,
    "options": lambda: f"```\n{example_with_options().text}\n```",
    "in a row": in_a_row,
    "failures with options": lambda: failures(**FIELD),
    "induction": induction,
    "coupling": coupling,
}


def on_the_page(name):
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    (match,) = (m for m in GENERATED.finditer(text) if m[2] == name)
    return match[0].removeprefix(match[1]).removesuffix(match[3]).strip()


def loosely(text):
    """The words, and apart from them the decimals, whose last digit varies with ngspice."""
    decimals = [float(each) for each in re.findall(r"\d+\.\d+", text)]
    return re.sub(r"\d+\.\d+|-{3,}", "#", text).split(), decimals


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_generated_file_is_not_stale(path):
    assert path.read_text(encoding="utf-8") == FILES[path](), REMEDY


@pytest.mark.parametrize("name", QUICK)
def test_a_list_is_not_stale(name):
    assert on_the_page(name) == QUICK[name](), REMEDY


def assert_fresh(name):
    (words, decimals), (fresh_words, fresh) = loosely(on_the_page(name)), loosely(SIMULATED[name]())
    assert words == fresh_words, REMEDY
    assert decimals == pytest.approx(fresh, rel=0.02, abs=0.11), REMEDY


@pytest.mark.slow
def test_the_example_passes(ngspice):
    assert example().passed
    assert_fresh("example")


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
def test_every_relay_passes_and_the_gateware_accepts_the_longest_cable(ngspice, profile):
    results = swept(profile)
    assert all(result.passed and result.cable and result.screen for result in results)
    assert_fresh(profile.replace("-", " "))
    # The slowest coil has the least current to discharge its cable with, and rings longest.
    slowest = max(results, key=lambda result: result.relay.henries_closed)
    load, recording = Load(slowest.relay, cable=slowest.cable), record(PROFILES[profile])
    assert judged_by_gateware(recording, load) is None
    assert judged_by_gateware(recording, replace(load, cable=10 * slowest.cable)) is not None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["options", "in a row", "induction", "coupling"])
def test_a_table_of_the_field_is_not_stale(ngspice, name):
    assert_fresh(name)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), [("failures", {}), ("failures with options", FIELD)])
def test_no_failure_energises_the_relay_or_defeats_a_pump_unseen(ngspice, name, options):
    assert [str(each.failure) for each in outcomes(**options) if each.energises] == []
    unseen = [each for each in outcomes(**options) if not each.detected]
    assert [str(each.failure) for each in unseen if each.effect.static_drive] == []
    assert_fresh(name)


def refresh(names):
    for path, text in FILES.items():
        path.write_text(text(), encoding="utf-8")
    fresh = {name: (QUICK | SIMULATED)[name]() for name in names}
    for page in PAGES:
        text = GENERATED.sub(
            lambda m: f"{m[1]}{fresh[m[2]]}\n{m[3]}" if m[2] in fresh else m[0],
            page.read_text(encoding="utf-8"),
        )
        page.write_text(text, encoding="utf-8")
    for picture in ("pulses.svg", "pump.svg") if "example" in names else ():
        text = example().files[picture]
        (DOCS / "img" / f"output-stage-{picture}").write_text(text, encoding="utf-8")
    if "options" in names:
        text = example_with_options().files["trains.svg"]
        (DOCS / "img" / "output-stage-trains.svg").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    refresh(sys.argv[1:] or [*QUICK, *SIMULATED])
