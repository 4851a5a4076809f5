"""The detector alone, on a clock so slow that minutes of shunting cost little."""

from functools import cache
from typing import NamedTuple

import cocotb

from hdl.apps.light_barrier.detector import BarrierDetector
from hdl.flow.verilog import to_verilog
from sim.engine.clock import MS, now, period_ps, wait
from sim.engine.simulator import Bench, simulate

CLOCK_HZ = 6000
_BENCH = """
module polled (
    input clk, rst, input [31:0] clk_ps, input [1:0] blocked,
    output damped, faulty, output [3:0] probe
);
    reg [2:0] phase = 0;
    always @(posedge clk) phase <= phase == 5 ? 0 : phase + 1;
    detector detector (
        .clk(clk), .rst(rst), .poll(phase == 0), .blocked(blocked), .axles__damped(damped),
        .axles__faulty(faulty), .axles__forward(probe[0]), .axles__backward(probe[1])
    );
    assign probe[3:2] = {faulty, damped};
endmodule
"""


class Seen(NamedTuple):
    strobes: str  # f and b, in order
    faulty: bool  # ever
    damped: bool  # at the end
    settled: list  # the count each time that `damped` fell

    @property
    def count(self):
        return self.strobes.count("f") - self.strobes.count("b")


@cache
def _bench():
    sources = {"detector.v": to_verilog(BarrierDetector(), "detector"), "polled.v": _BENCH}
    return Bench("polled", sources, ("clk",))


def detect(*runs):
    """What a fresh detector makes of each list of levels and their durations."""
    return simulate(_bench(), _play, [list(run) for run in runs])


async def _play(dut, runs):
    dut.clk_ps.value = period_ps(CLOCK_HZ)
    results = []
    for run in runs:
        dut.rst.value, dut.blocked.value = 1, 0
        await wait(2 * MS)
        dut.rst.value = 0
        events = []
        watcher = cocotb.start_soon(_watch(dut, events))
        time = now()
        for level, seconds in run:
            dut.blocked.value = level
            time += seconds * 1000 * MS
            await wait(time - now())
        await wait(2 * MS)
        watcher.cancel()
        text = "".join(events)
        strobes = text.replace("!", "").replace(".", "")
        ends = [text[:end] for end, event in enumerate(text) if event == "."]
        settled = [each.count("f") - each.count("b") for each in ends]
        results.append(Seen(strobes, "!" in text, bool(int(dut.damped.value)), settled))
    return results


async def _watch(dut, events):
    before = 0
    while True:
        await dut.probe.value_change
        probe = int(dut.probe.value)
        rose, fell, before = probe & ~before, before & ~probe, probe
        assert probe & 4 or not probe & 3, "a strobe while not damped"
        events += [
            "f" * (rose & 1),
            "b" * (rose >> 1 & 1),
            "." * (fell >> 2 & 1),
            "!" * (rose >> 3),
        ]
