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

# Between two pulses on one coil, in pulses: closer ones would add up, and could move the relay.
MIN_PULSE_GAP = 3

ON_FAULT = ("unit", "output")
RESTART = ("automatic", "manual")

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
    # The options for the field.
    input_filter_us: int = 1
    contact_time_us: int = 0  # none
    cutoff: bool = False
    on_fault: str = ON_FAULT[0]
    restart: str = RESTART[0]
    retest: bool = False

    @property
    def switches(self) -> int:
        """Of one channel: one for each output, and after them the cut-off."""
        return self.outputs + self.cutoff

    @property
    def isolates(self) -> bool:
        return self.on_fault == "output"

    @property
    def starts_latched(self) -> bool:
        return self.restart == "manual"

    @property
    def repeats(self) -> int:
        """How often a switch's pulse may be repeated in one period."""
        return (self.strikes - 1) * self.retest

    @property
    def option_widths(self) -> dict[str, int]:
        """The fields that the options add to the link's frame. See `hdl.link.frame`."""
        widths: dict[str, int] = {}
        if self.isolates:
            widths |= dict.fromkeys(("isolating", "blind"), self.outputs)
        if self.repeats:
            widths |= dict.fromkeys(("asked", "repeated"), self.switches.bit_length())
            widths["repeats"] = self.repeats.bit_length()
        return widths

    @property
    def option_bits(self) -> int:
        return sum(self.option_widths.values())

    @property
    def frame_us(self) -> int:
        return link.frame_us(self.outputs, self.option_bits)

    @property
    def news_us(self) -> int:
        return link.news_us(self.outputs, self.option_bits)

    @property
    def confirmation_us(self) -> int:
        return link.confirmation_us(self.outputs, self.option_bits)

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
    def repeat_us(self) -> int:
        """The least time from the start of one pulse on a coil to the start of the next."""
        return (1 + MIN_PULSE_GAP) * self.pulse_us + SKEW_US

    @property
    def repeat_heard_us(self) -> int:
        """From the start of a repeat until the peer must have heard the switch move."""
        return self.code_start_us + FILTER_SPAN_US

    @property
    def slot_starts_us(self) -> list[int]:
        """When each switch is pulsed, after its channel's edge of `sref`."""
        starts = [output * self.slot_us for output in range(self.outputs)]
        if not self.cutoff:
            return starts
        # The cut-off darkens every coil. It comes as soon as it may, unless it would then be in
        # the way of repeats, and there is room after them.
        early = [*starts, starts[-1] + self.repeat_us]
        if not self.repeats:
            return early
        late = [*starts, max(self._last_repeats(starts)) + self.repeat_us + 2 * SKEW_US]
        if self._last_repeats(late)[-1] + self.repeat_us > self.shortest_half_us:
            return early
        return min(early, late, key=self._repeating_us)

    @property
    def last_pulse_us(self) -> int:
        """When a channel's last pulse starts, if it has to repeat any."""
        starts = self.slot_starts_us
        return max(self._last_repeats(starts)) if self.repeats else starts[-1]

    def _last_repeats(self, starts: list[int]) -> list[int]:
        """When the last repeat of each switch starts, at the latest, if its pulse has failed."""
        pitch, lasts = self.repeat_us, []
        for start in starts:
            # If the first output has just changed, only the end of its slot shows that it is stuck.
            heard = self.code_start_us + self.dynamic_bit_us if start else self.settled_us
            time = start + max(heard + SKEW_US + self.news_us, pitch + SKEW_US) - pitch
            for _ in range(self.repeats):
                time += pitch
                for cutoff in starts[self.outputs :]:
                    if abs(time - cutoff) < pitch + SKEW_US:
                        time = cutoff + pitch + SKEW_US
            lasts.append(time)
        return lasts

    def _repeating_us(self, starts: list[int]) -> int:
        """The longest time from a pulse that fails until the peer knows of its last repeat."""
        longest = max(map(int.__sub__, self._last_repeats(starts), starts))
        return longest + self.repeat_heard_us + self.news_us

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
        wait = self.confirmation_us + self.frame_us
        late = self.settle_us + (wait if self.strikes == 1 else 0)
        by_periods = self.strikes * self.period_us + max(late - in_hand, 0)
        if not self.repeats:
            return by_periods
        last_bit = self.code_start_us + self.dynamic_bit_us + in_hand
        repeating = self._repeating_us(self.slot_starts_us)
        return min(by_periods, self.period_us - last_bit + repeating + self.settle_us)
