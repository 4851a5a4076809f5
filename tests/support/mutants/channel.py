"""Each safety mechanism, a way to break it, and the test that must then fail."""

from typing import NamedTuple


class Mutant(NamedTuple):
    source: str
    """Under hdl/."""
    sound: str
    broken: str
    test: str
    """Under tests/hdl/."""


_THREE_PERIODS = (
    "channel/test_stuck_switches.py"
    "::test_every_profile_and_unlike_clocks_latch_within_three_periods[fast-a]"
)
_FRAMES = "link/test_receiver.py::test_only_an_intact_new_and_fresh_frame_from_the_peer_is_believed"
_ONE_COMMAND = (
    "channel/test_vote.py::test_one_command_alone_energises_nothing_and_latches[a-one-rises]"
)
_BAD_START = (
    "channel/test_latch.py::test_a_bad_period_starts_the_test_again_and_the_third_latches[a]"
)
_SPIKE = "channel/test_supervision.py::test_one_spike_on_the_reference_is_one_strike_at_most[fast]"
_STATIC = "channel/test_static_decoder.py"
_DEADLINE = "channel/test_deadline.py"
_LOST_ANSWERS = f"{_DEADLINE}::test_a_link_that_loses_every_answer_to_a_pulse_latches_as_the_link"
_PACKETS = "link/ethernet/test_packets.py"
_NETWORK = "link/ethernet/test_unit.py"

