"""The design that `hdl.build --redundancy` synthesises, by the names of its pin table."""

import pytest
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.chip.fitting import find_board
from hdl.config import load_config
from hdl.design import Design
from hdl.flow.verilog import to_verilog
from hdl.redundancy.modes import Redundancy
from sim.engine.clock import MS, US, period_ps, wait
from sim.engine.simulator import Bench, simulate
from tests.support.bare_top import BUILD_ID, without_io_cells

DESIGN, ULX3S = (
    Design(load_config(profile="fast"), redundancy=Redundancy.STANDBY),
    find_board("ulx3s"),
)
PERIOD = 5.2 * MS
SEEN = ("on_duty_led", "running_led", "a_partner_ready", "b_partner_ready", "a_out0", "b_out0")
BOARD = """
module board (input crystal, oscillator, cmd, broken, input [31:0] crystal_ps, oscillator_ps,
              output [11:0] seen, output probe);
    chip chip (.*);
    assign probe = 0;
endmodule
"""


class Chip(wiring.Component):
    """With ideal switches. `broken` silences a read-back of unit 1."""

    crystal: In(1)
    oscillator: In(1)
    cmd: In(1)
    broken: In(1)
    seen: Out(2 * len(SEEN))

    def elaborate(self, platform):
        m = Module()
        top = without_io_cells(DESIGN, ULX3S, crystal=self.crystal, oscillator=self.oscillator)
        m.submodules.top = top
        pins = top.pins
        for unit in ("u1", "u2"):
            for side, peer in ("ab", "ba"):
                echo = pins[f"{unit}_{side}_con0"] & pins[f"{unit}_{peer}_out0"]
                broken = self.broken & (unit + side == "u1a")
                m.d.comb += pins[f"{unit}_{side}_readback0"].eq(echo & ~broken)
                m.d.comb += pins[f"{unit}_{side}_cmd0"].eq(self.cmd)
        m.d.comb += self.seen.eq(Cat(pins[f"u{unit}_{name}"] for unit in (1, 2) for name in SEEN))
        return m


async def _changeover(dut):
    def seen():
        bits = str(dut.seen.value)[::-1]
        return bits[: len(SEEN)], bits[len(SEEN) :]

    dut.cmd.value = dut.broken.value = 0
    dut.crystal_ps.value = period_ps(ULX3S.clock_hz)
    dut.oscillator_ps.value = period_ps(ULX3S.family.oscillator_hz)
    await wait(10 * PERIOD + 1000 * US)  # clear of the pulses
    dut.cmd.value = 1
    await wait(2 * PERIOD)
    assert seen() == ("111111", "011100")
    dut.broken.value = 1
    await wait(5 * PERIOD)
    assert seen() == ("001100", "110011")


@pytest.mark.slow
def test_unit_1_drives_until_it_fails_and_the_leds_and_pins_say_so():
    sources = {"chip.v": to_verilog(Chip(), "chip"), "board.sv": BUILD_ID + BOARD}
    simulate(Bench("board", sources, ("crystal", "oscillator")), _changeover)
