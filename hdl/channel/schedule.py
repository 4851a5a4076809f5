"""A slot for each output, in each half of the period."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat
from hdl.config import Config
from hdl.config.timing import SKEW_US
from hdl.states import Side


class Slots(wiring.Signature):
    """Whose turn it is.

    Attributes
    ----------
    output:
        The output whose slot this is. The cut-off has the number after the last.
    in_slot, own_half:
        A slot is under way; and this is the half of the period that has this channel's slots.
    own_pulse, peer_pulse:
        The first Ti of a slot, in this channel's half of the period and in the peer's.
    code_start:
        Strobe: the pulse, of either channel, has had `settle` to reach the read-back.
    quiet:
        Strobe: no pulse of either channel, nor its aftermath, is in the filtered read-back. It
        comes once at the end of each slot, and on every tick after the last until an edge is due.
        The last output's slot goes on, with a strobe on every tick, until the cut-off's begins.
    cutting:
        The pulse of either channel's cut-off may be in the filtered read-back.
    """

    def __init__(self, outputs: int) -> None:
        names = ("in_slot", "own_half", "own_pulse", "peer_pulse", "code_start", "quiet", "cutting")
        super().__init__({"output": Out(range(outputs))} | {name: Out(1) for name in names})


class Schedule(wiring.Component):
    """Runs through A's slots after the rising edge of `sref`, and B's after the falling.

    Outputs take turns because two that pulse together would hide a bridge between them.
    """

    def __init__(self, config: Config, side: Side) -> None:
        self._config, self._side = config, side
        starts = config.slot_starts_us
        self._longest_us = starts[-1] - starts[-2] if config.cutoff else config.slot_us
        self.elapsed = Signal(range(self._longest_us))  # probes
        self.pulse = Signal()
        super().__init__({"beat": In(Beat()), "slots": Out(Slots(config.switches))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, beat, slots = self._config, self.beat, self.slots
        elapsed, pulse = self.elapsed, self.pulse
        in_slot = Signal()

        def next_tick_is(microseconds: int | Value, name: str) -> Signal:
            due = Signal(name=name)
            m.d.sync += due.eq(in_slot & (elapsed == microseconds - 1))
            return due

        code_starts = next_tick_is(config.code_start_us, "code_starts")
        pulse_ends = next_tick_is(config.pulse_us, "pulse_ends")
        settled = next_tick_is(config.settled_us, "settled")
        slot_us = config.slot_us
        resting = Signal()
        if config.cutoff:
            before_cutoff = slots.output == config.outputs - 1
            slot_us = Mux(before_cutoff, self._longest_us, slot_us)
            rest_ends = next_tick_is(self._longest_us - 2 * SKEW_US, "rest_ends")
            with m.If(beat.half_start | beat.tick & settled):
                m.d.sync += [resting.eq(before_cutoff & ~beat.half_start), slots.cutting.eq(0)]
            with m.Elif(beat.tick & rest_ends):
                m.d.sync += [resting.eq(0), slots.cutting.eq(1)]
        slot_ends = next_tick_is(slot_us, "slot_ends")

        with m.If(beat.half_start):
            m.d.sync += [elapsed.eq(0), slots.output.eq(0), in_slot.eq(1), pulse.eq(1)]
        with m.Elif(beat.tick & slot_ends):
            with m.If(slots.output == config.switches - 1):
                m.d.sync += in_slot.eq(0)
            with m.Else():
                m.d.sync += [elapsed.eq(0), slots.output.eq(slots.output + 1), pulse.eq(1)]
        with m.Elif(beat.tick & in_slot):
            m.d.sync += [elapsed.eq(elapsed + 1), pulse.eq(pulse & ~pulse_ends)]

        own_half = beat.first_half == (self._side is Side.A)
        m.d.comb += [
            slots.in_slot.eq(in_slot),
            slots.own_half.eq(own_half),
            slots.own_pulse.eq(pulse & own_half),
            slots.peer_pulse.eq(pulse & ~own_half),
            slots.code_start.eq(beat.tick & code_starts),
            slots.quiet.eq(beat.tick & (settled | resting | ~in_slot & ~beat.edge_due)),
        ]
        return m
