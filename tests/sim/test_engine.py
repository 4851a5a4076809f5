"""Stories share a simulator's start, and nothing else."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import cocotb
import pytest

from hdl.support.errors import CheckError
from sim.engine.clock import US, now, period_ps, wait
from sim.engine.simulator import Bench, simulate

# It says when a clock is simulated, and not replayed.
COUNTER = """
module counter (input clk, input [31:0] clk_ps, output reg [7:0] probe = 0);
    reg [7:0] step = 1;
    always @(posedge clk) begin
        probe <= probe + step;
`ifdef VERILATOR
        $c("fputs(\\"tick\\\\n\\", stderr);");
`endif
    end
endmodule
"""
BENCH = Bench("counter", {"counter.v": COUNTER}, ("clk",), exposed=(("counter", "step"),))
told = []


async def count(dut):
    told.append(now())
    dut.clk_ps.value = period_ps(1e6)
    await wait(10.5 * US)
    return os.getppid(), (told, int(dut.probe.value))


async def count_on(dut, step, hertz, microseconds):
    await count(dut)
    dut.step.value, dut.clk_ps.value = step, period_ps(hertz)
    await wait(microseconds * US)
    return int(dut.probe.value)


async def fail_aside(dut):
    async def fail():
        raise ValueError("in another task")

    cocotb.start_soon(fail())
    await wait(US)


async def speak(dut, words):
    sys.stderr.write(words)
    sys.stderr.flush()
    Path("said").write_text(words)


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_each_story_starts_from_power_up_in_a_copy_of_one_simulator(simulator):
    if simulator == "icarus" and not shutil.which("iverilog"):
        pytest.skip("Icarus is missing")
    first, second = (simulate(BENCH, count, simulator=simulator) for _ in range(2))
    assert first == second == (first[0], ([0], 10))


def test_a_clock_may_pass_through_logic():
    source = """
    module counter (input clk, input [31:0] clk_ps, output reg [7:0] probe = 0, output gated);
        assign gated = clk & probe < 3;
        always @(posedge gated) probe <= probe + 1;
    endmodule
    """
    assert simulate(Bench("counter", {"gated.v": source}, ("clk",)), count)[1] == ([0], 3)


def test_a_failure_in_another_task_fails_that_story_alone():
    with pytest.raises(CheckError, match=r"(?s)ended before its story.*in another task"):
        simulate(BENCH, fail_aside)
    assert simulate(BENCH, count)[1] == ([0], 10)


def test_a_story_has_its_own_folder_and_the_present_standard_error(capfd, tmp_path):
    with capfd.disabled():
        simulate(BENCH, speak, "")
    for words in ("one", "two"):
        (tmp_path / words).mkdir()
        simulate(BENCH, speak, words, folder=tmp_path / words)
        assert (tmp_path / words / "said").read_text() == words
        assert capfd.readouterr().err == words


def test_a_bench_that_reaches_outside_its_state_is_simulated_every_time(capfd):
    for _ in range(2):
        simulate(BENCH, count, simulator="verilator")
        assert "tick" in capfd.readouterr().err


def test_clocks_are_replayed_from_the_same_state_and_from_no_other(capfd, monkeypatch):
    monkeypatch.setattr(Bench, "_can_replay", True)
    bench = replace(BENCH, sources={"replayed.v": COUNTER})
    totals = {(1, 1e6, 5): 15, (2, 1e6, 5): 20, (1, 2e6, 5.25): 20, (1, 1e6, 3): 13, (1, 0, 5): 10}
    for simulated in (True, False):
        for case, total in totals.items():
            assert simulate(bench, count_on, *case, simulator="verilator") == total
        assert ("tick" in capfd.readouterr().err) == simulated
