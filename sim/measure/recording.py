"""The signals that can be measured, and what was seen of them."""

from dataclasses import dataclass, field

from hdl.config import Config
from sim.measure.trace import Trace

REQUIRED = ("sref", "out_a", "out_b")
_OF_EACH_OUTPUT = ("out_a", "out_b", "cmd_a", "cmd_b", "coil", "relay")
_STATUS = ("running_a", "running_b", "failsafe_a", "failsafe_b", "reset_a", "reset_b")
_LATCH_PINS = ("ack_a", "ack_b", "alive_a", "alive_b")
SIGNALS = ("sref", *_OF_EACH_OUTPUT, *_STATUS, "fault", "fault_active", *_LATCH_PINS)
"""Those of every unit."""


def _of_both(*pins: str) -> tuple[str, ...]:
    return tuple(f"{pin}_{side}" for pin in pins for side in "ab")


OPTION_SIGNALS = {
    **dict.fromkeys(_of_both("feed_out", "cutoff", "feed_readback", "readback"), "cutoff"),
    **dict.fromkeys(_of_both("contact"), "contact_time"),
    **dict.fromkeys(_of_both("isolated"), "on_fault"),
}
"""Those that are measured only with an option, and its key."""
PER_OUTPUT = (*_OF_EACH_OUTPUT, *_of_both("readback", "contact", "isolated"))


def signals_for(config: Config) -> tuple[str, ...]:
    return (*SIGNALS, *(name for name, key in OPTION_SIGNALS.items() if key in config.options))


@dataclass
class Recording:
    """The edges of each signal: of each output's bit, for those in `PER_OUTPUT`."""

    end_ns: int = 0
    resolution_ns: int = 0
    """The time between samples, or 0 if the edges are exact."""
    flaws: list[str] = field(default_factory=list)
    """What its reader found that must keep it from passing."""
    notes: list[str] = field(default_factory=list)
    """What its reader had to assume."""
    traces: dict[tuple[str, int], Trace] = field(default_factory=dict)

    def trace(self, signal: str, output: int = 0) -> Trace:
        """The trace to record this signal in."""
        if (signal, output) not in self.traces:
            self.traces[signal, output] = Trace()
        return self.traces[signal, output]
