"""Each file of release 0.1.0 opens whole. Never edit a sample: a new format gets a new one.

That release wrote the JSON, the captures, `replay.toml` and the flash image. The other files are of
the kinds that users write, and it read them as they are read here. `board.toml` is version 1 of a
format that came later.
"""

import gzip
import json
import shutil
from fractions import Fraction

import pytest

from hdl.apps.catalogue import load_settings
from hdl.chip.board_file import load_board
from hdl.config import Config, config_from_table, load_config
from hdl.redundancy.modes import Redundancy
from hdl.states import Cause
from sim import check
from sim.engine.trace import MS, US
from sim.rates.evidence import read_evidence
from sim.rates.parts import read_parts
from sim.report.page import write_page
from sim.rig.faults import find_fault, find_pair_fault
from sim.rig.setup import Parts
from sim.rig.track.trains import Movement, Train
from sim.scenario import load_scenario
from sim.scenario.model import Command, Expectations, Injection, Press
from sim.scenario.track import load_track_scenario
from sim.scenario.track.model import Event, Expectation, S
from tests.released import SAMPLES

FAST = {"period_us": 5200, "pulse_us": 60, "settle_us": 15, "crc": False}


def expect(thing, **values):
    assert {name: getattr(thing, name) for name in values} == values


def test_a_configuration():
    times = {"period_us": 24_000, "pulse_us": 150, "settle_us": 30, "relay_response_us": 2000}
    expected = Config(**times, code_bits=16, crc=True, strikes=2, outputs=3)
    assert load_config(SAMPLES / "configuration.toml") == expected


def test_a_board_file():
    board = load_board(SAMPLES / "board.toml")
    expect(board, device_options=("--hx4k", "--package", "tq144"), crystal_hz=100_000_000)
    assert (board.watchdog_clock.pin.ball, board.watchdog_clock.hertz) == ("21", 8_000_000)
    pins = {signal: (pin.ball, pin.inverted) for signal, pin in board.pins.items()}
    assert pins == {"sref": ("1", False), "a_out0": ("2", False), "a_ack": ("3", True)}


def test_a_scenario_of_one_unit():
    scenario = load_scenario(SAMPLES / "unit-scenario.toml")
    expect(scenario, description="every key for one unit", duration=208 * MS, redundancy=None)
    assert scenario.config == Config(**FAST, outputs=2)
    expect(scenario.parts, switch_on=5 * US, switch_off=6 * US, optocoupler=2 * US)
    expect(scenario.parts, pump_fill=9 * MS, pump_hold=4 * MS)
    expect(scenario.parts, relay_operate=3 * MS, relay_release=2 * MS)
    assert scenario.events == (
        Command(1 * MS, "ab", 0b10),
        Injection(15_680 * US, find_fault("b.switch.stuck-off", 1, 2), 1, 30 * MS),
        Command(60 * MS, "a", 0),
        Press(70 * MS, "ab", "ack", 10 * US),
        Press(80 * MS, "b", "reset", 1 * MS),
    )
    assert scenario.expect == Expectations(True, 16 * MS, Cause.STUCK_OFF_OR_READBACK, True, 0)


def test_a_scenario_of_two_units():
    scenario = load_scenario(SAMPLES / "pair-scenario.toml")
    expect(scenario, duration=500 * MS, redundancy=Redundancy.STANDBY)
    assert scenario.relay.name == "G7SA"
    assert scenario.events == (
        Command(1 * MS, "ab", 1, units=(1, 2)),
        Injection(100 * MS, find_pair_fault("a.partner.replayed", 0, 1), 0, None, units=(1,)),
    )
    assert scenario.expect == Expectations(on_duty=(2,), gap_within=54 * MS)


def test_a_campaigns_replay():
    scenario = load_scenario(SAMPLES / "replay.toml")
    expect(scenario, duration=27_575_248, config=Config(**FAST), parts=Parts())
    assert scenario.events == (
        Command(1 * MS, "ab", 1),
        Injection(10_430 * US, find_fault("a.switch.stuck-on", 0, 1), 0, None),
    )
    assert scenario.expect == Expectations(failsafe_within=15_600 * US, relay=0)


def test_a_scenario_of_an_axle_counter():
    scenario = load_track_scenario(SAMPLES / "counter-scenario.toml")
    expect(scenario, description="a train sets back", duration=60 * S)
    assert scenario.settings.inhibit and scenario.site.guarded == (0, 400)
    (journey,) = scenario.journeys
    movement = Movement(Train((2.5, 15), 6, True), 450, ((0, 10), (7, 10), (27, -5)), facing=-1)
    expect(journey, at=3 * S, movement=movement)
    assert scenario.events == (
        Event(2 * S, 200 * MS, (2,), "press", "reset", "reset"),
        Event(4 * S, 1 * S, (1,), "set", "block0_in", "block0_in"),
        Event(6 * S, None, (1, 2), "fault", "line.cut", "line", "cut"),
    )
    assert scenario.expectations == (Expectation(8 * S, 5 * S, (1,), "clear", 0),)


