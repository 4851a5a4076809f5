"""Short-time detection pulse generation: the publication's S1 to S4."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.schedule import Slots
from hdl.states import Side

PULSE_NAMES = {Side.A: {"light": "s1", "dark": "s2"}, Side.B: {"light": "s4", "dark": "s3"}}


class PulseGenerator(wiring.Component):
    """Both pulses for every output, once a period, whichever of them will be used.

    Attributes
    ----------
    repeat:
        A further pulse, of `retest`.
    light:
        S1 in channel A, S4 in channel B: low, and high for Ti in the output's slot.
    dark:
        S2 in channel A, S3 in channel B: high, and low for Ti in the output's slot.
    """

    def __init__(self, outputs: int) -> None:
        inputs = {"slots": In(Slots(outputs)), "repeat": In(outputs)}
        super().__init__(inputs | {"light": Out(outputs), "dark": Out(outputs)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for output, light in enumerate(self.light):
            in_turn = self.slots.own_pulse & (self.slots.output == output)
            m.d.comb += light.eq(in_turn | self.repeat[output])
        m.d.comb += self.dark.eq(~self.light)
        return m
