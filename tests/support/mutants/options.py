"""The mechanisms of the options for the field, and how to break each."""

from tests.support.mutants.channel import Mutant

_FILTER = "channel/test_debouncer.py::test_"
_CONTACTS = "channel/test_contacts.py::test_"
_CUTOFF = "channel/test_cutoff.py::test_"
_ISOLATION = "channel/test_isolation.py::test_"
_RETEST = "channel/test_retest.py::test_"
_RETURNS = f"{_ISOLATION}it_returns_after_both_acknowledges_and_a_low_command[all-six-a]"
_BOTH_ACKS = f"{_ISOLATION}one_channels_acknowledge_is_never_enough"
_HIDDEN = f"{_ISOLATION}an_isolated_output_whose_hidden_switch_shorts_is_still_contained[all-six]"
_REPEATS = f"{_RETEST}each_failed_repeat_is_a_strike_and_repeats_keep_their_distance[fast]"
_ONE_STRIKE = f"{_RETEST}a_check_that_fails_once_is_one_strike_wherever_it_falls[fast]"

OPTION_MUTANTS = {
    "filter-on-ack": Mutant(
        "channel/options.py",
        'self.ack = debounced("ack", self._channel.ack_debouncer, self.ack)',
        "pass",
        f"{_FILTER}glitches_neither_acknowledge_nor_arm",
    ),
    "unsettled-command": Mutant(
        "channel/debouncer.py",
        "self.level & (edges != self._most_edges)",
        "self.level",
        f"{_FILTER}noise_on_a_command_that_has_fallen_cannot_keep_the_relay_up",
    ),
    "ack-held-through-power-up": Mutant(
        "channel/blocks.py",
        '{"ack": config.starts_latched}',
        '{"ack": False}',
        "channel/test_manual_restart.py"
        "::test_a_loss_of_power_leaves_it_latched_though_ack_is_held_high[alone]",
    ),
    "weld": Mutant(
        "channel/contacts.py",
        "eq(late & ~was_on[output])",
        "eq(0)",
        f"{_CONTACTS}a_welded_contact_latches_once_the_output_is_off",
    ),
    "no-pick-up": Mutant(
        "channel/contacts.py",
        "eq(late & was_on[output])",
        "eq(0)",
        f"{_CONTACTS}an_open_coil_latches_once_the_output_is_on",
    ),
    "up-for-no-reason": Mutant(
        "channel/options.py",
        "self.withheld |= contacts.unexplained",
        "pass",
        f"{_CONTACTS}an_output_does_not_turn_on_while_its_relay_is_up_for_no_reason[relay.stuck-on]",
    ),
    "cut-off-opens": Mutant(
        "channel/coupling.py",
        "m.d.sync += self.out.eq(0)",
        "m.d.sync += self.out[:1].eq(0)",
        f"{_CUTOFF}both_switches_short_under_a_command_that_stays_high_or_before_a_restart[fast]",
    ),
    "bypassed-cut-off": Mutant(
        "channel/dynamic_decoder.py",
        "others & cut & self.readback",
        "0",
        f"{_CUTOFF}a_cut_off_that_opens_late_and_an_output_that_bypasses_it_latch",
    ),
    "peer-isolates-too": Mutant(
        "channel/isolation.py", "self.active & peer_isolating", "0", _RETURNS
    ),
    "isolation-disarms": Mutant(
        "channel/vote.py", "self.barred & (self.off | self.beat.period_start)", "0", _RETURNS
    ),
    "early-acknowledge": Mutant(
        "channel/options.py",
        " | isolation.isolated & dropped",
        "",
        f"{_ISOLATION}an_acknowledge_in_the_period_of_the_drop_does_not_raise_the_relay",
    ),
    "trial": Mutant(
        "channel/isolation.py",
        "proved & ~peer_isolating",
        "~peer_isolating",
        f"{_ISOLATION}an_acknowledge_with_no_repair_never_energises_and_is_used_up[alone]",
    ),
    "peer-is-told": Mutant(
        "channel/isolation.py", "self.isolating | self.telling", "self.isolating", _BOTH_ACKS
    ),
    "acknowledge-is-used-up": Mutant(
        "channel/isolation.py", "peer_isolating & ~peer_was_isolating & ~telling", "0", _BOTH_ACKS
    ),
    "low-at-the-pin": Mutant(
        "channel/options.py",
        "eq(~debouncer.low)",
        "eq(0)",
        f"{_FILTER}a_command_that_rises_just_before_the_unit_runs_does_not_arm",
    ),
    "stale-repeats": Mutant(
        "channel/retest.py",
        "Mux(told & (",
        "Mux((",
        f"{_RETEST}two_bad_periods_whose_repeats_pass_do_not_latch_though_the_link_drops_out",
    ),
    "both-blind": Mutant("channel/isolation.py", "self.blind & self.peer_blind", "0", _HIDDEN),
    "repeats-count": Mutant("channel/strikes.py", "self.failed_repeats, 0)", "0, 0)", _REPEATS),
    "repeats-rest": Mutant(
        "channel/retest.py", "elapsed != config.repeat_us - 2", "elapsed != 100", _REPEATS
    ),
    "repeats-end-in-time": Mutant(
        "channel/retest.py", "no_room | in_the_way", "in_the_way", _ONE_STRIKE
    ),
    "movement-passes": Mutant(
        "channel/retest.py", " & ~(heard.silence & (heard.echo | self.dropped))", "", _ONE_STRIKE
    ),
    "long-frame-cut-short": Mutant(
        "link/sender.py",
        "outdated & latched & taken",
        "0 & outdated",
        "link/test_link.py::test_the_peer_follows_within_1_ms_wherever_in_a_frame[long-frames]",
    ),
}
