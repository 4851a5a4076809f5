import pytest

from sim.measure import Verdict
from tests.support.measure.life import OPTIONAL, Life
from tests.support.measure.model import (
    ALWAYS,
    FOREVER,
    report_on,
    rise,
    stopped,
    unit,
    violated,
    with_signals,
)


def starting(periods, **extra):
    """A unit whose start-up test lasts so long."""
    running = [(rise(3 + periods), FOREVER)]
    waves = stopped(unit(periods + 7), -FOREVER, rise(3))
    return report_on(with_signals(waves, running_a=running, running_b=running, **extra))


@pytest.mark.parametrize(("periods", "passes"), [(2, 0), (3, 1), (9, 1), (17, 1), (18, 0)])
def test_the_start_up_test_takes_three_periods_and_may_begin_again_twice(periods, passes):
    assert violated(starting(periods)) == (set() if passes else {"start"})


def test_a_marker_does_not_let_the_start_up_test_go_on_for_ever():
    assert violated(starting(12, fault=[(rise(3), rise(14))])) == {"start"}
    blips = [(rise(n), rise(n) + 100) for n in range(3, 40)]
    assert violated(starting(40, fault=blips)) == {"start"}


@pytest.mark.parametrize(("periods", "passes"), [(5, False), (6, True)])
def test_a_restart_gives_the_pumps_their_time(periods, passes):
    running = [(-FOREVER, rise(3)), (rise(3 + periods), FOREVER)]
    waves = with_signals(stopped(unit(14), rise(3), rise(periods)), running_a=running)
    assert violated(report_on(waves)) == (set() if passes else {"start"})


def test_a_unit_that_does_not_come_back_after_its_acknowledge_is_in_doubt():
    latched = [(rise(3) + 5000, rise(5))]
    waves = stopped(unit(30), latched[0][0], FOREVER)
    waves = with_signals(waves, failsafe_a=latched, failsafe_b=latched)
    assert report_on(waves, end=rise(24)).verdict is Verdict.PASS
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE


@pytest.mark.parametrize(("lag", "passes"), [(1000, True), (1001, False)])
def test_the_peer_latches_within_a_millisecond(lag, passes):
    latch = rise(3) + 5000
    waves = stopped(unit(8, ALWAYS), latch, FOREVER, lag)
    latches = {"failsafe_a": [(latch, FOREVER)], "failsafe_b": [(latch + lag, FOREVER)]}
    assert violated(report_on(with_signals(waves, **latches))) == (set() if passes else {"latch"})


def test_a_latch_with_an_idle_marker_is_in_doubt():
    life = Life()
    life.waves["fault", 0] = []
    assert [i.signal for i in life.report()["latch"].doubts] == ["failsafe"]


def test_a_channel_stops_only_for_a_latch_or_a_reset_and_never_alone():
    stop = [(-FOREVER, rise(3) + 5000)]
    waves = with_signals(stopped(unit(10), stop[0][1], FOREVER), running_a=stop, running_b=stop)
    assert report_on(waves).verdict is Verdict.PASS
    assert violated(report_on(with_signals(waves, failsafe_a=[], reset_a=[]))) == {"latch"}
    alone = with_signals(waves, running_b=ALWAYS, out_b=unit(10)["out_b", 0])
    assert violated(report_on(alone)) == {"latch"}


@pytest.mark.parametrize("absent", [name for name in OPTIONAL if name != "reset"])
def test_the_report_names_what_it_could_not_check(absent):
    assert f"no {absent}" not in Life().report().notes[-1]
    report = Life(phase=0.8).report(set(OPTIONAL) - {absent})
    assert report.notes[-1].startswith("Not checked")
    assert f"(no {absent}" in report.notes[-1]


@pytest.mark.parametrize("signal", ["relay", "coil", "out_a"])
def test_a_signal_of_an_output_that_was_not_captured_keeps_the_capture_from_passing(signal):
    report = report_on(unit() | {(signal, 1): ALWAYS})
    assert report.verdict is Verdict.UNFIT
    assert f"{signal}[1]" in report.flaws[0]


def test_a_captured_reset_explains_the_silence_that_follows():
    pressed = [(rise(3) + 5000, rise(3) + 5010)]
    waves = stopped(unit(14), pressed[0][0], rise(8))
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE
    assert report_on(with_signals(waves, reset_a=pressed, reset_b=pressed)).verdict is Verdict.PASS


def messages(incidents):
    return " ".join(incident.message for incident in incidents)


def test_a_latched_channel_does_not_run():
    life = Life()
    life.hold("running_a", 1, life.latch - 1, life.latch + 100)
    assert "while latched" in messages(life.report()["latch"].violations)


def test_a_latch_that_ends_without_ack_is_in_doubt_if_reset_was_not_captured():
    life = Life()
    life.waves["ack_b", 0] = []
    assert "capture reset_b" in messages(life.report({"failsafe", "ack"})["latch"].doubts)


def test_a_peer_that_falls_silent_without_latching_is_in_doubt():
    latch = rise(3) + 5000
    waves = with_signals(stopped(unit(), latch, FOREVER), failsafe_a=[(latch, FOREVER)])
    assert "capture reset_b" in messages(
        report_on(with_signals(waves, failsafe_b=[]))["latch"].doubts
    )


@pytest.mark.parametrize(("lag", "passes"), [(19_000, True), (19_001, False), (FOREVER, False)])
def test_under_a_marker_the_peer_has_until_the_latch_is_due(lag, passes):
    fault, latch = rise(2) + 5000, rise(4) + 5000
    waves = stopped(unit(10, ALWAYS), latch, FOREVER, lag)
    report = report_on(with_signals(waves, fault=[(fault, FOREVER)], failsafe_a=[(latch, FOREVER)]))
    assert violated(report) == (set() if passes else {"latch"})
    assert ("1 ms for B" in report.notes[-1]) == passes


@pytest.mark.parametrize(("cmd", "periods", "passes"), [([], 3, 1), ([], 2, 0), (ALWAYS, 5, 0)])
def test_after_a_latch_no_switch_closes_before_its_time(cmd, periods, passes):
    latched = [(rise(2) + 5000, rise(5))]
    waves = stopped(unit(14, cmd), latched[0][0], rise(5 + periods))
    report = report_on(with_signals(waves, failsafe_a=latched))
    assert violated(report) == (set() if passes else {"start"})
