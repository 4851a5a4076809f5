"""Thresholds, on channels as a 24 V stage really shows them."""

import math
import random
import re
from array import array
from contextlib import closing

import pytest

from hdl.support.errors import InputError
from sim.capture.sampling import EvenTimes
from sim.capture.source import Wire
from sim.capture.volts import Digitiser, parse_thresholds
from sim.measure import Verdict
from tests.support.capture.forms import FAST, FORMS, closed, healthy, rise

LENGTH = 12_000  # samples, each of 1 us


def steps(*levels, noise=0.0):
    """Each level is a time in microseconds, and the volts from then on."""
    dice, volts = random.Random(1), []
    for (_, value), (end, _) in zip(levels, [*levels[1:], (LENGTH, 0)], strict=True):
        volts += [value] * (end - len(volts))
    return [value + dice.gauss(0, noise) for value in volts] if noise else volts


def digitised(volts, pulsed=True, batch=5000, **given):
    """The levels with their times in microseconds, and the digitiser."""
    with closing(Digitiser()) as digitiser:
        vars(digitiser).update(given, pulsed={"k"} if pulsed else set())
        for first in range(0, len(volts), batch):
            part = array("f", volts[first : first + batch])
            digitiser.add(Wire("k", "CH1"), EvenTimes(first, 1000), part)
        return [(time // 1000, level) for time, _, level in digitiser.changes()], digitiser


LIGHT = [(0, 0), (5000, 1), (5060, 0)]
DARK = [(0, 1), (5000, 0), (5060, 1)]
CHANNELS = {
    "a rare high": (steps((0, 0), (5000, 24), (5060, 0), noise=1), LIGHT),
    "a rare low": (steps((0, 3.3), (5000, 0.2), (5060, 3.3), noise=0.15), DARK),
    "overshoot": (steps((0, 0), (5000, 5), (5003, 3.3), (5060, -2), (5063, 0)), LIGHT),
    "off the screen": (steps((0, 0), (5000, math.inf), (5003, 24), (5060, 0)), LIGHT),
    "negative flyback": (steps((0, 0), (5000, 24), (5060, -60), (5400, 0), noise=0.3), LIGHT),
    "more flyback than rest": (steps((0, 24), (5000, -60), (11000, 0), noise=0.3), DARK[:2]),
    "positive flyback": (steps((0, 24), (5000, 0), (5060, 120), (5400, 24), noise=0.3), DARK),
    "pick-up on the low level": (steps((0, 0), (2000, 1.5), (5000, 24), (5060, 1.5)), LIGHT),
    "a low level off the ground": (steps((0, 0.8), (5000, 3.3), (5060, 0.8), noise=0.05), LIGHT),
}  # fmt: skip


@pytest.mark.parametrize("pulsed", [True, False])
@pytest.mark.parametrize("channel", CHANNELS)
def test_the_edges_lie_where_the_level_changes(channel, pulsed):
    volts, expected = CHANNELS[channel]
    changes, digitiser = digitised(volts, pulsed)
    assert (changes, digitiser.flaws) == (expected, [])


@pytest.mark.parametrize(
    ("low", "high"), [(0, 0.33), (-3.26, 0.04), (-12, 12), (10, 13.3), (0, 3300)]
)
def test_any_two_levels_do_for_pulses(low, high):
    volts = steps((0, high), (5000, low), (5060, high), noise=(high - low) / 50)
    assert digitised(volts)[0] == DARK


def test_the_note_says_what_was_chosen():
    assert digitised(steps((0, 0), (5000, 24)))[1].notes == [
        "CH1 has levels of 0 V and 24 V; its threshold is 12 V, with 4.8 V of hysteresis."
    ]


@pytest.mark.parametrize("first_batch", [51, 100])
def test_one_row_between_the_levels_holds_until_the_next(first_batch):
    times = [1000 * row + 5_000_000 * (row > 50) for row in range(100)]
    volts = array("f", [1.0 * (row == 50) for row in range(100)])
    with closing(Digitiser()) as digitiser:
        for rows in filter(times.__getitem__, (slice(first_batch), slice(first_batch, None))):
            digitiser.add(Wire("k", "CH1"), times[rows], volts[rows])
        assert [level for _, _, level in digitiser.changes()] == [0]
    assert "stays near its threshold for 5.00" in digitiser.flaws[0]


@pytest.mark.parametrize("batch", [5000, 7])
def test_a_slow_noisy_edge_is_one_edge_timed_at_the_middle(batch):
    ramp = steps((0, 0), *((5000 + n, 24 * n / 200) for n in range(1, 201)), noise=0.5)
    changes, digitiser = digitised(ramp, batch=batch)
    assert [level for _, level in changes] == [0, 1]
    assert changes[1][0] == pytest.approx(5100, abs=8)
    assert "stays near its threshold" in digitiser.notes[1]


@pytest.mark.parametrize("pulsed", [True, False])
@pytest.mark.parametrize(
    ("volts", "level"),
    [
        (steps((0, 0)), 0),
        (steps((0, 0.2), noise=0.5), 0),
        (steps((0, 0), (6000, 0.08)), 0),
        (steps((0, 3.3), noise=0.1), 1),
        (steps((0, 24), noise=0.5), 1),
    ],
    ids=["grounded", "noise", "one step of the converter", "logic", "supply"],
)
def test_a_channel_that_never_moves_has_no_edges(volts, level, pulsed):
    changes, digitiser = digitised(volts, pulsed)
    assert (changes, digitiser.flaws) == ([(0, level)], [])
    assert f"taken as {['low', 'high'][level]}" in digitiser.notes[0]


@pytest.mark.parametrize(("rest", "hum", "level"), [(0, 0.4, 0), (24, 1.5, 1)])
def test_hum_on_a_steady_channel_is_no_signal(rest, hum, level):
    changes, digitiser = digitised([rest + hum * math.sin(n / 900) for n in range(LENGTH)], False)
    assert (changes, digitiser.flaws) == ([(0, level)], [])


def test_chatter_is_not_taken_for_noise():
    changes, _ = digitised([24 * (n // 3 % 2) for n in range(LENGTH)], pulsed=False)
    assert len(changes) == LENGTH // 3


def test_a_steady_channel_shows_even_a_brief_excursion():
    changes, _ = digitised(steps((0, 0), (5000, 3.3), (5004, 0), noise=0.05), pulsed=False)
    assert changes == [(0, 0), (5000, 1), (5004, 0)]


@pytest.mark.parametrize(
    "volts",
    [
        steps((0, 1.2)),
        steps((0, -24)),
        steps((0, 0), noise=4),
        steps((0, 0), (5000, 0.33)),
        steps((0, 24), (5000, 60), (5400, 24)),
        steps((0, 0), (2000, 10), (3500, 0), (8000, 24)),
    ],
    ids=["between", "negative", "noisy", "small", "never low", "a third level"],
)
def test_what_may_be_high_or_low_is_a_flaw_until_a_threshold_is_given(volts):
    assert "--threshold 'CH1=" in digitised(volts, pulsed=False)[1].flaws[0]
    assert not digitised(volts, pulsed=False, own={"k": 5.0})[1].flaws


def test_a_given_threshold_holds():
    volts = steps((0, 0), (2000, 6), (2100, 0), (5000, 24))
    assert digitised(volts)[0] == [(0, 0), (5000, 1)]
    assert digitised(volts, common=3.0)[0] == [(0, 0), (2000, 1), (2100, 0), (5000, 1)]


def test_one_threshold_for_all_must_not_blind_a_channel():
    assert "not between them" in digitised(steps((0, 0), (5000, 3.3)), common=12.0)[1].flaws[0]


def test_thresholds_go_by_signal_or_by_wire(report):
    content, mapping = FORMS["rigol_mso5000"](closed(healthy(), "relay", rise(1), 3000))
    for name in ("relay", "CH4"):
        assert (
            report(content, mapping, config=FAST, thresholds=f"{name}=30V").verdict is Verdict.PASS
        )
    with pytest.raises(InputError, match="no signal or wire in use is called 'coil'"):
        report(content, mapping, thresholds="coil=1V")


def test_the_spellings_of_a_threshold():
    assert parse_thresholds("1.5 V, CH 1 = -300mV,relay=12") == {"": 1.5, "CH 1": -0.3, "relay": 12}
    for text in ("1,5V", "high", "relay=", "1V,2V", "1 A"):
        with pytest.raises(InputError, match="--threshold"):
            parse_thresholds(text)


@pytest.mark.parametrize("cell", ["nan", "off", "#N/A"])
def test_a_cell_that_is_no_voltage_is_refused_with_its_line(read, cell):
    with pytest.raises(InputError, match=re.escape("line 3: out_a is ")):
        read(f"Time (s),sref,out_a,out_b\n0,3.3,3.3,3.3\n1e-6,3.2,{cell},3.3\n2e-6,3.3,3.1,3.2\n")


def test_an_edge_between_samples_far_apart_makes_the_capture_coarse(read):
    times = [*range(3000), *range(3009, 4000)]
    rows = "".join(f"{time},{3.3 * (time > 3005)},0.1,0.1\n" for time in times)
    assert read("t [us],sref,out_a,out_b\n" + rows).resolution_ns == 10_000


@pytest.mark.parametrize("zero", ["0", "0.00"])
def test_a_quiet_channel_beside_noisy_ones_is_in_volts_too(read, zero):
    rows = (f"{n},3.{n % 3},24.{n % 2},{'0.04' if n == 50 else zero}\n" for n in range(200))
    recording = read("t [us],sref,out_a,out_b\n" + "".join(rows))
    assert "out_b rests at 0 V, taken as low" in recording.notes[2]
