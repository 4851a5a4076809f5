"""`retest`: a channel that hears a switch fail has the peer repeat that switch's pulse.

Both blocks only add strikes. If either fails, the periods' own strikes still latch, and nothing
shows. Switches are numbered from 1 in the frames, so that 0 is none.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard, listen
from hdl.channel.schedule import Slots
from hdl.channel.supervision import Beat
from hdl.config import Config
from hdl.config.timing import SKEW_US


def _one_hot(number: Value, switches: int) -> Value:
    return Cat(number == switch + 1 for switch in range(switches))


class Examiner(wiring.Component):
    """Asks for one switch at a time, and counts the repeats in which that has not moved.

    It does not know when a repeat comes. It holds `con` high, and any movement passes. So a spike
    on `sref`, which puts the channels out of step for half a period, is still one strike at most.
    The price: a fault that lets the switch move, such as a bridge, is left to the periods' strikes.

    The cross-check may need two frames to be sure of a silence. This asks at the first wrong bit,
    by this channel's own modes, and the peer repeats only if its own are alike.

    Attributes
    ----------
    on, off, alike:
        A bit for each switch: this channel's began the period so; the peer's may have, too.
    dropped:
        The peer has opened its switch since. It then gives no pulse, and silence alone passes.
    of_this_half:
        The peer's last frame is.
    written_off:
        The switches whose silence is known already.
    asked, repeated, repeats:
        To the peer; and from it, which switch it has repeated, and how often.
    listening, excused:
        Until the peer's half ends: `con` is held high; the decoders must not take what they hear.
    subject, failed:
        The switch that is asked for, as a bit; and how many of its repeats have failed.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        switches, widths = config.switches, config.option_widths
        self.had_its_slot = Signal(switches)  # probe
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(switches)),
                **dict.fromkeys(("on", "off", "alike", "dropped"), In(switches)),
                **dict.fromkeys(("written_off", "readback"), In(switches)),
                "of_this_half": In(1),
                **dict.fromkeys(("pulsed", "steady"), In(Heard(switches))),
                "asked": Out(widths["asked"]),
                "repeated": In(widths["repeated"]),
                "repeats": In(widths["repeats"]),
                **dict.fromkeys(("listening", "excused", "subject"), Out(switches)),
                "failed": Out(widths["repeats"]),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, slots, pulsed, steady = self._config, self.slots, self.pulsed, self.steady
        switches = range(config.switches)

        wrong = self.on & (pulsed.echo | steady.silence)
        wrong |= self.off & (pulsed.silence & ~self.written_off | steady.echo)
        doubted = Signal(config.switches)
        had_its_slot = self.had_its_slot
        heard = Signal(Heard(config.switches))
        gate_settled = Signal()
        told = Signal()
        # What is known outlasts the peer's half, since news of the last repeat may come later.
        with m.If(~slots.own_half):
            m.d.sync += [doubted.eq(doubted | wrong), told.eq(told | self.of_this_half)]
            m.d.sync += gate_settled.eq(gate_settled | slots.code_start)
            with m.If(slots.quiet & slots.in_slot):
                m.d.sync += had_its_slot.eq(had_its_slot | Cat(slots.output == n for n in switches))
        with m.If(self.beat.tick & gate_settled):
            # An output that the cut-off has darkened has not moved.
            cut = slots.cutting.replicate(config.outputs) & ~self.readback[: config.outputs]
            listen(m, heard, self.listening & ~Cat(cut, 0), self.readback)
        with m.If(self.beat.half_start):
            m.d.sync += Cat(had_its_slot, gate_settled).eq(0)
            with m.If(slots.own_half):
                m.d.sync += Cat(doubted, heard, told).eq(0)

        # The cut-off comes first, since its faults show at every output.
        unmoved = doubted & self.alike & ~(heard.silence & (heard.echo | self.dropped))
        m.d.sync += self.asked.eq(0)
        for switch in (*reversed(switches[: config.outputs]), *switches[config.outputs :]):
            with m.If(unmoved[switch]):
                m.d.sync += self.asked.eq(switch + 1)

        repeatable = doubted & had_its_slot & self.alike & ~self.dropped
        all_go_dark = repeatable[config.outputs :].any().replicate(config.switches)
        m.d.comb += [
            self.listening.eq(Mux(slots.own_half, 0, doubted)),
            self.subject.eq(_one_hot(self.asked, config.switches)),
            self.failed.eq(Mux(told & (self.repeated == self.asked), self.repeats, 0)),
        ]
        m.d.sync += self.excused.eq(repeatable | all_go_dark)
        return m


