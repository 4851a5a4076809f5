"""The block inputs, which may stay as they are for days, and so are tested all the time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.ticker import lasted

STRIKES = 3


class BlockInputs(wiring.Component):
    """Darkens each optocoupler in turn for a millisecond, and holds the echoes to the inputs.

    Comparing the channels cannot find two optocouplers that have stuck on alike. This does. An
    input that stays lit reads as off at once, and is a failure at the third test in a row.

    Attributes
    ----------
    test:
        1 interrupts the current of that optocoupler.
    on:
        Lit before its last test, and dark in it.
    echoes:
        What the *other* channel says it is sending, as read back from its echo outputs.
    shut_down:
        Nothing is being sent, so the echoes are not compared.
    """

    def __init__(self, inputs: int, echo_ms: int) -> None:
        self._echo_ms = echo_ms
        super().__init__(
            {
                "millisecond": In(1),
                "lit": In(inputs),
                "test": Out(inputs),
                "on": Out(inputs),
                "echoes": In(inputs),
                "shut_down": In(1),
                "failure": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = 2 * len(self.lit)
        slot, was_lit = Signal(range(slots)), Signal()
        with m.If(self.millisecond):
            m.d.sync += slot.eq(Mux(slot == slots - 1, 0, slot + 1))

        failures = []
        for number, lit in enumerate(self.lit):
            strikes = Signal(range(STRIKES + 1), name=f"strikes_{number}")
            m.d.comb += self.test[number].eq(slot == 2 * number + 1)
            with m.If(self.millisecond & (slot == 2 * number)):
                m.d.sync += was_lit.eq(lit)
            with m.If(self.millisecond & self.test[number]):
                m.d.sync += self.on[number].eq(was_lit & ~lit)
                m.d.sync += strikes.eq(Mux(lit, strikes + (strikes < STRIKES), 0))

            differs = (self.on[number] != self.echoes[number]) & ~self.shut_down
            wrong_echo = lasted(m, differs, self.millisecond, self._echo_ms, f"differs_{number}")
            failures += [strikes == STRIKES, wrong_echo]
        m.d.sync += self.failure.eq(Cat(failures).any())
        return m
