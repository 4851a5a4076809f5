import pytest

from sim.measure import Verdict
from tests.support.measure.model import (
    ALWAYS,
    FOREVER,
    add,
    cut,
    high,
    report_on,
    rise,
    stopped,
    unit,
    violated,
)


@pytest.mark.parametrize(("period", "passes"), [(17_910, 1), (18_090, 1), (17_900, 0), (18_100, 0)])
def test_the_period_may_be_half_a_percent_off(period, passes):
    assert violated(report_on(unit(period=period))) == (set() if passes else {"period"})


def test_a_lopsided_reference_fails():
    waves = unit()
    waves["sref", 0] = cut(waves["sref", 0], rise(3) + 8000, rise(4) - 1)
    report = report_on(waves)
    assert [incident.time_ns for incident in report["duty"].violations] == [rise(3) * 1000]
    assert report["duty"].least == pytest.approx(44.44, abs=0.01)


@pytest.mark.parametrize("since", [-FOREVER, rise(4) - 1])
def test_a_reference_that_stops_fails(since):
    waves = stopped(unit(), since, FOREVER)
    waves["sref", 0] = cut(waves["sref", 0], since, FOREVER)
    assert violated(report_on(waves, end=rise(8))) == {"period"}


def test_a_reference_may_start_late_while_the_unit_waits():
    waves = stopped(unit(12), -FOREVER, rise(7))
    waves["sref", 0] = cut(waves["sref", 0], -FOREVER, rise(3))
    assert report_on(waves).verdict is Verdict.PASS


@pytest.mark.parametrize("end", [0, 500, 10_000, 30_000])
def test_a_short_capture_is_unfit(end):
    report = report_on(unit(), end=end)
    assert report.verdict is Verdict.UNFIT
    assert "too short" in report.flaws[0]


@pytest.mark.parametrize("step", [2.5, 10, 1000])
def test_a_coarse_capture_is_unfit(step):
    report = report_on(unit(), step=step)
    assert report.verdict is Verdict.UNFIT
    assert "too coarsely" in report.flaws[0]


def spiked(*times, width=50):
    waves = unit()
    for time in times:
        hold = cut if high(waves["sref", 0], time) else add
        waves["sref", 0] = hold(waves["sref", 0], time, time + width)
    return waves


@pytest.mark.parametrize("after", [5, 100, 4000, 8945, 9005, 17_945])
def test_one_spike_of_50_us_starts_no_period(after):
    report = report_on(spiked(rise(3) + after))
    assert report.verdict is Verdict.PASS
    assert (report["period"].least, report["period"].most) == (18_000_000, 18_000_000)
    assert report_on(spiked(rise(3) + 4000, width=51)).verdict is Verdict.FAIL


@pytest.mark.parametrize(("periods", "passes"), [((2, 3), 1), ((2, 3, 5), 1), ((2, 3, 4), 0)])
def test_a_spike_in_three_periods_in_a_row_is_a_bad_reference(periods, passes):
    waves = spiked(*(rise(n) + 4000 + n % 2 * 9000 for n in periods))
    assert violated(report_on(waves)) == (set() if passes else {"period"})


@pytest.mark.parametrize("half", [rise(0) + 9000, rise(6) + 9000])
def test_the_halves_at_the_ends_of_a_capture_are_judged(half):
    waves = unit()
    waves["sref", 0] = cut(waves["sref", 0], half - 1000, half + 1)
    assert "duty" in violated(report_on(waves, start=rise(0) + 2000, end=rise(7) - 2000))


@pytest.mark.parametrize("cmd", [[], ALWAYS])
@pytest.mark.parametrize(("side", "edge"), [("a", rise(3)), ("b", rise(3) + 9000)])
@pytest.mark.parametrize(("early", "passes"), [(60, 1), (200, 1), (440, 1), (1000, 0)])
def test_only_a_spike_just_before_an_edge_may_be_taken_for_it(cmd, side, edge, early, passes):
    waves = unit(cmd_a=cmd) | {("sref", 0): spiked(edge - early)["sref", 0]}
    assert report_on(waves).verdict is Verdict.PASS
    steady, pulse = (add, cut) if cmd else (cut, add)
    wave = steady(waves[f"out_{side}", 0], edge, edge + 300)
    waves[f"out_{side}", 0] = pulse(wave, edge - early + 3, edge - early + 203)
    assert (report_on(waves).verdict is Verdict.PASS) == passes
