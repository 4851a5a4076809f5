"""Each rule of the options for the field: a drawn unit that keeps it, and one that breaks it."""

from dataclasses import replace

import pytest

from sim.measure import Verdict
from tests.support.measure.field import FIELD, FILTER, PITCH, PROBES, PULSE, FieldLife
from tests.support.measure.model import FOREVER, violated

T = 18_000
HEALTHY, BROKEN = {}, {}


def healthy(change):
    HEALTHY[change.__name__] = change
    return change


def breaks(finding, says=""):
    def register(change):
        BROKEN[change.__name__] = change, finding, says
        return change

    return register


def both(life, pin, level, since, until, output=0):
    for side in "ab":
        life.hold(f"{pin}_{side}", level, since, until, output)


def mark(life, since, lasting=3000):
    life.hold("fault", 1, since, since + lasting)


def without(*pins):
    return tuple(probe for probe in PROBES if probe not in pins)


@healthy
def untouched(life):
    pass


@healthy
def pulse_tested_commands(life):
    for start in range(round(life.on[0]), round(life.on[1]), 5000):
        both(life, "cmd", 0, start, start + FILTER - 10)


@breaks("polarity", "off although both channels are commanded")
def dropped_by_a_test_pulse(life):
    life.hold("cmd_a", 0, life.on[0] + 5000, life.on[0] + 5500)
    life.hold("out_a", 0, life.on[0] + 5003, life.on[0] + T + 2.25)
    life.drive_loads()


@breaks("opening", "while cmd_a is low")
def released_later_than_the_filter_allows(life):
    life.hold("cmd_a", 0, life.dropped - FILTER - 12, life.dropped)


@breaks("opening", "does not settle")
def held_on_by_noise(life):
    for start in range(round(life.on[0]), round(life.on[0] + 3 * T), 500):
        life.hold("cmd_a", 0, start, start + 400)


@breaks("latch", "without an edge of ack_a")
def acknowledged_by_a_glitch(life):
    life.waves["ack_a", 0] = [(life.ack - FILTER + 10, life.ack)]


@breaks("opening", "has not been low since the start")
def armed_by_a_glitch(life):
    (_, low), (fresh, _) = life.waves["cmd_a", 0][-2:]
    life.hold("cmd_a", 1, low + 2, fresh)


@breaks("cutoff_width_b")
def a_long_pulse_of_the_cutoff(life):
    start = life.cutoff_slot("b", life.off[0] + 1)
    life.hold("feed_out_b", 0, start, start + PULSE + 3)


@breaks("cutoff_phase_a")
def an_early_pulse_of_the_cutoff(life):
    start = life.cutoff_slot("a", life.off[0] + 1)
    life.hold("feed_out_a", 1, start, start + PULSE)
    life.hold("feed_out_a", 0, start - 20, start - 20 + PULSE)


@breaks("missing", "feed_out_a: dark pulse missing")
def an_untested_cutoff(life):
    life.hold("feed_out_a", 1, life.off[0], life.off[0] + T)


@breaks("cutoff", "open while A is at work")
def a_cutoff_that_opens(life):
    life.hold("feed_out_a", 0, life.off[0] + 6000, life.off[0] + T + 2.25)


@breaks("cutoff", "while latched")
def a_cutoff_that_the_latch_leaves_closed(life):
    life.hold("feed_out_b", 1, life.latch, life.latch + 600)


@breaks("cutoff", "while A is stopped")
def a_cutoff_that_closes_while_the_pumps_fill(life):
    life.hold("feed_out_a", 1, life.ack + T, life.ack + 2 * T)


@breaks("cutoff", "conducts while latched")
def a_cutoff_that_conducts_unmarked(life):
    life.waves["cutoff_a", 0] = life.waves["feed_out_a", 0]
    life.hold("cutoff_a", 1, life.ack - 5000, life.ack - 4000)
    life.hold("fault", 0, life.latch + T, FOREVER)


@breaks("cutoff_leak", "coil[1]: high in the dark pulse of feed_out_a")
def a_coil_that_bypasses_the_cutoff(life):
    start = life.cutoff_slot("a", life.on[0] + 1)
    life.hold("coil", 1, start, start + 300, output=1)


