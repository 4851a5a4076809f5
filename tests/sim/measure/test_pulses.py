import random
from dataclasses import replace
from itertools import pairwise

import pytest

from hdl.config import PROFILES
from sim.measure import Verdict, measure
from tests.support.measure.model import (
    ALWAYS,
    FOREVER,
    LATENCY,
    STANDARD,
    add,
    changes,
    cut,
    report_on,
    rise,
    stopped,
    unit,
    violated,
    with_signals,
)

OFF, ON = [], ALWAYS
B_SLOT = rise(3) + 9000 + LATENCY


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("cmd", [OFF, ON])
@pytest.mark.parametrize("outputs", [1, 4])
def test_a_healthy_unit_passes_with_its_true_figures(profile, cmd, outputs):
    config = replace(PROFILES[profile], outputs=outputs)
    report = report_on(unit(cmd_a=cmd, config=config), config)
    assert report.verdict is Verdict.PASS
    assert report["period"].most == config.period_us * 1000
    assert report["duty"].most == 50
    for side in "ab":
        assert report[f"width_{side}"].least == config.pulse_us * 1000
        assert report[f"phase_{side}"].most == 2250
    assert report.longest_dark_ns == (config.pulse_us * 1000 if cmd else None)
    assert report.longest_live_ns == (None if cmd else 0)


def test_measure_takes_vectors_and_passes_over_other_names():
    config = replace(STANDARD, outputs=2)
    waves = unit(config=config, cmd_a=ON)
    waves["out_b", 1] = add(waves["out_b", 1], rise(3), rise(4))
    values, stream = {}, [(0, "con_a", 3)]
    for time, (name, bit), level in changes(waves):
        values[name] = values.get(name, 0) & ~(1 << bit) | level << bit
        stream.append((time, name, values[name]))
    report = measure(stream, config, end_ns=rise(7) * 1000)
    assert [incident.signal for incident in report["missing"].violations] == ["out_b[1]"]


@pytest.mark.parametrize("cmd", [OFF, ON])
@pytest.mark.parametrize("edge", [rise(1), rise(1) + 9000])
@pytest.mark.parametrize("into", [-1, 0, 1, 3, 100, 202, 203])
def test_a_capture_may_start_and_end_inside_a_pulse(cmd, edge, into):
    waves = with_signals(unit(cmd_a=cmd), cmd_a=cmd, cmd_b=cmd)
    report = report_on(waves, start=edge + into, end=edge + 90_000 + into)
    assert report.verdict is Verdict.PASS, report.as_text()


@pytest.mark.parametrize(
    ("width", "passes"), [(197.9, 0), (198, 1), (202, 1), (202.1, 0), (3000, 0)]
)
def test_a_pulse_is_200_us_within_2(width, passes):
    waves = unit(cmd_a=ON)
    waves["out_b", 0] = cut(add(waves["out_b", 0], B_SLOT, B_SLOT + 200), B_SLOT, B_SLOT + width)
    report = report_on(waves)
    times = [incident.time_ns for incident in report["width_b"].violations]
    assert times == ([] if passes else [B_SLOT * 1000])
    assert ("coil_dark" in violated(report)) == (width > 202)


@pytest.mark.parametrize("cmd", [OFF, ON])
@pytest.mark.parametrize("side", "ab")
@pytest.mark.parametrize(("delay", "passes"), [(0, 1), (10, 1), (10.1, 0), (200, 0), (4000, 0)])
def test_a_pulse_starts_within_10_us_of_its_edge(cmd, side, delay, passes):
    waves, shift = unit(cmd_a=cmd), delay - LATENCY
    waves[f"out_{side}", 0] = [(a + shift, b + shift) for a, b in waves[f"out_{side}", 0]]
    assert violated(report_on(waves)) == (set() if passes else {f"phase_{side}"})


@pytest.mark.parametrize("cmd", [OFF, ON])
def test_swapped_probes_fail(cmd):
    waves = unit(cmd_a=cmd)
    waves["out_a", 0], waves["out_b", 0] = waves["out_b", 0], waves["out_a", 0]
    assert violated(report_on(waves)) == {"phase_a", "phase_b"}


