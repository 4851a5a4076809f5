"""The port's safety mechanisms, for tests/test_mutants.py."""

from tests.support.mutants.channel import Mutant

_ENERGISES = "host/test_port.py::test_no_corrupt_misaddressed_or_stale_frame_energises"
_ACKNOWLEDGES = (
    "host/test_port.py::test_only_a_fresh_frame_acknowledges_and_only_a_latch_that_was_reported"
)
_WATCHDOG = (
    "host/test_port.py::test_only_fresh_commands_feed_the_watchdog_and_its_return_restarts_nothing"
)
_REPORTED = (
    "host/test_commander.py::test_an_acknowledge_is_only_for_the_faults_that_were_reported[news1]"
)
_FRAMER, _COMMANDER = "host/framer.py", "host/commander.py"

PORT_MUTANTS = {
    "port-crc": Mutant(_FRAMER, "complete & ~crc.match_detected", "0", _ENERGISES),
    "port-unit": Mutant(_FRAMER, "(self.request.unit == self._unit) & ", "", _ENERGISES),
    "port-channel": Mutant(_FRAMER, " & (self.request.channel == self._channel)", "", _ENERGISES),
    "port-token": Mutant(_COMMANDER, "(self.request.token == self.token) & ", "", _ENERGISES),
    "port-sequence": Mutant(_COMMANDER, " & (self.request.sequence == expected)", "", _ENERGISES),
    "port-delay": Mutant(_COMMANDER, "self._watchdog_ms // 2", "self._watchdog_ms", _ENERGISES),
    "port-reset": Mutant(
        _COMMANDER,
        "self.token, reset_less=True",
        "self.token",
        "host/test_port.py::test_a_conversation_played_again_after_a_reset_does_nothing",
    ),
    "port-unseen-latch": Mutant(_COMMANDER, " & (told | ~faults.any())", "", _ACKNOWLEDGES),
    "port-latch-in-the-log": Mutant(
        _COMMANDER,
        " & (kind != Kind.LOG)",
        "",
        "host/test_port.py::test_only_a_reply_that_shows_the_present_latch_reports_it",
    ),
    "port-watchdog": Mutant(
        _COMMANDER,
        "(m, command, self._watchdog_ms,",
        "(m, self.received, self._watchdog_ms,",
        _WATCHDOG,
    ),
    "port-restart": Mutant(
        _COMMANDER,
        "else 0)):\n                m.d.sync += order.eq(_Command.BLOCKED)",
        "else 0)):\n                m.d.sync += order.eq(_Command.OFF)",
        _WATCHDOG,
    ),
    "port-unseen-isolation": Mutant(_COMMANDER, "(faults & ~known).any()", "0", _REPORTED),
    "port-fault-in-the-filter": Mutant(_COMMANDER, "lasting &= told", "pass", _REPORTED),
    "port-short-acknowledge": Mutant(
        _COMMANDER,
        "/ 1000) + 2",
        "/ 1000) + 1",
        "host/test_commander.py"
        "::test_an_acknowledge_outlasts_the_reply_and_the_longest_filter_and_then_ends",
    ),
    "port-isolated-restart": Mutant(
        _COMMANDER,
        "self.isolated[output] if",
        "0 if",
        "host/test_commander.py"
        "::test_an_isolated_output_is_blocked_until_it_is_commanded_off_in_service",
    ),
    "port-latched-beside-a-relay": Mutant(
        "host/extension.py",
        " & ~in_use",
        "",
        "../released/test_protocol.py"
        "::test_a_released_driver_starts_commands_acknowledges_and_reads_the_log",
    ),
    "port-upset": Mutant(
        _COMMANDER,
        "cmd.eq(order == _Command.ON)",
        "cmd.eq(order.as_value()[-1])",
        "host/test_commander.py::test_no_upset_raises_an_output[State.RUNNING]",
    ),
}
