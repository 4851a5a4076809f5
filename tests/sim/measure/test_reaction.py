import pytest

from sim.measure import Verdict
from tests.support.measure.model import (
    ALWAYS,
    FOREVER,
    add,
    cut,
    report_on,
    rise,
    stopped,
    unit,
    violated,
    with_signals,
)

FAULT = rise(2) + 3000


def tripped(after, period=None, signals=True):
    """A unit that is on, and latches this long after the fault."""
    latch = FAULT + after
    waves = stopped(unit(12, ALWAYS, period=period), latch, FOREVER)
    waves = with_signals(waves, fault=[(FAULT, FOREVER)])
    if not signals:
        return waves
    latches = {"failsafe_a": [(latch, FOREVER)], "failsafe_b": [(latch + 500, FOREVER)]}
    return with_signals(waves, relay=[(-FOREVER, latch + 1000)], **latches)


def test_54_ms_to_the_latch_and_55_to_the_relay_pass():
    report = report_on(tripped(54_000))
    assert report.verdict is Verdict.PASS
    assert (report.fault_to_latch_ns, report.fault_to_relay_open_ns) == (54_000_000, 55_000_000)


def test_a_microsecond_more_fails():
    assert violated(report_on(tripped(54_001))) == {"fault_to_latch", "fault_to_relay_open"}


def test_the_limit_is_three_periods_of_the_real_reference():
    assert report_on(tripped(54_270, period=18_090)).verdict is Verdict.PASS
    assert "fault_to_latch" in violated(report_on(tripped(54_280, period=18_090)))


@pytest.mark.parametrize(("after", "verdict"), [(50_000, Verdict.PASS), (56_000, Verdict.FAIL)])
def test_the_outputs_alone_show_the_time_to_safe(after, verdict):
    report = report_on(tripped(after, signals=False))
    assert report.verdict is verdict
    assert report["fault_to_safe"].most == report.fault_to_latch_ns == after * 1000


def test_a_probe_on_the_stuck_switch_itself_is_put_down_to_the_fault():
    waves = tripped(50_000, signals=False)
    waves["out_a", 0] = add(waves["out_a", 0], FAULT, FOREVER)
    assert report_on(waves).verdict is Verdict.PASS
    del waves["fault", 0]
    assert "missing" in violated(report_on(waves))


@pytest.mark.parametrize("cmd", [[], ALWAYS])
@pytest.mark.parametrize("since", [-FOREVER, FAULT])
def test_a_unit_that_never_latches_fails(cmd, since):
    report = report_on(with_signals(unit(12, cmd), fault=[(since, FOREVER)]))
    assert "fault_to_latch" in violated(report)
    assert report.fault_to_latch_ns is None


def test_a_relay_that_stays_closed_fails():
    assert violated(report_on(with_signals(tripped(40_000), relay=ALWAYS))) == {
        "fault_to_relay_open"
    }


def test_a_transient_needs_no_latch_and_excuses_nothing_later():
    waves = with_signals(unit(12, ALWAYS), fault=[(FAULT, FAULT + 5000)])
    assert report_on(waves).verdict is Verdict.PASS
    waves["out_a", 0] = add(waves["out_a", 0], rise(6), rise(7))
    assert violated(report_on(waves)) == {"missing"}


@pytest.mark.parametrize(
    ("after", "verdict"), [(50_000, Verdict.PASS), (70_000, Verdict.INCONCLUSIVE)]
)
def test_a_short_marker_serves_as_a_trigger(after, verdict):
    report = report_on(with_signals(tripped(after, signals=False), fault=[(FAULT, FAULT + 10)]))
    assert report.verdict is verdict
    assert report.fault_to_latch_ns == after * 1000


def test_a_capture_that_ends_before_the_latch_is_due_is_inconclusive():
    assert report_on(tripped(50_000), end=FAULT + 30_000).verdict is Verdict.INCONCLUSIVE


def test_a_restart_in_spite_of_the_fault_fails():
    latch = FAULT + 40_000
    running = cut(ALWAYS, latch, rise(12))
    waves = with_signals(
        stopped(unit(20), latch, rise(9)),
        fault=[(FAULT, FOREVER)],
        running_a=running,
        running_b=running,
        failsafe_a=[(latch, rise(6))],
        failsafe_b=[(latch, rise(6))],
    )
    assert [i.time_ns for i in report_on(waves)["fault_to_latch"].violations] == [rise(12) * 1000]


@pytest.mark.parametrize(("periods", "passes"), [(5, True), (5.1, False)])
def test_commands_may_differ_for_five_periods(periods, passes):
    lone = [(rise(1) + 3000, rise(1 + periods) + 3000)]
    waves = with_signals(unit(10, lone, []), cmd_a=lone, cmd_b=[])
    report = report_on(with_signals(waves, running_a=ALWAYS, running_b=ALWAYS))
    assert violated(report) == (set() if passes else {"disagreement"})


def test_a_latch_is_owed_only_while_the_fault_is_active():
    waves = with_signals(unit(12, ALWAYS), fault=[(FAULT, FOREVER)])
    assert "fault_to_latch" in violated(report_on(waves))
    assert report_on(with_signals(waves, fault_active=[])).verdict is Verdict.PASS


def test_a_relay_that_picks_up_late_in_a_fault_must_still_open():
    waves = with_signals(tripped(54_000), relay=[(FAULT + 40_000, FOREVER)])
    assert "fault_to_relay_open" in violated(report_on(waves))


@pytest.mark.parametrize(("periods", "verdict"), [(10, Verdict.INCONCLUSIVE), (27, Verdict.FAIL)])
def test_without_running_commands_that_differ_may_be_those_of_a_start_up(periods, verdict):
    assert report_on(with_signals(unit(periods), cmd_a=ALWAYS, cmd_b=[])).verdict is verdict
