import pytest

from sim.measure import Verdict
from tests.support.measure.model import (
    ALWAYS,
    FOREVER,
    add,
    cut,
    report_on,
    rise,
    unit,
    violated,
    with_signals,
)

ON_A_WHILE = [(rise(1) + 3000, rise(6) + 3000)]


def test_one_inverted_probe_shows_as_the_wrong_polarity():
    assert violated(report_on(with_signals(unit(), out_b=unit(cmd_a=ALWAYS)["out_b", 0]))) == {
        "polarity"
    }


@pytest.mark.parametrize(("delay", "passes"), [(8, True), (9, False), (40_000, False)])
def test_a_switch_opens_within_10_us_of_its_command(delay, passes):
    late = [(start, end + delay) for start, end in ON_A_WHILE]  # the model adds 1.5 us
    report = report_on(with_signals(unit(10, late), cmd_a=ON_A_WHILE, cmd_b=ON_A_WHILE))
    assert ("opening" not in violated(report)) == passes
    assert ("coil_live" in violated(report)) == (delay > 200)


def test_an_output_that_ignores_both_commands_fails_once_it_is_armed():
    waves = with_signals(unit(), running_a=ALWAYS, running_b=ALWAYS)
    assert violated(report_on(with_signals(waves, cmd_a=ON_A_WHILE, cmd_b=ON_A_WHILE))) == {
        "polarity"
    }
    assert report_on(with_signals(waves, cmd_a=ALWAYS, cmd_b=ALWAYS)).verdict is Verdict.PASS


def test_no_fault_excuses_a_pulse_from_a_latched_channel():
    waves = with_signals(unit(), failsafe_a=[(rise(3) + 500, FOREVER)], fault=[(rise(2), FOREVER)])
    assert "opening" in violated(report_on(waves))


@pytest.mark.parametrize(("live", "passes"), [(240, True), (241, False)])
def test_no_fault_excuses_a_coil_that_is_live_for_longer_than_a_pulse(live, passes):
    coil = add([], rise(3) + 9000, rise(3) + 9000 + live)
    report = report_on(with_signals(unit(), coil=coil, fault=[(rise(3), rise(4))]))
    assert report.longest_live_ns == live * 1000
    assert violated(report) == (set() if passes else {"coil_live"})


def test_a_coil_that_goes_dark_while_on_fails():
    coil = cut(ALWAYS, rise(3) + 4000, rise(3) + 6000)
    report = report_on(with_signals(unit(cmd_a=ALWAYS), coil=coil))
    assert report.longest_dark_ns == 2_000_000
    assert violated(report) == {"coil_dark"}


@pytest.mark.parametrize(("falls", "passes"), [(0, False), (1, False), (3, True)])
def test_only_a_command_that_kept_falling_may_be_obeyed_a_period_later(falls, passes):
    blips = [(rise(n) + 12_000, rise(n) + 13_000) for n in range(4 - falls, 4)]
    cmd = [*blips, (rise(5) - 250, FOREVER)]
    waves = with_signals(unit(12, [(rise(7) - 1000, FOREVER)]), cmd_a=cmd, cmd_b=cmd)
    report = report_on(with_signals(waves, running_a=ALWAYS, running_b=ALWAYS))
    assert violated(report) == ({"polarity"} if not passes else set())


def test_a_channel_does_not_turn_on_by_its_own_command_alone():
    lone = [(rise(3) - 1000, rise(4) + 3000)]
    waves = with_signals(unit(), out_a=unit(cmd_a=lone)["out_a", 0], cmd_a=lone, cmd_b=[])
    assert violated(report_on(waves)) == {"polarity"}


def test_a_relay_that_never_closes_does_not_pass():
    waves = with_signals(unit(cmd_a=ALWAYS), relay=[])
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE
    brief = report_on(waves, end=rise(3))
    assert brief.verdict is Verdict.PASS
    assert "that relay can close" in brief.notes[-1]


@pytest.mark.parametrize("signal", ["relay", "coil"])
@pytest.mark.parametrize("step", [0, 1, 2])
@pytest.mark.parametrize("time", [0, rise(3) + 5000, rise(6) - 2])
def test_a_glitch_of_one_sample_is_counted_and_is_no_violation(signal, step, time):
    waves = with_signals(unit(cmd_a=ALWAYS), **{signal: cut(ALWAYS, time, time + (step or 1))})
    report = report_on(waves, end=rise(6) - 1, step=step)
    assert report.verdict is Verdict.PASS
    assert f"Spikes on {signal} too short to matter, and ignored: 1." in report.notes


@pytest.mark.parametrize(("count", "passes"), [(2, True), (3, False)])
def test_a_coil_is_not_live_for_pulse_upon_pulse(count, passes):
    coil = [(rise(3) + 1000 * n, rise(3) + 1000 * n + 200) for n in range(1, count + 1)]
    report = report_on(with_signals(unit(), coil=coil))
    assert violated(report) == (set() if passes else {"coil_live"})