@breaks("cutoff_leak", "readback_b[0]: high")
def an_output_that_reads_closed(life):
    start = life.cutoff_slot("a", life.on[0] + 1)
    life.waves["readback_b", 0] = [(start + 100, start + 109)]


@healthy
def two_shorts_that_the_cutoff_ends(life):
    both(life, "cmd", 0, life.fault - FILTER, life.ack)
    both(life, "out", 0, life.fault, life.ack)


@breaks("coil_live")
def two_shorts_that_outlast_the_latch(life):
    life.hold("coil", 1, life.fault, life.ack)


@breaks("contact", "up while off")
def a_welded_contact_that_goes_unnoticed(life):
    life.hold("contact_b", 0, life.off[0], life.off[0] + 30_000 + T + 200)
    mark(life, life.off[0])


@breaks("contact", "released while on")
def no_pick_up_that_goes_unnoticed(life):
    life.hold("contact_a", 1, life.on[0], life.on[0] + 30_000 + T + 200, output=1)


@healthy
def a_slow_contact(life):
    life.hold("contact_b", 0, life.dropped, life.dropped + 29_000)


@breaks("contact_start")
def turned_on_with_the_relay_up(life):
    on = life.waves["relay", 0][0][0]
    life.hold("contact_a", 0, on - 5000, on + 1)


@healthy
def two_repeats_under_a_marker(life):
    for time in (life.on[0] + 1, life.off[0] + 1):
        mark(life, time - 500)
        life.repeat(time, 4000, 4000 + PITCH, side="b", output=1)


@breaks("repeats", "no sign of a failed check")
def a_repeat_for_no_reason(life):
    life.repeat(life.on[0] + 1, 4000)


@breaks("repeats", "3 repeats in one period")
def a_repeat_too_many(life):
    mark(life, life.on[0] - 500)
    life.repeat(life.on[0] + 1, *(4500 + n * PITCH for n in range(3)))


@breaks("repeats", "598 us from a pulse of out_a")
def a_repeat_too_soon(life):
    mark(life, life.on[0] - 500)
    life.repeat(life.on[0] + 1, PULSE + 598)


@breaks("repeats", "from a pulse of feed_out_a")
def a_repeat_too_near_the_cutoffs_pulse(life):
    mark(life, life.on[0] - 500)
    life.repeat(life.on[0] + 1, FIELD.slot_starts_us[-1] + PULSE + 590)


@breaks("repeats", "from a pulse of out_b")
def a_repeat_too_near_the_peers_pulse(life):
    mark(life, life.on[0] - 500)
    life.repeat(life.on[0] + 1, T / 2 - PULSE - 590)


@breaks("stray")
def a_repeat_in_the_peers_half(life):
    life.repeat(life.on[0] + 1, T / 2 + 6000)


@breaks("start", "low after a reset")
def not_latched_after_a_reset(life):
    life.hold("reset_a", 1, 2000, 2100)


def isolated(life, after=15_000, until=None):
    """A marked fault, which lasts, isolates output 0 of two that are on."""
    onset = life.on[0] + 1000
    life.hold("fault", 1, onset, life.fault - T)
    life.isolate(onset + after, until or life.ack + 3)
    return onset + after


@healthy
def an_isolation(life):
    isolated(life)


@healthy
def an_isolation_that_both_acknowledge(life):
    since = isolated(life, until=life.dropped + T)
    both(life, "ack", 1, since + T, since + T + 1000)
    life.hold("fault", 0, since + T, life.fault)
    both(life, "cmd", 0, life.dropped, life.latch)


@breaks("fault_to_isolation")
def a_late_isolation(life):
    isolated(life, after=21_100)


@breaks("isolation", "while isolated")
def on_while_isolated(life):
    since = isolated(life)
    life.hold("out_b", 1, since - 10, since + 20)


@breaks("isolation", "A did not isolate it")
def isolated_in_one_channel(life):
    isolated(life)
    life.waves["isolated_a", 0] = []


