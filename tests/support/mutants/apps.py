"""The mechanisms that the applications share, and the axle counter's: how to break each."""

from tests.support.mutants.channel import Mutant


def _shared(module: str, sound: str, broken: str, test: str) -> Mutant:
    return Mutant(f"apps/{module}.py", sound, broken, f"apps/{test}")


def _counter(module: str, sound: str, broken: str, file: str, test: str) -> Mutant:
    source = module if "/" in module else f"apps/axle_counter/{module}"
    return Mutant(f"{source}.py", sound, broken, f"apps/axle_counter/test_{file}.py::test_{test}")


_STALE = ("telegrams", "stale_telegrams_hide_no_train")
_RESTRICTED = ("reset", "it_is_refused_after_an_axle_went_in_until_that_end_is_released[1]")
_FAILURE = ("section", "a_failure_needs_a_release_at_its_end_and_then_a_reset")
_HALVES = ("telegrams", "both_copies_go_by_the_more_restrictive_half")
_UNCOUNTED = "a_train_that_the_track_circuit_sees_and_the_counter_does_not_occupies_it[1]"

APP_MUTANTS = {
    "wheel-impossible-sequence": _shared(
        "wheel",
        "self.sensor.fault | impossible |",
        "self.sensor.fault |",
        "test_wheel.py::test_every_sequence_in_which_both_systems_change_at_once_is_a_fault"
        "_and_counts_nothing",
    ),
    "wheel-backs-off": _shared(
        "wheel",
        "(before == only_2) & came_forward",
        "(before == only_2)",
        "test_wheel.py::test_a_wheel_counts_only_if_it_leaves_on_the_other_side_however_it_rocks",
    ),
    "copy-own-wish": _shared(
        "copy",
        "wishes & (peer_wishes | at_odds.replicate(relays))",
        "peer_wishes",
        "test_copy.py::test_nothing_from_the_peer_raises_cmd",
    ),
    "copy-patience": _shared(
        "copy",
        "(peer_wishes | at_odds.replicate(relays))",
        "peer_wishes",
        "test_copy.py::test_it_waits_for_the_peer_and_then_commands_alone_so_that_the_unit_latches",
    ),
    "card-code": _shared(
        "card",
        "self.inputs.eq(self._broken)",
        "self.inputs.eq(self.inputs)",
        "test_card.py::test_a_stuck_wire_reads_as_every_input_broken_within_three_scans[in-0]",
    ),
    "card-first-clock": _shared(
        "card",
        "shifter[: len(_CODE) + 1] == Cat(code, ~code[-1])",
        "shifter[: len(_CODE)] == code",
        "test_card.py::test_a_scan_that_loses_or_gains_a_clock_changes_nothing[2]",
    ),
    "stuck-button": _counter(
        "apps/button",
        " & (held <= LONGEST_MS))\n",
        ")\n",
        "reset",
        "a_stuck_or_bouncing_reset_input_resets_nothing",
    ),
    "joint-button": _counter(
        "apps/button",
        "self.to_peer & filtered",
        "self.to_peer | filtered",
        "reset",
        "a_press_that_only_one_copy_takes_counts_in_neither[a]",
    ),
    "counter-8-bits": _counter(
        "section",
        "(axles == 0)",
        "(axles[:8] == 0)",
        "section",
        "256_axles_in_the_section_are_not_clear",
    ),
    "counter-overflow": _counter(
        "section",
        "self.failure | overflow",
        "self.failure",
        "section",
        "a_count_that_would_wrap_is_a_failure[axle_in]",
    ),
    "counter-older-count": _counter(
        "freshness",
        "far.later.eq(age < quiet)",
        "far.later.eq(far.up)",
        "section",
        "counts_that_agree_only_because_one_is_older_are_not_clear",
    ),
    "counter-damped-far-sensor": _counter(
        "section",
        "(axles == 0) & ~far.status.busy",
        "(axles == 0)",
        "section",
        "a_wheel_that_creeps_stops_rocks_and_backs_off_counts_nothing",
    ),
    "counter-negative": _counter(
        "section",
        "comparable & (axles < 0)",
        "0",
        "section",
        "more_axles_out_than_in_disturbs_it_and_the_next_train_cannot_cancel_them",
    ),
    "reset-restricted": _counter(
        "section", "last_went_in | self.failed", "self.failed", *_RESTRICTED
    ),
    "reset-after-failure": _counter("section", " | self.failed | over", " | over", *_FAILURE),
    "reset-overtaken": _counter(
        "section",
        " | overtaken",
        "",
        "reset",
        "a_vehicle_that_shunts_at_the_far_end_after_the_press_is_not_wiped_out",
    ),
    "reset-sweep": _counter(
        "section",
        "empty & (count != 0)",
        "empty",
        "reset",
        "a_preparatory_reset_waits_for_a_train_that_runs_right_through[1]",
    ),
    "inhibit-uncounted-train": _counter(
        "inhibit", " | vacated & ~counted", "", "inhibit", _UNCOUNTED
    ),
    "inhibit-lifts-late": _counter(
        "inhibit",
        "lately & self.track_occupied",
        "ignored & self.track_occupied",
        "inhibit",
        "an_inhibit_that_lifts_after_the_first_axle_but_before_the_track_relay_drops",
    ),
    "inhibit-insulated-out": _counter(
        "inhibit",
        " | insulated_out",
        "",
        "inhibit",
        "a_trolley_that_went_in_uncounted_cannot_cancel_the_axles_of_a_train",
    ),
    "reset-one-copy-disturbed": _counter(
        "section",
        "failure | self.doubt",
        "failure",
        "reset",
        "a_reset_that_disturbs_one_copy_alone_disturbs_both_and_latches_nothing",
    ),
    "telegram-crc": _counter(
        "receiver",
        " & check.match_detected",
        "",
        "telegrams",
        "no_telegram_with_a_wrong_bit_is_believed[9]",
    ),
    "telegram-address": _counter(
        "receiver",
        "match_detected & addressed",
        "match_detected",
        "telegrams",
        "the_wrong_partner_is_not_believed_though_all_else_is_right",
    ),
    "telegram-echo": _counter(
        "freshness", "(sequence - heard.echo)", "(sequence - sequence)", *_STALE
    ),
    "telegram-order": _counter(
        "freshness",
        "(~far.up | (last_heard",
        "(1 | (last_heard",
        "telegrams",
        "an_older_telegram_does_not_undo_a_newer_one",
    ),
    "telegram-halves": _counter("freshness", "far.later & agreed", "far.later", *_HALVES),
    "telegram-deaf": _counter(
        "exchange",
        "deaf.eq(~freshness.far.up)",
        "deaf.eq(0)",
        "telegrams",
        "one_copy_that_stops_hearing_is_a_lost_line_to_both_ends[b]",
    ),
    "telegram-overdue": _counter(
        "exchange",
        "freshness.overdue.eq(overdue)",
        "freshness.overdue.eq(0)",
        "telegrams",
        "news_ages_in_b_when_a_stops_sending_and_none_comes_in",
    ),
    "block-stuck-reads-off": _counter(
        "blocks",
        "was_lit & ~lit",
        "was_lit",
        "blocks",
        "optocouplers_that_stick_on_just_before_a_telegram_raise_no_far_relay",
    ),
    "block-test-pulse": _counter(
        "blocks",
        "[strikes == STRIKES, wrong_echo]",
        "[wrong_echo]",
        "blocks",
        "optocouplers_that_stick_on_alike_or_alone_shut_it_down_until_mended",
    ),
    "block-echo": _counter(
        "blocks",
        "[strikes == STRIKES, wrong_echo]",
        "[strikes == STRIKES]",
        "blocks",
        "an_echo_that_differs_from_its_input_shuts_it_down[a]",
    ),
}
