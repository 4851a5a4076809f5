"""The mechanisms of two units on one relay, for tests/test_mutants.py."""

from tests.support.mutants.channel import Mutant

_REJOINING, _SELECTOR = "redundancy/rejoining.py", "redundancy/selector.py"
_ARMING, _DUTY = "redundancy/test_rejoining.py::test_", "redundancy/test_selector.py::test_"

PAIR_MUTANTS = {
    "pair-inherits-only-what-is-driven": Mutant(
        "redundancy/sharing.py",
        "rejoining.driven.eq(link.partner.driven)",
        "rejoining.driven.eq(link.partner.offered)",
        _ARMING + "a_repaired_unit_is_armed_for_just_what_its_partner_drives",
    ),
    "pair-last-words": Mutant(
        _REJOINING,
        "~self.trusted | ~sent_while_running.all()",
        "~self.trusted",
        _ARMING + "the_last_words_of_a_partner_that_died_just_before_do_not_arm",
    ),
    "pair-recording": Mutant(
        _REJOINING,
        "~self.trusted | ",
        "",
        _ARMING + "a_recording_does_not_arm_when_the_sequence_numbers_come_round",
    ),
    "pair-silence": Mutant(
        "redundancy/partner.py",
        "silent >= SILENT_FRAMES",
        "0",
        _DUTY + "the_standby_takes_over_within_three_periods_of_a_latch_or_a_death",
    ),
    "pair-whole-unit": Mutant(
        _SELECTOR,
        " & ~(self.armed & ~partner.offered).any()",
        "",
        _DUTY + "the_as_and_the_bs_cannot_settle_on_different_units",
    ),
    "pair-make-before-break": Mutant(
        _SELECTOR,
        " & ~(own.driven & ~partner.driven).any()",
        "",
        _DUTY + "a_unit_gives_way_only_once_the_other_holds_the_relay",
    ),
}
