"""The tables and pictures of the output stage's pages, and stage.cir, are the circuit's own.

To bring them up to date, run `python -m tests.sim.circuit.test_page`. It takes minutes, unless it
is given the names of some tables.
"""

import re
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from boards.stage import netlist, tables
from boards.stage.schematic import draw
from hdl.config import PROFILES
from hdl.support.tables import markdown
from sim.circuit.bench import Load
from sim.circuit.failures import by_part, every_failure, summary, try_failures
from sim.circuit.gateware import record
from sim.circuit.reports import on_one_load
from sim.circuit.study import judged_by_gateware
from sim.circuit.sweep import sweep, sweep_table
from sim.rig.relays import RELAYS
from tests.support.pages import GENERATED

DOCS = Path(__file__).parents[3] / "docs"
PAGES = [DOCS / "guide/output-stage.md", DOCS / "safety/stage-failures.md"]
LOAD = Load(RELAYS["G7SA"])
FILES = {
    netlist.MODELS.with_name("stage.cir"): netlist.netlist,
    DOCS / "img" / "output-stage.svg": lambda: draw().svg(),
}
REMEDY = "run: python -m tests.sim.circuit.test_page"


@cache
def example():
    return on_one_load(record(PROFILES["standard"]), LOAD)


@cache
def swept(profile):
    return sweep(record(PROFILES[profile]))


@cache
def outcomes():
    return try_failures(record(PROFILES["fast"]), LOAD, every_failure())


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


def failures():
    table = markdown(by_part(outcomes()))
    return f"{summary(outcomes(), LOAD)}\n\n{table}"


QUICK = {
    "parts": lambda: markdown(tables.parts_list()),
    "wiring": lambda: markdown(tables.wiring()),
    "relays": relays,
}
SIMULATED = {
    "example": lambda: f"```\n{example().text}\n```",
    **{
        name.replace("-", " "): lambda name=name: markdown(sweep_table(swept(name)))
        for name in PROFILES
    },
    "failures": failures,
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
def test_no_failure_energises_the_relay_or_defeats_a_pump_unseen(ngspice):
    assert [str(each.failure) for each in outcomes() if each.energises] == []
    unseen = [each for each in outcomes() if not each.detected]
    assert [str(each.failure) for each in unseen if each.effect.static_drive] == []
    assert_fresh("failures")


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


if __name__ == "__main__":
    refresh(sys.argv[1:] or [*QUICK, *SIMULATED])
