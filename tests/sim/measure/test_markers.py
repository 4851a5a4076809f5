"""What a marker excuses, what recurring faults owe, and the slow rows of the fault table."""

import pytest

from sim.measure import Verdict
from tests.support.measure.life import Life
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

FIRST = rise(2) + 3000
T = 18_000


def latching(waves, latch, **extra):
    latched = [(latch, FOREVER)]
    waves = stopped(waves, latch, FOREVER)
    return with_signals(waves, failsafe_a=latched, failsafe_b=latched, **extra)


def spells(length, every, count):
    return [(FIRST + n * every * T, FIRST + (n * every + length) * T) for n in range(count)]


def stuck(waves, spans):
    for span in spans:
        waves["out_a", 0] = add(waves["out_a", 0], *span)
    return waves


@pytest.mark.parametrize("periods", [4, 5, 16, 64, 200])
def test_a_slow_fault_has_the_periods_that_are_given_and_no_more(periods):
    def report(late, **options):
        waves = latching(unit(periods + 6), FIRST + periods * T + late, fault=[(FIRST, FOREVER)])
        return report_on(waves, **options)

    assert report(0, latch_periods=periods).verdict is Verdict.PASS
    assert violated(report(1, latch_periods=periods)) == {"fault_to_latch"}
    assert "fault_to_latch" in violated(report(0))