def test_outputs_that_pulse_together_fail():
    config = replace(STANDARD, outputs=2)
    waves = unit(config=config)
    waves["out_b", 1] = waves["out_b", 0]
    assert violated(report_on(waves, config)) == {"phase_b"}


@pytest.mark.parametrize(("side", "slot"), [("a", rise(3)), ("b", rise(3) + 9000)])
def test_one_missing_dark_pulse_is_a_violation(side, slot):
    waves = unit(cmd_a=ON)
    waves[f"out_{side}", 0] = add(waves[f"out_{side}", 0], slot, slot + 300)
    report = report_on(waves)
    assert [incident.time_ns for incident in report["missing"].violations] == [slot * 1000]


def test_only_the_command_tells_a_missing_light_pulse_from_an_omitted_one():
    brief = [(rise(3) + 1000, rise(3) + 2000)]
    waves = unit(cmd_a=OFF, cmd_b=brief)
    blind = report_on(waves)
    assert blind.verdict is Verdict.INCONCLUSIVE
    assert "cmd_b" in blind["missing"].doubts[0].message
    assert report_on(with_signals(waves, cmd_b=brief)).verdict is Verdict.PASS
    assert violated(report_on(with_signals(waves, cmd_b=OFF))) == {"missing"}


@pytest.mark.parametrize(("periods", "verdict"), [(15, Verdict.INCONCLUSIVE), (16, Verdict.FAIL)])
def test_a_channel_that_stays_silent_is_beyond_any_command(periods, verdict):
    waves = unit(periods=22)
    waves["out_b", 0] = cut(waves["out_b", 0], rise(3), rise(3 + periods))
    assert report_on(waves).verdict is verdict


def test_light_pulses_that_are_all_short_are_no_accident():
    assert violated(report_on(unit(config=replace(STANDARD, pulse_us=150)))) == {
        "width_a",
        "width_b",
    }


def test_a_switch_that_closes_outside_its_slot_fails():
    waves = unit()
    waves["out_a", 0] = add(waves["out_a", 0], rise(3) + 5000, rise(3) + 5020)
    report = report_on(waves)
    assert [incident.time_ns for incident in report["stray"].violations] == [
        (rise(3) + 5000) * 1000
    ]


def test_spikes_are_ignored_but_chatter_is_not():
    waves = unit()
    for time in (rise(2) + 4000, rise(3) - 1.5):
        waves["sref", 0] = add(waves["sref", 0], time, time + 0.9)
    waves["out_a", 0] = add(waves["out_a", 0], rise(4) + 700, rise(4) + 700.1)
    assert report_on(waves, end=rise(7)).verdict is Verdict.PASS
    waves["out_a", 0] += [(rise(5) + 700 + i, rise(5) + 700.9 + i) for i in range(50)]
    assert violated(report_on(waves, end=rise(7))) == {"stray"}


def chatter(rng, config):
    """Commands that change at random, and often just beside an edge or inside a pulse.

    No level is briefer than 15 us: a switch has 10 us to follow it.
    """
    times = set()
    for _ in range(rng.randrange(1, 8) * 2):
        edge = 1000 + rng.randrange(2, 22) * config.period_us / 2
        reach = rng.choice([4, 12, config.slot_us * config.outputs, config.period_us / 2])
        times.add(edge + round(rng.uniform(-reach / 3, reach), 2))
    ordered = [this for last, this in pairwise([0, *sorted(times)]) if this - last > 15]
    cmd_a = list(zip(ordered[::2], ordered[1::2], strict=False))
    skew = rng.choice([0, round(rng.uniform(-500, 500), 2)])
    return cmd_a, [(start + skew, end + skew) for start, end in cmd_a]


