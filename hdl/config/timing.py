"""Where everything falls within a period, in microseconds."""

from dataclasses import dataclass

from hdl.config import link_timing as link

CODE_CRC_BITS = 8
MIN_DYNAMIC_BIT_US = 3
MIN_STATIC_BIT_PULSES = 4
# A zero hears nothing, and an eighth of a period would be too long for that.
_MIN_STATIC_STEPS = 16

# The channels sample `sref` separately, and a spike can move either one's view of an edge.
SKEW_US = 2
# A filtered input is the majority of samples that span this long.
FILTER_SPAN_US = 2

# A healthy reference may be this far off. One that is off by the second figure is a fault.
REFERENCE_TOLERANCE = 0.005
REFERENCE_LIMIT = 0.05
# A spike just before an edge passes for that edge, and lengthens the next half by as much.
_LIMIT_AFTER_A_SPIKE = REFERENCE_LIMIT + 3 * REFERENCE_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Settings that may still break a rule, and what follows from them. See `Config`."""

    period_us: int = 18_000
    pulse_us: int = 200
    settle_us: int = 40
    code_bits: int = 8
    crc: bool = True
    strikes: int = 3
    outputs: int = 1
    relay_response_us: int = 1000

    @property
    def code_length(self) -> int:
        """Bits in a code, its CRC included."""
        return self.code_bits + CODE_CRC_BITS * self.crc

    @property
    def code_start_us(self) -> int:
        """From the start of a slot to the first bit of the dynamic code."""
        return self.settle_us + SKEW_US

    @property
    def dynamic_bit_us(self) -> int:
        return (self.pulse_us - SKEW_US - self.code_start_us) // self.code_length

    @property
    def static_bit_us(self) -> int:
        return self.period_us // self.code_length

    @property
    def static_steps(self) -> int:
        """Into how many equal parts the static code divides a period: one or two for each bit."""
        return max(self.code_length, _MIN_STATIC_STEPS)

    @property
    def settled_us(self) -> int:
        """From the start of a slot until the filtered read-back is clear of its pulse."""
        return self.pulse_us + self.settle_us + SKEW_US + FILTER_SPAN_US

    @property
    def slot_us(self) -> int:
        """From the start of one output's pulse to the start of the next output's."""
        return self.settled_us + SKEW_US

    @property
    def shortest_half_us(self) -> int:
        """The shortest half period that the supervision accepts."""
        return round(self.period_us / 2 * (1 - REFERENCE_LIMIT))

    @property
    def longest_half_us(self) -> int:
        return round(self.period_us / 2 * (1 + REFERENCE_LIMIT))

    @property
    def longest_spiked_half_us(self) -> int:
        return round(self.period_us / 2 * (1 + _LIMIT_AFTER_A_SPIKE))

    @property
    def reaction_us(self) -> int:
        """The longest time from a stuck switch to the latch, with an exact reference.

        It holds as well for the time until the other switch is open.
        """
        # A fault that just misses the last code bit of a pulse is caught at the first bit of the
        # next. The time between those bits is in hand, and usually covers the stage's delays.
        in_hand = (self.code_length - 1) * self.dynamic_bit_us - FILTER_SPAN_US - SKEW_US
        # A lone strike has no earlier ones to vouch for it, so it waits for the link.
        wait = link.confirmation_us(self.outputs) + link.frame_us(self.outputs)
        late = self.settle_us + (wait if self.strikes == 1 else 0)
        return self.strikes * self.period_us + max(late - in_hand, 0)