MUTANTS = {
    "dynamic-decoding": Mutant(
        "channel/cross_check.py",
        "off & self.pulsed.silence[output]",
        "0",
        _THREE_PERIODS,
    ),
    "static-decoding": Mutant(
        "channel/cross_check.py",
        "on & self.steady.silence[output]",
        "0",
        "channel/test_cross_check.py::test_a_broken_read_back_path_latches_and_is_named[fast-a-on]",
    ),
    "coded-gate": Mutant(
        "channel/cross_check.py",
        "with m.If(self.stray[output]):",
        "with m.If(0):",
        "channel/test_cross_check.py::test_a_broken_read_back_path_latches_and_is_named[fast-a-on]",
    ),
    "bystanders": Mutant(
        "channel/cross_check.py",
        "off & self.bystander.echo[output]",
        "0",
        "channel/test_cross_check.py"
        "::test_bridges_and_swapped_wires_latch_whatever_the_commands[fast-a]",
    ),
    "strike-at-the-first-wrong-bit": Mutant(
        "channel/strikes.py",
        " + (self.struck & ~self.run.all())",
        "",
        _THREE_PERIODS,
    ),
    "shared-strikes": Mutant(
        "channel/strikes.py",
        " | self.peer_struck",
        "",
        "channel/test_strikes.py::test_two_bad_periods_leave_the_relay_up",
    ),
    "voided-period": Mutant(
        "channel/strikes.py",
        "with m.Elif(acquitted):",
        "with m.Else():",
        "channel/test_strikes.py::test_a_voided_period_neither_strikes_nor_ends_the_run[ab]",
    ),
    "leaky-count": Mutant(
        "channel/strikes.py",
        "leaky.eq(leaky + STRIKE_WEIGHT)",
        "leaky.eq(leaky + 1)",
        "channel/test_strikes.py::test_an_intermittent_fault_latches_within_64_periods[a-1-(1, 4)]",
    ),
    "start-up-test": Mutant(
        "channel/strikes.py",
        "_TEST_ATTEMPTS = 3",
        "_TEST_ATTEMPTS = 4",
        _BAD_START,
    ),
    "start-up-test-begins-again": Mutant(
        "channel/latch.py", "m.Elif(self.struck)", "m.Elif(0)", _BAD_START
    ),
    "leaky-weight": Mutant(
        "channel/strikes.py",
        "STRIKE_WEIGHT = 16",
        "STRIKE_WEIGHT = 9",
        "channel/test_strikes.py::test_a_fault_in_two_periods_of_every_twenty_latches_within_200[on]",
    ),
    "leak": Mutant(
        "channel/strikes.py",
        "leaky.eq(leaky - 1)",
        "leaky.eq(leaky)",
        "channel/test_strikes.py::test_one_bad_period_in_seventeen_or_fifty_is_forgiven[9-17]",
    ),
    "run-of-an-output": Mutant(
        "channel/strikes.py",
        "~(accused & ~self.passed).any()",
        "self.passed.all()",
        "channel/test_strikes.py::test_chatter_on_one_output_keeps_no_run_alive_on_another[a]",
    ),
    "listening-in-our-own-pulse": Mutant(
        "channel/cross_check.py",
        "on & self.bystander.silence[output]",
        "0",
        "channel/test_cross_check.py::test_a_bridge_between_the_channels_out_pins_latches[fast-low]",
    ),
    "no-two-zeros": Mutant(
        "channel/codes.py",
        '.replace("00", "01")',
        "",
        f"{_STATIC}::test_a_switch_closed_for_a_ninth_of_every_period_latches_in_five[fast]",
    ),
    "end-of-the-slot": Mutant(
        "channel/codes.py",
        "self.con.eq(-1)",
        "self.con.eq(0)",
        f"{_STATIC}::test_a_switch_must_be_back_at_its_steady_level_settle_after_its_pulse",
    ),
    "closed-between-pulses": Mutant(
        "channel/static_decoder.py",
        "(gate_settled | self.slots.in_slot)",
        "self.beat.first_half & ~self.slots.in_slot & gate_settled",
        f"{_STATIC}::test_a_switch_that_opens_half_a_millisecond_late_latches_in_four_periods[fast]",
    ),
    "pulse-beside-hum": Mutant(
        "channel/vote.py",
        "m.If(self.on & (~cmd | self.barred))",
        "m.If(fell | self.on & (~cmd | self.barred))",
        f"{_DEADLINE}::test_hum_on_a_low_command_costs_no_pulse_and_hides_no_dead_read_back[fast]",
    ),
    "held-off": Mutant(
        "channel/vote.py",
        "both & ~held_off",
        "both",
        f"{_DEADLINE}::test_an_output_that_keeps_dropping_is_held_off_and_tested[fast]",
    ),
    "deadline": Mutant(
        "channel/deadline.py",
        "unproved >= UNPROVED_PERIODS",
        "0",
        f"{_LOST_ANSWERS}[fast-dead]",
    ),
    "answers": Mutant(
        "channel/cross_check.py",
        "checkable & answers[1]",
        "checkable",
        f"{_LOST_ANSWERS}[fast-alone]",
    ),
    "only-a-due-edge": Mutant(
        "channel/supervision.py", " & (beat.edge_due | ~self.valid)", "", _SPIKE
    ),
    "longer-half-after-a-spike": Mutant(
        "channel/supervision.py", "Mux(spiked, ", "Mux(0, ", _SPIKE.replace("[fast]", "[slow]")
    ),
    "early-peer": Mutant(
        "channel/cross_check.py",
        "not_behind & ~ahead",
        "not_behind",
        "channel/test_supervision.py"
        "::test_a_channel_that_a_spike_makes_early_is_not_judged_by_its_next_period",
    ),
    "second-spike": Mutant(
        "channel/supervision.py",
        "(spiked | spiked_before)",
        "0",
        "channel/test_supervision.py::test_a_reference_that_rings_cannot_stretch_a_pulse",
    ),
    "lasting-wrong-level": Mutant(
        "channel/supervision.py",
        "stays_wrong.eq(was_wrong)",
        "stays_wrong.eq(0)",
        "channel/test_supervision.py::test_a_wrong_level_that_is_no_spike_latches",
    ),
    "peer-restarted": Mutant(
        "channel/diagnosis.py",
        "self.active & (peer_state == State.WAITING)",
        "0",
        "channel/test_supervision.py::test_a_reset_of_one_channel_latches_the_other[on]",
    ),
    "overdue-reference": Mutant(
        "channel/supervision.py",
        "[beat.edge_due.eq(0), good_halves.eq(0)]",
        "beat.edge_due.eq(0)",
        "channel/test_supervision.py::test_a_stopped_or_wrong_reference_latches[fast-on]",
    ),
    "link-timeout": Mutant(
        "link/receiver.py",
        "unanswered.eq(unanswered + 1)",
        "unanswered.eq(0)",
        "link/test_link.py::test_a_broken_link_latches[fast-on]",
    ),
    "link-crc": Mutant("link/receiver.py", "crc.match_detected & ", "", _FRAMES),
    "link-identity": Mutant(
        "link/receiver.py", "wrong_sender.eq(1)", "wrong_sender.eq(0)", _FRAMES
    ),
    "link-sequence": Mutant("link/receiver.py", "skip // LONGEST_SKIP == 0", "1", _FRAMES),
    "link-echo": Mutant("link/receiver.py", "age // FRESH_FRAMES == 0", "1", _FRAMES),
    "unit-address": Mutant(
        "link/frame.py",
        "packed += bytes([address])",
        "pass",
        f"{_PACKETS}::test_a_frame_from_another_units_channel_is_refused_even_in_our_own_packet",
    ),
    "timeout-without-the-phy": Mutant(
        "link/ethernet/packing.py",
        "taking & _symbol_strobe(m)",
        "taking & _symbol_strobe(m) & self.payloads.ready",
        f"{_NETWORK}::test_an_outage_is_ridden_through_for_5_ms_and_latches_after_10[clock]",
    ),
    "packet-filter": Mutant(
        "link/ethernet/mac.py",
        "dibit != self._header.word_select(position, 2)",
        "0",
        f"{_NETWORK}::test_a_flood_of_broadcasts_at_line_rate_costs_no_frame",
    ),
    "packet-fcs": Mutant(
        "link/ethernet/mac.py",
        " & fcs.match_detected",
        "",
        f"{_PACKETS}::test_foreign_runt_oversize_and_damaged_packets_are_dropped",
    ),
    "following-the-peer": Mutant(
        "channel/diagnosis.py",
        "peer_stopped | peer_restarted",
        "peer_restarted",
        "link/test_link.py::test_the_peer_follows_within_1_ms_wherever_in_a_frame[1]",
    ),
    "vote": Mutant("channel/vote.py", "cmd & self.peer.cmd & ", "cmd & ", _ONE_COMMAND),
    "disagreement": Mutant("channel/vote.py", "edges == DISAGREEMENT_EDGES", "0", _ONE_COMMAND),
    "restart-rule": Mutant(
        "channel/vote.py",
        "with m.If(~cmd & ~asked & (~self.unsettled | duty.inherited)):",
        "with m.If(1):",
        "channel/test_latch.py::test_a_command_that_was_high_from_the_start_must_first_go_low[fast]",
    ),
    "acknowledge-edge": Mutant(
        "channel/latch.py",
        "with m.If(~self.ack):",
        "with m.If(1):",
        "channel/test_latch.py::test_an_acknowledge_does_nothing_when_held_or_when_not_latched",
    ),
    "illegal-vote": Mutant(
        "channel/vote.py",
        "self.upset.eq(1)",
        "self.upset.eq(0)",
        "test_sparse.py::test_an_illegal_code_never_energises_and_never_clears_a_latch[a]",
    ),
    "deaf-decoder": Mutant(
        "channel/self_check.py",
        "deaf | uncounted",
        "uncounted",
        "channel/test_self_check.py::test_a_decoder_that_hears_nothing_latches_within_the_period[a]",
    ),
    "second-count": Mutant(
        "channel/self_check.py",
        "deaf | uncounted",
        "deaf",
        "channel/test_self_check.py::test_a_stuck_switch_latches_though_no_strike_is_remembered[a]",
    ),
    "second-memory": Mutant(
        "channel/latch.py",
        "self.failsafe & (started",
        "0 & (started",
        "test_sparse.py::test_the_latch_holds_while_either_its_code_or_its_flag_does",
    ),
    "spike-filter": Mutant(
        "channel/spike_filter.py",
        "self.filtered.eq(majority(newest, middle, oldest))",
        "self.filtered.eq(middle)",
        "channel/test_spike_filter.py::test_a_spike_is_not_an_acknowledge_but_3_us_is",
    ),
    "alive": Mutant(
        "channel/alive.py",
        "with m.If(self.failsafe):",
        "with m.If(0):",
        "channel/test_latch.py::test_a_latched_channel_drives_nothing_and_keeps_its_first_cause",
    ),
    "watchdog": Mutant(
        "channel/watchdog.py",
        "with m.If(overdue | early):",
        "with m.If(early):",
        "test_watchdog.py::test_the_watchdog[icebreaker-trips_on_a_bad_crystal]",
    ),
}
