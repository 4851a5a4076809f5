"""The crossing's mechanisms, for tests/test_mutants.py."""

from tests.support.mutants.channel import Mutant


def _mutant(source, sound, broken, file, test, crossing="counting-us-1"):
    test = f"apps/crossing/test_{file}.py::test_{test}[{crossing}]"
    return Mutant(f"apps/crossing/{source}.py", sound, broken, test)


_POINTS = "points-uk-2"
_TRAIN = ("movements", "a_train_gets_its_warning_and_the_opposite_point_does_not_switch_on")
_TAIL = ("movements", "a_tail_on_the_road_keeps_it_closed_through_the_alarm")
_TOUCH = (
    "movements",
    "a_wheel_that_touches_and_backs_off_closes_the_road_for_as_long_as_it_stays",
)
_RANDOM = ("random", "the_road_is_never_open_with_an_axle_on_it_or_coming")
_UNANNOUNCED = (
    "failures",
    "a_vehicle_that_no_switching_point_announced_closes_the_road_until_a_reset",
)

CROSSING_MUTANTS = {
    "crossing-first-touch": _mutant("track", "touching.any() | ", "", *_TOUCH),
    "crossing-approach": _mutant("tallies", "inbound & occupied | lingering", "lingering", *_TRAIN),
    "crossing-approach-at-random": _mutant(
        "tallies", "inbound & occupied | ", "", "random", "the_same_for_many_more_trains"
    ),
    "crossing-opposite-point": _mutant(
        "tallies", "inbound & occupied | lingering", "occupied", *_TRAIN
    ),
    "crossing-road-count": _mutant("track", " | far.coming | on_the_road", " | far.coming", *_TAIL),
    "crossing-spanned": _mutant(
        "track",
        " | self._near.occupied & self._far.occupied",
        "",
        "movements",
        "a_vehicle_that_spans_both_points_of_the_road_keeps_it_closed",
    ),
    "crossing-late-start": _mutant(
        "../copy",
        "running | late",
        "running",
        "failures",
        "a_train_is_noticed_while_a_unit_that_never_started_waits_for_its_ack",
    ),
    "crossing-road-changes-sides": _mutant(
        "track", "wanted & ~on_the_road & ", "wanted & ", *_RANDOM, _POINTS
    ),
    "crossing-lingering": _mutant(
        "tallies",
        " | lingering",
        "",
        "movements",
        "a_train_that_lingers_after_the_road_closes_it_again_until_it_leaves",
    ),
    "crossing-count-below-zero": _mutant("tallies", "(total < 0) | ", "", *_UNANNOUNCED),
    "crossing-count-wraps": _mutant(
        "tallies",
        " | (total > MOST_AXLES)",
        "",
        "failures",
        "the_axle_that_would_wrap_a_count_is_a_failure",
    ),
    "crossing-unannounced": _mutant("track", "unannounced.any()", "0", *_UNANNOUNCED, _POINTS),
    "crossing-sensor-fault": _mutant(
        "track",
        "failure.eq(faulty | ",
        "failure.eq(",
        "failures",
        "a_fault_of_any_sensor_closes_the_road_until_a_reset",
        _POINTS,
    ),
    "crossing-lead-time": _mutant(
        "sequence",
        "lowering_due | peer",
        "red_due | peer",
        "second_train",
        "a_second_train_before_during_and_just_after_the_rise",
    ),
    "crossing-full-descent": _mutant("sequence", " | own.closing & descending", "", *_TOUCH),
    "crossing-copies-catch-up": _mutant(
        "sequence",
        " | peer.lowered",
        "",
        "copies",
        "a_second_train_just_as_the_barriers_are_released",
        _POINTS,
    ),
    "crossing-copies-count-alike": _mutant(
        "supervision",
        "tracks.failure | apart",
        "tracks.failure",
        "copies",
        "an_input_that_is_dead_at_one_copy_closes_the_road_with_the_alarm",
        _POINTS,
    ),
    "crossing-alarm": _mutant(
        "supervision", "self.disturbed | self.overdue", "self.disturbed", *_TAIL
    ),
    "crossing-alarm-opens-nothing": _mutant(
        "supervision", "self.disturbed | accepted", "own.alarm | accepted", *_TAIL
    ),
    "crossing-reset-needs-quiet": _mutant(
        "supervision",
        " & ~restless",
        " & ~tracks.busy",
        "failures",
        "no_reset_opens_the_road_ahead_of_a_train_that_came_while_it_was_disturbed",
    ),
    "crossing-reset-needs-alarm": _mutant(
        "supervision",
        "own.alarm & ~restless",
        "~restless",
        "failures",
        "a_reset_forgets_a_train_only_once_the_alarm_is_up",
    ),
    "crossing-latch-disturbs": _mutant(
        "supervision",
        " | ~self.running",
        "",
        "failures",
        "after_a_latch_of_the_unit_nothing_rises_until_a_reset",
        _POINTS,
    ),
}
