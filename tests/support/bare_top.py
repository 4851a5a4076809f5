"""A chip's design as `hdl.build` elaborates it, with plain signals in place of its I/O cells."""

from amaranth import ClockDomain, Signal

from hdl.chip.top import OSCILLATOR, Chip

BUILD_ID = "module build_id (output [31:0] value); assign value = 0; endmodule\n"


def without_io_cells(design, board, crystal, oscillator):
    """Its `pins` are active high, and named as in the pin table."""

    class Bare(Chip):
        def _add_clocks(self, m, platform):
            for name, clock in (("sync", crystal), (OSCILLATOR, oscillator)):
                domain = ClockDomain(name, reset_less=True, local=True)
                m.domains += domain
                m.d.comb += domain.clk.eq(clock)

        def _add_pin(self, m, platform, connection, value):
            pin = self.pins[connection.signal]
            m.d.comb += value.eq(pin) if connection.wiring.direction == "in" else pin.eq(value)

    top = Bare(design, board)
    top.pins = {each.signal: Signal() for each in top.connections}
    return top