@pytest.mark.parametrize("runs", [100, pytest.param(4000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("step", [0, 1])
def test_no_timing_of_the_commands_is_a_violation(step, runs):
    config = replace(STANDARD, outputs=2)
    for seed in range(runs):
        cmd_a, cmd_b = chatter(random.Random(seed), config)
        waves = unit(14, cmd_a, cmd_b, config)
        blind = report_on(waves, config, step=step)
        assert not violated(blind), (seed, blind.as_text())
        waves |= {
            (name, i): cmd for name, cmd in (("cmd_a", cmd_a), ("cmd_b", cmd_b)) for i in (0, 1)
        }
        waves = with_signals(waves, running_a=ALWAYS, running_b=ALWAYS)
        report = report_on(waves, config, step=step)
        assert report.verdict is Verdict.PASS, (seed, report.as_text())


@pytest.mark.parametrize("lag", [0, 18_000])
def test_power_up_passes(lag):
    report = report_on(stopped(unit(12), -FOREVER, rise(5), lag))
    assert report.verdict is Verdict.PASS
    assert "start-up" in report.notes[0]


@pytest.mark.parametrize("cmd", [OFF, [(-FOREVER, rise(5))]])
@pytest.mark.parametrize("moment", [100, 4000, 8500, 9100, 17_900])
def test_a_latch_and_restart_pass_only_if_a_signal_says_that_it_is_one(cmd, moment):
    latch = rise(3) + moment
    waves = stopped(stopped(unit(16, cmd), latch + 600, rise(10)), latch, latch + 600, lag=600)
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE
    latched = with_signals(
        waves, failsafe_a=[(latch, rise(6))], failsafe_b=[(latch + 600, rise(6))]
    )
    assert report_on(latched).verdict is Verdict.PASS
    running = with_signals(waves, running_a=ALWAYS, running_b=ALWAYS, cmd_a=cmd, cmd_b=cmd)
    assert "missing" in violated(report_on(running))


@pytest.mark.parametrize("level", [OFF, ON])
@pytest.mark.parametrize(
    "extra", [{}, {"failsafe_a": ALWAYS}, {"fault": ALWAYS}, {"running_a": []}]
)
def test_a_dead_capture_never_passes(level, extra):
    waves = with_signals(unit(), out_a=level, out_b=level, **extra)
    assert report_on(waves).verdict is not Verdict.PASS


@pytest.mark.parametrize("before", [-1, 1, 5, 300, 5000])
def test_a_light_pulse_may_be_kept_after_a_fall_of_the_command(before):
    cmd = [(-FOREVER, B_SLOT - before - 1.5)]
    waves = with_signals(unit(cmd_a=cmd), cmd_a=cmd, cmd_b=cmd)
    waves["out_b", 0] = add(waves["out_b", 0], B_SLOT, B_SLOT + 200)
    assert report_on(waves).verdict is Verdict.PASS


@pytest.mark.parametrize(("periods", "passes"), [(15, True), (16, False)])
def test_hum_on_a_command_does_not_suspend_the_pulses_for_sixteen_periods(periods, passes):
    hum = [(rise(n) + 1000, rise(n) + 1010) for n in range(2, 2 + periods)]
    waves = with_signals(unit(22, OFF, hum), cmd_a=OFF, cmd_b=hum)
    assert violated(report_on(waves)) == (set() if passes else {"missing"})


@pytest.mark.parametrize("side", "ab")
def test_edges_before_the_first_whole_period_are_judged(side):
    waves = unit()
    waves[f"out_{side}", 0] = add(waves[f"out_{side}", 0], rise(1) - 3000, rise(1) - 2980)
    assert violated(report_on(waves, start=rise(1) - 4000)) == {"stray"}


def test_a_late_pulse_before_the_first_whole_period_is_judged():
    config = replace(STANDARD, outputs=2)
    waves, slot = unit(config=config), rise(0) + config.slot_us
    waves["out_a", 1] = add(cut(waves["out_a", 1], slot, slot + 300), slot + 500, slot + 700)
    assert violated(report_on(waves, config, start=rise(0) + 50)) == {"phase_a"}
