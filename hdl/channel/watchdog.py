"""The crystal and the chip's own oscillator, each supervised by the other."""

import math

from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from hdl.support.enums import Enum
from hdl.support.errors import InputError
from hdl.support.sparse import sparse_register

# The internal oscillator may be this far off without a trip...
OSCILLATOR_TOLERANCE = 0.3
# ...and a crystal that is off by this factor, either way, trips wherever the oscillator is.
CRYSTAL_LIMIT = 2
# Enough that a count which is off by one, as a synchroniser's can be, decides neither case.
MIN_TICKS_PER_BEAT = 96
# A slower oscillator could take over 5 ms to trip. A faster one's beat could end before its answer.
LEAST_HZ, MOST_HZ = 100_000, 100_000_000


def check_watchdog_clock(hertz: float) -> None:
    if not LEAST_HZ <= hertz <= MOST_HZ:
        raise InputError(
            f"a watchdog clock of {hertz / 1e6:g} MHz is out of range:"
            f" it must be {LEAST_HZ // 10**3} kHz to {MOST_HZ // 10**6} MHz"
        )


class Verdict(Enum, shape=4):
    """Any code but `GOOD` counts as `TRIPPED`."""

    GOOD = 0b0101
    TRIPPED = 0b1010


class Watchdog(wiring.Component):
    """Times a heartbeat from the crystal (`sync`) against the `oscillator` domain.

    Neither domain needs a reset. A beat is 96 to 192 of the oscillator's cycles, and a fault shows
    within two.
    Not seen: a crystal between half and twice its frequency, and both clocks stopping together.

    Members
    -------
    held
        Asynchronous: the channel is latched or in reset, so it keeps its own switches open.
    tripped
        In `oscillator`, so it needs no crystal. It falls after a good beat, and only while `held`.
    fault
        In `sync`: the oscillator's side did not answer the last beat, being tripped or stopped.
    beat
        In `sync`: high for one cycle in every `beat_clocks`.
    """

    held: In(1)
    tripped: Out(1)
    fault: Out(1)
    beat: Out(1)

    def __init__(self, clock_hz: int, oscillator_hz: int) -> None:
        check_watchdog_clock(oscillator_hz)
        super().__init__()
        self.beat_clocks = 2 ** math.ceil(math.log2(MIN_TICKS_PER_BEAT * clock_hz / oscillator_hz))
        ticks = self.beat_clocks * oscillator_hz / clock_hz
        slow, fast = ticks * (1 - OSCILLATOR_TOLERANCE), ticks * (1 + OSCILLATOR_TOLERANCE)
        # Each limit lies midway between the worst healthy beat and the best faulty one.
        self._shortest = round((fast / CRYSTAL_LIMIT + slow) / 2)
        self._longest = round((fast + slow * CRYSTAL_LIMIT) / 2)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        heartbeat, answer = Signal(), Signal()
        self._crystal_side(m, heartbeat, answer)
        self._oscillator_side(m, heartbeat, answer)
        return m

    def _crystal_side(self, m: Module, heartbeat: Signal, answer: Signal) -> None:
        divider = Signal(range(2 * self.beat_clocks))
        m.d.sync += [divider.eq(divider + 1), heartbeat.eq(divider[-1])]
        m.d.comb += self.beat.eq(heartbeat != divider[-1])

        answer_now, answer_before, answered = Signal(), Signal(), Signal()
        m.submodules.answer_sync = FFSynchronizer(answer, answer_now)
        m.d.sync += answer_before.eq(answer_now)
        with m.If(self.beat):
            m.d.sync += [self.fault.eq(~answered), answered.eq(0)]
        with m.Elif(answer_now != answer_before):
            m.d.sync += answered.eq(1)

    def _oscillator_side(self, m: Module, heartbeat: Signal, answer: Signal) -> None:
        heartbeat_now, heartbeat_before, held = Signal(), Signal(), Signal()
        m.submodules.heartbeat_sync = FFSynchronizer(
            heartbeat, heartbeat_now, o_domain="oscillator"
        )
        m.submodules.held_sync = FFSynchronizer(self.held, held, o_domain="oscillator")
        m.d.oscillator += heartbeat_before.eq(heartbeat_now)
        beat = heartbeat_now != heartbeat_before

        ticks = Signal(range(self._longest))  # since the last beat, less one
        long_enough = Signal()
        overdue = ticks == self._longest - 1
        with m.If(beat):
            m.d.oscillator += [ticks.eq(0), long_enough.eq(0)]
        with m.Elif(~overdue):
            m.d.oscillator += ticks.eq(ticks + 1)
            with m.If(ticks == self._shortest - 2):
                m.d.oscillator += long_enough.eq(1)

        verdict = sparse_register(Verdict, "verdict")
        # The first beat after power-up is cut short, and comes while the channel is in reset.
        early = beat & ~long_enough & ~held
        with m.If(overdue | early):
            m.d.oscillator += verdict.eq(Verdict.TRIPPED)
        with m.Elif(beat & long_enough & held):
            m.d.oscillator += verdict.eq(Verdict.GOOD)
        with m.Elif(self.tripped):
            m.d.oscillator += verdict.eq(Verdict.TRIPPED)
        m.d.comb += self.tripped.eq(verdict != Verdict.GOOD)
        m.d.oscillator += answer.eq(heartbeat_now & ~self.tripped)