def test_a_scenario_of_a_crossing():
    scenario = load_track_scenario(SAMPLES / "crossing-scenario.toml")
    expect(scenario.settings, name="crossing", tracks=2)
    (journey,), (event,) = scenario.journeys, scenario.events
    assert journey.movement == Movement(Train((3, 15.7), 20), -1100, ((0, 25),), 1, track=2)
    expect(event, at=5 * S, duration=None, name="track2_point1_sensor.faulty")
    assert scenario.expectations == (Expectation(90 * S, 0, (1,), "road_open", 0),)


def test_an_axle_counters_settings():
    settings = load_settings("axle-counter", SAMPLES / "axle-counter.toml")
    expect(settings, system_spacing=Fraction("0.07"), system_overlap=Fraction("0.05"))
    expect(settings, line_speed=50, pair=9, end=2, baud=9600, line_delay=Fraction("0.02"))
    expect(settings, sensor="wheel", reset="preparatory", inhibit=True, block_inputs=1)
    expect(settings, stretch_system=Fraction("0.05"), stretch_edge1=Fraction("0.2"))
    expect(settings, stretch_edge4=1)


def test_a_crossings_settings():
    settings = load_settings("crossing", SAMPLES / "crossing.toml")
    expect(settings, system_spacing=Fraction("0.07"), system_overlap=Fraction("0.05"))
    expect(settings, line_speed=25, layout="detection-points", tracks=2, timings="uk")
    expect(settings, approach=1200, clearance=15, overhang=4, red_time=5, descent_time=7)
    expect(settings, rise_time=6, departure_time=120, alarm_time=240)


def rows(table):
    return [(p.name, p.quantity, round(p.rate * 1e9, 6), p.channel, p.own) for p in table.parts]


def test_a_table_of_parts_in_toml():
    table = read_parts(SAMPLES / "parts.toml")
    expect(table, title="output card", published={"mtbf": 1e6, "availability": 0.9999})
    shares = {"dangerous": 0.4, "coverage": 0.9, "beta": 0.05, "beta_d": 0.02, "unit_beta": 0.01}
    assert table.settings == pytest.approx(shares | {"proof_test": 4380, "repair": 0.5})
    assert rows(table) == [
        ("optocoupler", 2, 50, "split", {"coverage": 0.99}),
        ("supply", 1, 2000, "shared", {"dangerous": 0.1, "repair": 4}),
        ("switch", 1, 300, "a", {}),
    ]


def test_a_table_of_parts_in_csv():
    assert rows(read_parts(SAMPLES / "parts.csv")) == [
        ("optocoupler", 2, 51, "split", {"coverage": 0.99}),
        ("supply", 1, 900, "shared", {"repair": 1.5}),
    ]


def test_a_reports_configuration():
    report = json.loads((SAMPLES / "report.json").read_bytes())
    assert config_from_table(report["configuration"]) == Config(**FAST)


@pytest.fixture
def results(tmp_path):
    """A folder with both campaigns, the proofs and the rates, all of the `fast` profile."""
    for name in ("netlist.json", "proofs.json", "rates.json"):
        shutil.copy(SAMPLES / name, tmp_path)
    campaign = gzip.decompress((SAMPLES / "campaign.json.gz").read_bytes())
    (tmp_path / "campaign.json").write_bytes(campaign)
    return tmp_path


def test_the_campaigns_give_the_rates_their_evidence(results):
    evidence = read_evidence([results])
    assert evidence.reaction * 3600e9 == pytest.approx(20_172_365)
    assert evidence.coverage == pytest.approx(3603 / (3603 + 6))


def test_every_kind_of_result_reaches_the_page(results):
    page = write_page(results).read_text(encoding="utf-8")
    for words in ("846", "a.switch.stuck-on", "3,603", "clear-means-empty", "optocoupler"):
        assert words in page
    assert "cannot be read" not in page and "is of another" not in page


@pytest.mark.parametrize(("name", "latch_ns"), [("healthy-on", None), ("stuck-on", 15_562_200)])
def test_a_capture_of_the_released_gateware_passes(name, latch_ns, capsys):
    assert check.main([str(SAMPLES / f"{name}.vcd"), "--profile", "fast", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    longest = {finding["key"]: finding["most"] for finding in report["findings"]}
    assert report["verdict"] == "pass"
    assert longest["width_a"] == pytest.approx(60 * US, abs=100)
    assert longest.get("fault_to_latch") == pytest.approx(latch_ns, abs=100)
