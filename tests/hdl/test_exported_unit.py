"""`safe_output_unit` at its ports: no reset, two clocks, and switches that follow at once."""

import shutil

import pytest

from hdl.config import load_config
from hdl.design import Design
from hdl.flow.export import export_part
from sim.engine.clock import MS, US, now, period_ps, wait
from sim.engine.simulator import Bench, simulate

PERIOD = 5200 * US
LATCHED, WATCHDOG = 4, 11  # a state, and a cause

BENCH = """
module bench (
    input clk, watchdog_clk, cmd, ack, welded, input [31:0] clk_ps, watchdog_clk_ps,
    output [1:0] out, con, alive, running, failsafe, output [5:0] state, output [7:0] cause,
    output [3:0] probe
);
    assign probe = {running, failsafe};
    safe_output_unit unit (
        .clk(clk), .watchdog_clk(watchdog_clk), .a_cmd(cmd), .b_cmd(cmd), .a_ack(ack), .b_ack(ack),
        .a_readback(con[0] & out[1]), .b_readback(con[1] & (out[0] | welded)),
        .a_out(out[0]), .b_out(out[1]), .a_con(con[0]), .b_con(con[1]),
        .a_alive(alive[0]), .b_alive(alive[1]), .a_running(running[0]), .b_running(running[1]),
        .a_failsafe(failsafe[0]), .b_failsafe(failsafe[1]),
        .a_state(state[2:0]), .b_state(state[5:3]), .a_cause(cause[3:0]), .b_cause(cause[7:4])
    );
endmodule
"""


class Unit:
    def __init__(self, dut, clocks):
        self.dut, self._clocks = dut, clocks
        dut.cmd.value = dut.ack.value = dut.welded.value = 0

    def __getitem__(self, name):
        return self.dut[name].value.to_unsigned()  # which refuses an X

    def set_clocks(self, crystal=1.0, watchdog=1.0):
        self.dut.clk_ps.value = period_ps(crystal * self._clocks[0])
        self.dut.watchdog_clk_ps.value = period_ps(watchdog * self._clocks[1])

    async def until(self, name, value, within):
        deadline = now() + within
        while now() < deadline:
            await wait(min(100 * US, deadline - now()))
            if self[name] == value:
                return
        raise AssertionError(f"{name} is {self[name]:b}, and not {value:b}")

    async def energise(self):
        await self.until("running", 0b11, 12 * PERIOD)
        assert self["out"] != 0b11
        await wait(100 * US)
        self.dut.cmd.value = 1
        await self.until("out", 0b11, 2 * PERIOD)

    async def stays_latched(self):
        for _ in range(20):
            assert [self[name] for name in ("out", "con", "alive", "running")] == [0] * 4
            assert (self["failsafe"], self["state"]) == (0b11, LATCHED << 3 | LATCHED)
            await wait(330 * US)

    async def acknowledge(self):
        self.dut.cmd.value, self.dut.ack.value = 0, 1
        await wait(20 * US)
        self.dut.ack.value = 0


async def a_welded_switch(unit):
    unit.dut.welded.value = 1
    await unit.until("failsafe", 0b11, 3 * PERIOD + 1 * MS)
    await wait(20 * US)
    await unit.stays_latched()


async def a_stopped_crystal(unit):
    unit.set_clocks(crystal=0)
    await unit.until("failsafe", 0b11, 5 * MS)
    await unit.stays_latched()
    assert unit["cause"] == WATCHDOG << 4 | WATCHDOG
    unit.set_clocks()
    await unit.stays_latched()
    await unit.acknowledge()
    await unit.energise()


async def a_stopped_watchdog_clock(unit):
    unit.set_clocks(watchdog=0)
    await unit.until("failsafe", 0b11, 5 * MS)
    await wait(20 * US)
    assert (unit["out"], unit["cause"]) == (0, WATCHDOG << 4 | WATCHDOG)


FAULTS = (a_welded_switch, a_stopped_crystal, a_stopped_watchdog_clock)


async def runs_into(dut, clocks, watchdog_error, fault):
    unit = Unit(dut, clocks)
    unit.set_clocks(watchdog=watchdog_error)
    await unit.energise()
    await FAULTS[fault](unit)


async def powers_up(dut, clocks):
    unit = Unit(dut, clocks)
    unit.set_clocks()
    await wait(1)
    names = ("out", "con", "alive", "running", "failsafe", "state", "cause")
    seen = []
    for _ in range(20):
        seen.append([unit[name] for name in names])
        await wait(50 * US)
    return seen


@pytest.fixture(scope="module")
def unit(request):
    clocks = getattr(request, "param", (12e6, 8_000_000))
    verilog = export_part(Design(load_config(profile="fast")), "unit", *clocks)
    return Bench("bench", {"unit.v": verilog, "bench.v": BENCH}, ("clk", "watchdog_clk")), clocks


@pytest.mark.parametrize(("fault", "error"), [*zip(FAULTS, (1, 0.7, 1.3), strict=True)])
def test_it_starts_by_itself_obeys_and_latches(unit, fault, error):
    simulate(unit[0], runs_into, unit[1], error, FAULTS.index(fault))


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.7, 1.3])
@pytest.mark.parametrize("fault", FAULTS[1:])
@pytest.mark.parametrize(
    "unit", [(8e6, 100_000), (10.67e6, 100_000), (8e6, 100_000_000)], indirect=True, ids=str
)
def test_so_it_does_with_the_slowest_and_the_fastest_watchdog_clock(unit, fault, error):
    simulate(unit[0], runs_into, unit[1], error, FAULTS.index(fault))


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_icarus_sees_no_x_and_agrees_with_verilator(unit):
    on_icarus = simulate(unit[0], powers_up, unit[1], simulator="icarus")
    assert on_icarus == simulate(unit[0], powers_up, unit[1], simulator="verilator")
    assert {0, 0b11} <= {alive for _, _, alive, *_ in on_icarus}