@breaks("isolation", "without an edge of ack_b")
def an_isolation_that_one_acknowledges(life):
    an_isolation_that_both_acknowledge(life)
    life.hold("ack_b", 0, 0, life.latch)


@breaks("opening", "has not been low since its isolation")
def back_on_with_no_fresh_command(life):
    since = life.on[0] + 5000
    mark(life, since - 1000, 1000)
    for side in "ab":
        life.waves[f"isolated_{side}", 0] = [(since, since + 2 * T)]
    both(life, "ack", 1, since + T, since + T + 1000)


@breaks("polarity", "out_a[1]: off although")
def an_isolation_that_drops_the_other_output_later(life):
    since = isolated(life)
    life.hold("out_a", 0, since + 2 * T, life.dropped, output=1)


def lived(change, **settings):
    change(life := FieldLife(**settings))
    return life


def report_of(life, *probes, **options):
    return life.report((*(probes or PROBES), "cutoff", "readback"), **options)


@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("name", HEALTHY)
def test_a_unit_that_keeps_the_rules_passes(name, step):
    report = report_of(lived(HEALTHY[name]), step=step)
    assert report.verdict is Verdict.PASS, report.as_text()


@pytest.mark.parametrize("name", BROKEN)
def test_a_unit_that_breaks_one_fails(name):
    change, finding, says = BROKEN[name]
    report = report_of(lived(change))
    said = [f"{each.signal}: {each.message}" for each in report[finding].violations]
    assert report.verdict is Verdict.FAIL
    assert any(says in each for each in said), report.as_text()


def test_a_capture_may_start_or_end_within_a_repeat():
    life = lived(two_repeats_under_a_marker)
    life.repeat(life.on[0] + 1, 4000)
    for side in "ab":
        within = life.slot(side, side == "b", life.on[0] + 1) + 4100
        for bounds in ({"start": within}, {"end": within}):
            report = life.report(**bounds)
            assert not violated(report), report.as_text()


def test_without_retest_a_repeat_is_a_stray_edge():
    life = FieldLife(config=replace(FIELD, retest=False))
    life.repeat(life.on[0] + 1, 4000)
    assert "stray" in violated(life.report())


def test_retest_holds_a_stuck_switch_to_21_ms_and_another_fault_to_its_periods():
    slow = FieldLife(reaction=21_100 / T)
    assert "fault_to_latch" in violated(slow.report())
    assert slow.report(latch_periods=3).verdict is Verdict.PASS


def test_without_a_cutoff_two_shorts_fail():
    life = lived(two_shorts_that_the_cutoff_ends)
    life.config = replace(FIELD, cutoff=False, on_fault="unit")
    assert "coil_live" in violated(life.report())


def test_a_reset_does_not_end_the_latch_of_a_manual_restart():
    life = FieldLife()
    both(life, "reset", 1, life.ack - 10, life.ack + 2)
    both(life, "ack", 0, 0, FOREVER)
    assert "latch" in violated(life.report())
    assert "start" in violated(life.report(without("failsafe")))
    life.config = replace(FIELD, restart="automatic")
    assert life.report().verdict is Verdict.PASS


@pytest.mark.parametrize(
    ("pins", "unchecked"),
    [
        (["feed_out"], "that a latch opens it (no feed_out_a, feed_out_b)"),
        (["coil"], "that the outputs read open in the pulse of feed_out_a"),
        (["contact"], "(no contact_a, contact_b)"),
        (["isolated"], "(no isolated_a, isolated_b)"),
        (["cmd", "ack"], "the filter on cmd (no cmd_a, cmd_b); the filter on ack"),
        ([], "that each channel starts latched"),
    ],
)
def test_what_a_capture_cannot_show_is_named(pins, unchecked):
    assert unchecked in FieldLife().report(without(*pins)).notes[-1]


def test_what_a_missing_signal_might_explain_does_not_pass():
    life = lived(an_isolation)
    assert life.report(without("isolated")).verdict is not Verdict.PASS
    life = lived(a_repeat_for_no_reason)
    del life.waves["fault", 0]
    assert life.report().verdict is Verdict.INCONCLUSIVE
