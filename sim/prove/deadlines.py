"""When, within a period, a channel must have heard a stuck switch and struck.

Times are in microseconds from the start of the channel's period. They are worked out from the
configuration and then proved of the gateware, so a mistake here fails the proof.
"""

from dataclasses import dataclass

from hdl.config import Config
from hdl.config.link_timing import frame_us
from hdl.states import Side
from sim.prove.model import CLOCKS_PER_US

# The peer's half periods start and end within this time of the watcher's.
PEER_SKEW_US = 3


def verdict_us(outputs: int) -> int:
    """From evidence to a strike: a few registers, and a turn for each output."""
    return -(-(7 + outputs) // CLOCKS_PER_US)


def trusted_us(outputs: int, option_bits: int = 0) -> int:
    """A frame that arrives after this was composed in the present period."""
    return frame_us(outputs, option_bits) + PEER_SKEW_US


@dataclass(frozen=True)
class Case:
    """One of the peer's switches stuck `closed` or open, while its output is `on` or off.

    The cut-off is the output after the last, and is always on.
    """

    config: Config
    watcher: Side
    output: int
    on: bool
    closed: bool

    @property
    def in_pulse(self) -> bool:
        """The fault shows in the peer's pulse; otherwise it shows between pulses."""
        return self.on == self.closed

    @property
    def first(self) -> int:
        """An early sample that shows the fault is taken as this microsecond ends.

        Between pulses there are many. The bound needs only those that end each half's first slot.
        """
        return self._in_code(0) if self.in_pulse else self.config.settled_us - 1

    @property
    def last(self) -> int:
        """The same for a late sample, which can still be judged within the period."""
        if self.in_pulse:
            return self._in_code(self.config.code_length - 1)
        return self.config.period_us // 2 + self.first

    @property
    def cutoff(self) -> int:
        """A fault that begins before this fills the spike filter in time for `last`."""
        return self.last - 1

    @property
    def awaited(self) -> list[tuple[int, int]]:
        """For those two, if between pulses: when the gate is enabled, and when each is taken."""
        settling = self.config.settled_us - self.config.pulse_us - 1
        samples = () if self.in_pulse else (self.first, self.last)
        return [(sample - settling, sample) for sample in samples]

    def doubted(self, sample: int) -> int:
        """A frame that arrives after this finds the silence heard at `sample`."""
        return max(sample + 2, self._trusted_us)

    def struck(self, sample: int) -> int:
        """By when `sample` is a strike, however the link's frames fall."""
        frame, verdict = self.config.frame_us, verdict_us(self.config.switches)
        if self.closed:
            return max(sample + 1, self._trusted_us + frame) + verdict
        return self.doubted(sample) + 2 * frame + verdict

    def latched(self, sample: int) -> int:
        """By when `sample` has latched the channel, if it is the last strike."""
        if self.config.strikes > 1 and self.in_pulse:
            return sample + 1 + verdict_us(self.config.switches)
        return self.struck(sample) + 1

    @property
    def reaction_us(self) -> int:
        """The longest time from the fault to the latch: just too late for a period, or in time."""
        period, strikes = self.config.period_us, self.config.strikes
        late = strikes * period + self.latched(self.first) - self.cutoff
        in_time = (strikes - 1) * period + self.latched(self.first if strikes > 1 else self.last)
        return max(late, in_time)

    @property
    def _trusted_us(self) -> int:
        return trusted_us(self.config.outputs, self.config.option_bits)

    def _in_code(self, bit: int) -> int:
        """Every code has a one at each end."""
        config = self.config
        start = (
            config.period_us // 2 * (self.watcher is Side.A) + config.slot_starts_us[self.output]
        )
        return start + config.code_start_us + (bit + 1) * config.dynamic_bit_us - 1
