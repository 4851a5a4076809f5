"""What keeps the light barriers' count and settings right, for tests/test_mutants.py."""

from tests.support.mutants.channel import Mutant

_FOLDER = "apps/light_barrier/"
_CHECK = "detector.py::test_the_timed_check_mends_the_count_after_a_wheel_has_reversed_on_a_barrier"
_COLLISION = "bus.py::test_a_collision_gives_a_break_and_25_give_a_rest_but_the_report_is_kept"
_IGNORED = "bus.py::test_foreign_and_damaged_messages_are_ignored"
_CUTS = "store.py::test_power_cuts_leave_the_old_values_or_the_new[stored-some]"


def _mutant(source, sound, broken, test):
    return Mutant(_FOLDER + source, sound, broken, f"{_FOLDER}test_{test}")


BARRIER_MUTANTS = {
    "barrier-double-count": _mutant("detector.py", " | take_back << 2", "", _CHECK),
    "barrier-damped": _mutant("detector.py", "inside | short_gap)", "inside)", _CHECK),
    "barrier-both": _mutant(
        "detector.py",
        "together | self.axles.faulty",
        "self.axles.faulty",
        "detector.py::test_both_barriers_changing_at_once_is_a_fault_and_no_axle",
    ),
    "loconet-last-look": _mutant(
        "node.py",
        "carrier & ~transmitter.pull",
        "line.filtered & ~transmitter.pull",
        "bus.py::test_bit_time_and_the_2_us_from_the_last_look_to_the_start_bit",
    ),
    "loconet-collision": _mutant("transmitter.py", "(self.line == self.pull)", "0", _COLLISION),
    "loconet-rest": _mutant("access.py", " | (collisions == TRIES)", "", _COLLISION),
    "loconet-parting": _mutant(
        "access.py",
        "fraction.eq(noise)",
        "fraction.eq(0)",
        "bus.py::test_two_nodes_on_one_clock_that_answer_together_both_get_through",
    ),
    "loconet-checksum": _mutant("receiver.py", "(check ^ byte).all()", "1", _IGNORED),
    "loconet-stop-bit": _mutant(
        "receiver.py", "received.eq(self.line), broken.eq(~self.line)", "received.eq(1)", _IGNORED
    ),
    "loconet-latest-count": _mutant(
        "reports.py",
        "meanwhile[bit] | events[bit]",
        "0",
        "bus.py::test_a_count_that_changes_during_its_report_or_a_retry_is_not_lost",
    ),
    "settings-crc": _mutant("store.py", "crc.match_detected & ", "", _CUTS),
    "settings-two-sectors": _mutant(
        "store.py", "Operation.ERASE, ~sector", "Operation.ERASE, sector", _CUTS
    ),
    "settings-wake": _mutant(
        "store.py",
        "m.If(self.millisecond)",
        "m.If(1)",
        "store.py::test_an_image_of_version_1_is_read_and_the_next_is_written_as_the_manual_says",
    ),
    "settings-version": _mutant(
        "store.py",
        "(version_read == FORMAT_VERSION)",
        "1",
        "store.py::test_the_newer_sound_record_counts_and_anything_else_gives_the_first_values",
    ),
    "settings-load": _mutant(
        "store.py",
        "sound | ~found",
        "1",
        "store.py::test_a_record_that_decays_while_the_node_starts_gives_way_to_the_other",
    ),
    "settings-read-back": _mutant(
        "store.py",
        "sound & (sequence_read == next_sequence)",
        "sound",
        "store.py::test_a_write_that_does_not_read_back_is_refused_and_changes_nothing",
    ),
}