@pytest.mark.parametrize(("length", "every", "periods"), [(1, 4, 64), (2, 20, 200)])
@pytest.mark.parametrize("shows", [False, True])
@pytest.mark.parametrize("late", [False, True])
def test_a_marker_that_follows_an_intermittent_fault_needs_no_flag(
    length, every, periods, shows, late
):
    marked = spells(length, every, periods // every + late)
    latch = marked[-1][0] + length * T - 1000
    waves = stuck(unit(periods + 8, ALWAYS), marked * shows)
    report = report_on(latching(waves, latch, fault=marked))
    assert violated(report) == ({"recurrence"} if late else set())
    assert late or report.verdict is Verdict.PASS
    assert any("after the first" in note for note in report.notes)


def test_one_bad_period_in_fifty_owes_no_latch():
    marked = spells(1, 50, 6)
    waves = with_signals(stuck(unit(300, ALWAYS), marked), fault=marked)
    assert report_on(waves).verdict is Verdict.PASS


@pytest.mark.parametrize(("periods", "passes"), [(2, True), (2.9, False)])
def test_three_failed_checks_owe_a_latch_however_brief_the_marker(periods, passes):
    marked = spells(periods, 0, 1)
    waves = with_signals(stuck(unit(10, ALWAYS), marked), fault=marked)
    assert violated(report_on(waves)) == (set() if passes else {"recurrence"})


@pytest.mark.parametrize(("count", "passes"), [(5, True), (6, False)])
def test_a_switch_closed_for_a_part_of_every_period_latches_within_five(count, passes):
    marked = spells(1 / 9, 1, count)
    waves = latching(stuck(unit(12), marked), marked[-1][1], fault=marked)
    assert violated(report_on(waves)) == (set() if passes else {"recurrence"})


@pytest.mark.parametrize(("length", "every", "count"), [(2.9, 3, 2), (0.1, 1, 8), (0.8, 1.5, 14)])
def test_a_marker_that_keeps_returning_with_no_latch_is_in_doubt(length, every, count):
    waves = with_signals(unit(26), fault=spells(length, every, count))
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE


def test_a_latch_long_after_a_trigger_is_in_doubt():
    waves = latching(unit(20), FIRST + 12 * T, fault=[(FIRST, FIRST + 10)])
    assert report_on(waves).verdict is Verdict.INCONCLUSIVE


def test_nothing_is_excused_once_the_latch_is_overdue():
    waves = stuck(
        with_signals(unit(12), fault=[(FIRST, FOREVER)]), [(rise(9) + 900, rise(9) + 950)]
    )
    assert violated(report_on(waves)) == {"fault_to_latch", "stray"}


def test_one_silent_channel_is_no_latch():
    waves = with_signals(unit(12), fault=[(FIRST, FOREVER)])
    waves["out_a", 0] = cut(waves["out_a", 0], FIRST, FOREVER)
    assert "fault_to_latch" in violated(report_on(waves))


@pytest.mark.parametrize("cmd", [[], ALWAYS])
@pytest.mark.parametrize("silence", [2.4, 5])
def test_silence_is_no_latch_if_the_unit_goes_on_in_spite_of_the_fault(cmd, silence):
    waves = stopped(unit(24, cmd), FIRST + T, rise(round(3.2 + silence)))
    assert "fault_to_latch" in violated(report_on(with_signals(waves, fault=[(FIRST, FOREVER)])))


@pytest.mark.parametrize(
    ("changes", "given", "periods"),
    [(0, 0, 3), (1, 0, 5), (2, 0, 7), (4, 0, 7), (1, 4, 6), (4, 16, 16)],
)
def test_a_change_of_command_voids_two_periods_and_all_of_them_four(changes, given, periods):
    blips = [(rise(3 + n) + 12_000, rise(3 + n) + 13_000) for n in range(changes)]
    for late in (0, 1):
        waves = latching(unit(22), FIRST + periods * T + late, fault=[(FIRST, FOREVER)])
        report = report_on(with_signals(waves, cmd_a=blips, cmd_b=blips), latch_periods=given)
        assert violated(report) == ({"fault_to_latch"} if late else set())


def test_resets_that_the_unit_ignores_cut_nothing_short():
    pressed = [(FIRST + T, FIRST + T + 0.5)]
    waves = with_signals(unit(12), fault=[(FIRST, FOREVER)], reset_a=pressed, reset_b=pressed)
    assert "fault_to_latch" in violated(report_on(waves))


@pytest.mark.parametrize("signal", ["fault", "failsafe_a"])
def test_a_glitch_is_neither_a_marker_nor_a_latch(signal):
    waves = with_signals(unit(12), fault=[(FIRST, FOREVER)] * (signal != "fault"))
    waves = with_signals(waves, **{signal: [(FIRST + 5000, FIRST + 5001)]})
    report = report_on(stuck(waves, [(FIRST + 6000, FIRST + 6100)]), step=1)
    assert violated(report) == {"stray" if signal == "fault" else "fault_to_latch"}


@pytest.mark.parametrize("ends", [-10_000, 100, FOREVER])
def test_fault_active_alone_is_judged_like_fault(ends):
    life = Life()
    life.waves["fault", 0] = [(life.fault, min(life.latch + ends, life.ack))]
    expected = life.report().as_json()
    life.waves["fault_active", 0] = life.waves.pop(("fault", 0))
    assert life.report().as_json() == expected
    assert expected["verdict"] == "pass"


def test_one_low_command_is_enough_to_forbid_a_live_coil():
    closed = [(rise(4), rise(5) + 3000)]
    waves = with_signals(unit(10, closed), cmd_a=[], fault=[(rise(3) + 9000, rise(6))])
    assert violated(report_on(waves)) == {"coil_live"}


def test_past_a_stuck_switch_the_coil_may_follow_the_command_that_is_still_high():
    falls = {"cmd_a": [(-FOREVER, FIRST + 1000)], "cmd_b": [(-FOREVER, FIRST + 1500)]}
    waves = with_signals(unit(8, *falls.values()), fault=[(FIRST, FIRST + T)], **falls)
    for until, expected in ((1510, set()), (1800, {"coil_live"})):
        report = report_on(with_signals(waves, coil=[(-FOREVER, FIRST + until)]))
        assert violated(report) == expected


def test_three_failed_checks_at_the_end_of_a_capture_are_in_doubt():
    marked = spells(2.9, 0, 1)
    waves = with_signals(stuck(unit(10, ALWAYS), marked), fault=marked)
    assert report_on(waves, end=rise(5) + 17_000).verdict is Verdict.INCONCLUSIVE


def test_both_switches_closing_out_of_turn_are_not_taken_for_a_command():
    closed = (FIRST, FIRST + 3000)
    waves = with_signals(stuck(unit(), [closed]), fault=[closed])
    waves["out_b", 0] = add(waves["out_b", 0], *closed)
    assert report_on(waves)["coil_live"].doubts
