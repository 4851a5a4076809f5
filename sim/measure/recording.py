"""The signals that can be measured, and what was seen of them."""

from dataclasses import dataclass, field

from sim.measure.trace import Trace

REQUIRED = ("sref", "out_a", "out_b")
PER_OUTPUT = ("out_a", "out_b", "cmd_a", "cmd_b", "coil", "relay")
_STATUS = ("running_a", "running_b", "failsafe_a", "failsafe_b", "reset_a", "reset_b")
_LATCH_PINS = ("ack_a", "ack_b", "alive_a", "alive_b")
SIGNALS = ("sref", *PER_OUTPUT, *_STATUS, "fault", "fault_active", *_LATCH_PINS)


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
