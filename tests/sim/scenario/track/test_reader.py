import re

import pytest
from pytest import approx

from hdl.support.errors import InputError
from sim.rig.track.trains import TRAINS, Train
from sim.scenario import SHIPPED, load_scenario
from sim.scenario.track import SHIPPED_TRACKS, load_track_scenario
from sim.scenario.track.model import Event, Expectation
from tests.support.track_scenarios import (
    EXAMPLE,
    MANUAL,
    counter,
    crossing,
    event,
    expect,
    scenario,
    tables,
    train,
)

S = 10**9
COUNTER = counter()


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "what if.toml").write_bytes(text.encode(encoding))
        return load_track_scenario(tmp_path / "what if.toml")

    return read_text


def test_the_manuals_example(read):
    found = read(EXAMPLE)
    assert (found.duration, found.site.guarded, found.latency) == (50 * S, (0, 400), 1.8 * S)
    (journey,) = found.journeys
    assert journey.movement.train == Train((2.5, 14.875, 2.5, 4.9), 8)
    assert journey.movement.profile == ((0, 10), (10, 10), (20, 0), (25, 0), (30, -5))
    assert found.events == (Event(2 * S, S // 5, (1,), "press", "reset", "reset"),)
    assert found.expectations == (
        Expectation(8 * S, 35 * S, (1, 2), "clear", 0),
        Expectation(50 * S, 0, (1, 2), "clear", 1),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_word_processor_reads_like_a_clean_one(read, encoding):
    typed = re.sub("(?m)^description.*", "", EXAMPLE)
    odd = typed.upper().replace('"-', '"\N{MINUS SIGN}').replace("\n", "\r\n")
    assert read(odd, encoding) == read(typed)


def test_speeds_in_any_unit_are_timed_from_power_up():
    speeds = ["60 mph", "36 km/h at 1 min", "-2 m/s at 1 min"]
    (journey,) = scenario(counter(90), train(at="15 s", speed=speeds)).journeys
    assert journey.at == 15 * S
    assert journey.movement.profile == ((0, approx(26.8224)), (45, 10), (45, -2))


@pytest.mark.parametrize(
    ("keys", "facing"),
    [({}, 1), ({"front": "21 m"}, -1), ({"facing": "decreasing"}, -1)],
)
def test_a_train_faces_the_section_unless_told_otherwise(keys, facing):
    assert scenario(COUNTER, train(**keys)).journeys[0].movement.facing == facing


def test_a_train_of_ones_own():
    (journey,) = scenario(COUNTER, train(gaps=["2 m", "10 yd"], insulated=True)).journeys
    assert journey.movement.train == Train((2, 9.144), 3, insulated=True)


def test_faults_name_their_wire_their_channel_and_their_ends():
    faults = ("b.sys1.stuck-off", "line.cut", "sensor.faulty")
    events = scenario(COUNTER, *(event(1, fault=name) for name in faults)).events
    assert [(each.wire, each.state, each.sides, each.ends) for each in events] == [
        ("sys1", "stuck-off", "b", (1,)),
        ("line", "cut", "ab", (1, 2)),
        ("fault", "set", "ab", (1,)),
    ]
    (faulty,) = scenario(crossing(), event(1, fault="track1_point2_sensor.faulty")).events
    assert faulty.wire == "track1_point2_fault"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[crossing]", "it has no duration"),
        (counter(3601), "beyond the limit of 3600 s"),
        ("version = 2\n" + COUNTER, "this release reads 1"),
        ('duration = "9 s"\n' + train(), "needs one application's table"),
        (COUNTER + "[crossing]", "needs one application's table"),
        (COUNTER + "[stage]", "stage is for a scenario of the unit alone"),
        (counter(settings="baud = 1000"), r"\[axle-counter]: baud: 1000 is not one of"),
        (counter(settings='sensor = "light-barrier"'), "the trains damp wheel sensors"),
        (crossing(settings='approach = "100 m"'), r"\[crossing]: approach: .* of warning"),
        ('duration = "9 s"\n[axle-counter]', r"\[section]: an axle counter needs"),
        (COUNTER.replace("40 m", "-40 m"), "length: '-40 m' is out of range"),
        (crossing() + "[section]", "is the axle counter's"),
        (COUNTER + "[train]", "in double brackets"),
        (COUNTER + train(type="ice"), "train 1: unknown type 'ice'; did you mean 'ice3'"),
        (COUNTER + train(type="ice3", gaps="2 m"), "give either type"),
        (COUNTER + train(gaps=[]), "gaps: the list is empty"),
        (COUNTER + train(gaps=[2.5]), "gaps: 2.5 has no unit"),
        (COUNTER + train(gaps=["2.5 mm"]), "must be 500 mm to 100 m"),
        (COUNTER + train(axles=0), "axles: 0 is out of range"),
        (COUNTER + tables("train", type="ice3", front="0 m"), "it has no speed"),
        (COUNTER + train(front="--5 m"), "front: "),
        (COUNTER + train(track=2), "there is no track '2', only 1"),
        (COUNTER + train(at="20 s"), "is not before the end"),
        (COUNTER + train(speed=80), "speed: 80 has no unit"),
        (COUNTER + train(speed="1e9 mph"), "beyond the limit of 10000 km/h"),
        (COUNTER + train(speed=["5 mph", "0 mph"]), 'write "0 mph at 20 s"'),
        (COUNTER + train(speed=["5 mph for 3 s"]), 'write it as "80 km/h at 20 s"'),
        (COUNTER + train(speed=[["0 s", "5 mph"]]), 'write it as "80 km/h at 20 s"'),
        (COUNTER + train(speed=["5 mph at 3 s", "0 mph at 2 s"]), "than the point before it"),
        (COUNTER + train(at="5 s", speed="5 mph at 3 s"), "times count from power-up"),
        (COUNTER + train() + train(front="50 m"), "train 1 and train 2 collide at 5.000 s"),
        (COUNTER + event(1), "event 1: an event has one of press, set, fault"),
        (COUNTER + event(1, press="reset", set="reset"), "need an event each"),
        (COUNTER + event(20, press="reset"), "is not before the end"),
        (COUNTER + event(1, press="reset", lasts="0 s"), "for: it must be above 0"),
        (COUNTER + event(1, press="reset", end=3), "unknown end '3'"),
        (COUNTER + event(1, set="inhibit"), r"inhibit = true under \[axle-counter]"),
        (COUNTER + event(1, set="sys1"), 'write fault = "sys1.stuck-on"'),
        (COUNTER + event(1, fault="line.cutt"), "did you mean 'line.cut'"),
        (crossing() + event(1, fault="line.cut"), "unknown fault"),
        (crossing() + event(1, press="release"), "unknown button"),
        (crossing() + event(1, press="reset", end=1), "a crossing has only one unit"),
        (COUNTER + expect(1), "expect 1: it expects nothing"),
        (COUNTER + expect(1, claer=True), "did you mean 'clear'"),
        (COUNTER + expect(1, clear="up"), "neither true nor false"),
        (COUNTER + expect(15, lasts="6 s", clear=True), "it reaches 21.000 s"),
        (COUNTER + tables("expect", lasts="6 s", clear=True), "for needs a time to start from"),
    ],
)
def test_bad_input_gets_the_file_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"what if\.toml: .*{message}"):
        read(text)


def test_the_reader_of_the_other_kind_says_which_to_use():
    with pytest.raises(InputError, match="load_track_scenario reads it"):
        load_scenario("crossing")
    assert not SHIPPED.keys() & SHIPPED_TRACKS.keys()


def test_the_manual_has_each_shipped_scenario_and_each_train():
    assert set(SHIPPED_TRACKS) == {"axle-counter", "crossing"}
    for name in SHIPPED_TRACKS:
        assert f"| `{name}` | {load_track_scenario(name).description} |" in MANUAL
    for name, each in TRAINS.items():
        assert f"| `{name}` | {each.axles} | {', '.join(f'{g:g}' for g in each.gaps)} |" in MANUAL