class Repeater(wiring.Component):
    """Repeats the pulse that the peer asks for, in this channel's half of the period.

    Whatever is asked, no pulse on a coil comes within `repeat_us` of another, of either channel or
    of the cut-off. A switch is repeated `strikes` - 1 times at most for each time that it is asked.

    Attributes
    ----------
    elapsed:
        Microseconds since the half began.
    asked, of_this_half:
        From the peer's last frame; and that is of this half of the period.
    repeated, repeats:
        To the peer. A repeat is counted once the peer has had time to hear it.
    pulse:
        To the `PulseGenerator`, with a bit for each switch.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        switches, widths = config.switches, config.option_widths
        self.repeating_us = Signal(range(config.repeat_us))  # probes
        self.busy = Signal()
        self.after_its_slot = Signal(switches)
        self.no_room = Signal()
        self.in_the_way = Signal()
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(switches)),
                "elapsed": In(range(config.longest_spiked_half_us + 1)),
                "alike": In(switches),
                "of_this_half": In(1),
                "asked": In(widths["asked"]),
                "repeated": Out(widths["repeated"]),
                "repeats": Out(widths["repeats"]),
                "pulse": Out(switches),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, beat = self._config, self.beat
        subject = _one_hot(self.repeated, config.switches)

        wanted, rested = Signal(config.switches), self._rested(m)
        m.d.sync += wanted.eq(0)
        with m.If(self.slots.own_half & self.of_this_half & (self.repeats != config.repeats)):
            m.d.sync += wanted.eq(subject & self.alike & rested)

        elapsed, busy = self.repeating_us, self.busy
        with m.If(beat.tick & ~busy):
            m.d.sync += [self.pulse.eq(wanted), busy.eq(wanted.any()), elapsed.eq(0)]
        with m.Elif(beat.tick):
            m.d.sync += [elapsed.eq(elapsed + 1), busy.eq(elapsed != config.repeat_us - 2)]
            with m.If(elapsed == config.pulse_us - 1):
                m.d.sync += self.pulse.eq(0)
            with m.If((elapsed == config.repeat_heard_us - 1) & (self.pulse & subject).any()):
                m.d.sync += self.repeats.eq(self.repeats + 1)

        with m.If(self.asked != self.repeated):
            m.d.sync += [self.repeated.eq(self.asked), self.repeats.eq(0)]
        with m.If(beat.half_start & ~self.slots.own_half):
            m.d.sync += self.repeats.eq(0)
        return m

    def _rested(self, m: Module) -> Value:
        """The switches whose coils have rested since their slots, and can before the next."""
        config, pitch = self._config, self._config.repeat_us
        starts = config.slot_starts_us
        after_its_slot, no_room, in_the_way = self.after_its_slot, self.no_room, self.in_the_way
        for switch, start in enumerate(starts):
            with m.If(self.elapsed == start + pitch):
                m.d.sync += after_its_slot[switch].eq(1)
        with m.If(self.elapsed == config.shortest_half_us - pitch):
            m.d.sync += no_room.eq(1)

        for start in starts[config.outputs :]:
            with m.If(self.elapsed == max(start - pitch - SKEW_US, 0)):
                m.d.sync += in_the_way.eq(1)
            with m.If(after_its_slot[-1]):
                m.d.sync += in_the_way.eq(0)
        with m.If(self.beat.half_start):
            m.d.sync += Cat(after_its_slot, no_room, in_the_way).eq(0)
        return Mux(no_room | in_the_way, 0, after_its_slot)
