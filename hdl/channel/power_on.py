"""The reset that a channel gets once, when the FPGA has been configured."""

from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register


class Phase(Enum, shape=3):
    """Any code but `RESET` counts as `RELEASED`."""

    RESET = 0b000
    RELEASED = 0b111


class PowerOnReset(wiring.Component):
    """Holds `reset` from configuration for `2 ** stages` strobes of `tick`, in a reset-less domain.

    A second reset would clear the latch, so it takes three upset flip-flops in one cycle to
    bring it back. One upset can end the reset early, which leaves the same state.
    """

    tick: In(1)
    reset: Out(1)

    def __init__(self, stages: int) -> None:
        super().__init__()
        self._stages = stages

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        ticks = Signal(self._stages + 1)
        with m.If(self.tick):
            m.d.sync += ticks.eq(ticks + 1)

        phase = sparse_register(Phase, "phase")
        m.d.comb += self.reset.eq(phase == Phase.RESET)
        with m.If(ticks[-1] | ~self.reset):
            m.d.sync += phase.eq(Phase.RELEASED)
        return m
