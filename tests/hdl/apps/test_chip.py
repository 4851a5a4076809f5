"""Both ends as `hdl.build --app axle-counter` makes them, wired as the manual says."""

import pytest
from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.source import Application
from hdl.chip.fitting import find_board
from hdl.config import load_config
from hdl.design import Design
from hdl.flow.verilog import to_verilog
from sim.engine.clock import MS, now, period_ps, wait
from sim.engine.simulator import Bench, simulate
from tests.support.bare_top import BUILD_ID, without_io_cells

ULX3S = find_board("ulx3s")
CYCLE, PERIOD = 9.375 * MS, 5.2 * MS
# Bits of `contacts`. Current flows in a sensor's wire while all is well.
CONTACTS = ("sys1", "sys2", "fault", "reset", "release", "block0_in")
AT_REST, RESET, BLOCK, SYS1 = 0b000111, 0b001000, 0b100000, 0b000001
BOARD = """
module board (input crystal, oscillator, unplugged, input [31:0] crystal_ps, oscillator_ps,
              input [5:0] contacts_1, contacts_2, output [3:0] probe);
    section section (.*);
endmodule
"""


def card(m, pins, side, rows, currents):
    """The chain of chips that the build's table asks for. Returns its outputs by name."""
    places = {r["signal"]: (int(r["chip"][0]) - 1) * 8 + int(r["pin"][1]) for r in rows}
    lamp_bits = 8 * max(int(r["chip"][0]) for r in rows if "595" in r["chip"])
    chain, lamps = Signal(8 * int(rows[-1]["chip"][0])), Signal(lamp_bits)
    clock, load = pins[f"{side}_card_clock"], ~pins[f"{side}_card_load"]
    was_clock, was_load = Signal(), Signal()
    m.d.cards += [was_clock.eq(clock), was_load.eq(load)]
    with m.If(load & ~was_load):
        m.d.cards += lamps.eq(chain)
    with m.If(clock & ~was_clock):
        m.d.cards += chain.eq(Cat(pins[f"{side}_card_out"], chain))
    with m.If(~load):
        m.d.cards += [chain[places[name]].eq(~current) for name, current in currents.items()]
    m.d.comb += pins[f"{side}_card_in"].eq(chain[-1])
    return {name: lamps[place] for name, place in places.items() if place < lamp_bits}


class Section(wiring.Component):
    """With ideal switches. `probe` has the coils: `clear` and `block0`, of end 1 and of end 2."""

    crystal: In(1)
    oscillator: In(1)
    contacts_1: In(len(CONTACTS))
    contacts_2: In(len(CONTACTS))
    unplugged: In(1)
    probe: Out(4)

    def elaborate(self, platform):
        m = Module()
        m.domains.cards = cards = ClockDomain(reset_less=True)
        m.d.comb += cards.clk.eq(self.crystal)
        one, two = self._end(m, 1, self.contacts_1), self._end(m, 2, self.contacts_2)
        m.d.comb += [one["line_rx"].eq(two["b_line_tx"]), two["line_rx"].eq(one["b_line_tx"])]
        coils = [pins[f"a_out{n}"] & pins[f"b_out{n}"] for pins in (one, two) for n in (0, 1)]
        m.d.comb += self.probe.eq(Cat(coils))
        with m.If(self.unplugged):
            m.d.comb += two["b_card_in"].eq(1)
        return m

    def _end(self, m, end, contacts):
        app = Application(CounterSettings(end=end, baud=38400, block_inputs=1))
        design = Design(load_config(profile="fast", outputs=2), commands=app)
        clocks = {"crystal": self.crystal, "oscillator": self.oscillator}
        m.submodules[f"end_{end}"] = top = without_io_cells(design, ULX3S, **clocks)
        pins, lamps, currents = top.pins, {}, {}
        for side in "ab":
            currents[side] = {name: Signal() for name in (*CONTACTS, "peer_echo0")}
            lamps[side] = card(m, pins, side, app.as_table()["card"], currents[side])
        for side, peer in ("ab", "ba"):
            wires = dict(zip(CONTACTS, contacts, strict=True), peer_echo0=lamps[peer]["echo0"])
            wires["block0_in"] &= ~lamps[side]["test0"]
            m.d.comb += [currents[side][name].eq(wire) for name, wire in wires.items()]
            for n in (0, 1):
                echo = pins[f"{side}_con{n}"] & pins[f"{peer}_out{n}"]
                m.d.comb += pins[f"{side}_readback{n}"].eq(echo)
        return pins


async def _held(dut, duration):
    """The coils that are live, test pulses apart."""
    samples = []
    for _ in range(9):
        await wait(duration / 9)
        samples.append(str(dut.probe.value)[::-1])
    return "".join(sorted(coil)[4] for coil in zip(*samples, strict=True))


async def _a_wheel_at_end_1(dut):
    dut.contacts_1.value = AT_REST & ~SYS1 | BLOCK
    start = now()
    await wait(0.5 * MS)
    assert await _held(dut, 1 * MS) == "0011"
    await wait(start + 2 * CYCLE - now())
    assert await _held(dut, 1 * MS) == "0001"
    dut.contacts_1.value = AT_REST | BLOCK  # it backs off


async def _story(dut):
    dut.crystal_ps.value = period_ps(ULX3S.clock_hz)
    dut.oscillator_ps.value = period_ps(ULX3S.family.oscillator_hz)
    dut.contacts_1.value, dut.contacts_2.value, dut.unplugged.value = AT_REST | BLOCK, AT_REST, 0
    await wait(12 * PERIOD + 25 * MS)
    dut.contacts_2.value = AT_REST | RESET
    await wait(105 * MS)
    assert await _held(dut, 1 * MS) == "0001"
    dut.contacts_2.value = AT_REST
    await wait(20 * MS + 16 * CYCLE + 2 * PERIOD)
    assert await _held(dut, 1 * MS) == "1011"
    await _a_wheel_at_end_1(dut)
    await wait(5 * CYCLE + 2 * PERIOD)
    assert await _held(dut, 1 * MS) == "1011"
    dut.unplugged.value = 1
    await wait(2 * CYCLE)
    assert await _held(dut, 1 * MS) == "0000"


@pytest.mark.slow
def test_the_cards_and_the_line_reach_the_coils():
    sources = {"section.v": to_verilog(Section(), "section"), "board.sv": BUILD_ID + BOARD}
    simulate(Bench("board", sources, ("crystal", "oscillator")), _story)
