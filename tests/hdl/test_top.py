"""The netlist of the default iCEBreaker build, I/O cells included, wired to the output stage.

Starting the unit takes most of the time, so one simulation starts it, and every case runs in a
copy of that simulation.
"""

from itertools import product

import pytest

from hdl.flow.toolchain import run_tool
from sim.engine.clock import MS, US, now, wait
from sim.rig.setup import Parts
from sim.rig.stage import SIDES, Stage
from tests.support.builds import default_build, run_build
from tests.support.chip import CELL_MODELS, OUR_TABLE, THEIR_TABLE, Chip, run_on_chip

PERIOD = 18 * MS
PULSE = 200 * US

# The package's pins, as the iCEBreaker connects them to its PMODs and LEDs.
OUTPUTS = {
    **{"out_a": 4, "con_a": 2, "alive_a": 3, "running_a": 46, "failsafe_a": 44},
    **{"out_b": 43, "con_b": 38, "alive_b": 42, "running_b": 32, "failsafe_b": 28},
    **{"sref": 26, "green_led": 37, "red_led": 11, "cause_led_a": 27, "cause_led_b": 25},
}
INPUTS = {"readback_a": 47, "cmd_a": 45, "ack_a": 48, "readback_b": 34, "cmd_b": 31, "ack_b": 36}
LIT = 0  # the red and the green LED


class WiredChip(Chip):
    """Every input is pulled low by an open collector, as docs/reference/pins.md asks."""

    def __init__(self, dut, facts, outputs=OUTPUTS):
        super().__init__(dut, facts, outputs)
        self.stage = Stage(1, Parts(), self.trace, self._gates)

    def set(self, name, active):
        for side in SIDES:
            self.drive(INPUTS[f"{name}_{side}"], 0 if active else None)

    def both(self, name):
        return [self[f"{name}_{side}"] for side in SIDES]

    def steady(self, name, since):
        """Every level that this pin of either channel has had."""
        return set().union(*(self.trace.values(f"{name}_{side}", since) for side in SIDES))

    def pins_changed(self):
        for side in SIDES:
            self.stage.drive(side, self[f"out_{side}"], self[f"alive_{side}"])
        self._gates()

    def _gates(self):
        for side, peer in zip(SIDES, reversed(SIDES), strict=True):
            conducts = self[f"con_{side}"] and self.stage.sensed[peer]
            self.drive(INPUTS[f"readback_{side}"], 0 if conducts else None)

    async def acknowledge(self):
        self.set("ack", True)
        await wait(20 * US)
        self.set("ack", False)
        await wait(20 * US)


def assert_safe_since(chip, since):
    assert chip.steady("failsafe", since) == {1}
    for name in ("out", "con", "running"):
        assert chip.steady(name, since) == {0}, name
    for side in SIDES:
        assert len(chip.trace.values(f"alive_{side}", since)) == 1
    assert chip["red_led"] == LIT != chip["green_led"]


async def each_case(chip, story, cases):
    for case in cases:
        try:
            await chip.what_if(story, *case)
        except AssertionError as error:
            raise AssertionError(f"{story.__name__}{case}: {error}") from None


async def starts(chip):
    assert await chip.until(lambda: chip.both("running") == [1, 1], 12 * PERIOD)
    assert chip.steady("failsafe", 0) == {0}
    assert chip.trace.values("relay") == {0}
    assert chip["green_led"] == LIT != chip["red_led"]
    assert {length // US for _, length in chip.trace.pulses("sref", 1)} <= {8999, 9000}
    await wait(1 * MS)


async def energises(chip):
    chip.set("cmd", True)
    assert await chip.until(lambda: chip["relay"], 2 * PERIOD + 1 * MS)


async def trips_on_a_stuck_switch(chip):
    stuck = now()
    chip.stage.faults["a"].switch.high = 1
    chip.stage.refresh()
    assert await chip.until(lambda: chip["failsafe_b"], 54 * MS)
    assert now() - stuck > 2 * PERIOD
    await wait(1 * MS + 20 * US)
    assert chip.both("failsafe") == [1, 1]
    (dropped,) = chip.trace.edges("relay", 0, stuck)
    assert dropped - stuck <= 55 * MS
    latched = now()
    await wait(2 * MS)
    assert_safe_since(chip, latched)


async def an_upset_never_energises(chip, bit):
    upset = now()
    await chip.upset(bit)
    await wait(3 * PULSE)
    assert chip.trace.values("coil", upset) == {0}
    assert chip.steady("out", upset) == {0}
    if "power_on" in bit:
        assert chip.steady("running", upset) == {1}
    else:
        assert chip[f"failsafe_{bit.split('.')[1]}"], "the upset went unnoticed"


async def an_upset_never_clears_the_latch(chip, bit):
    upset = now()
    await chip.upset(bit)
    await wait(3 * PULSE)
    assert_safe_since(chip, upset)


async def the_watchdog_keeps_quiet(chip, oscillator):
    since = now()
    chip.set_clocks(oscillator=oscillator)
    await wait(2 * MS)
    assert chip.steady("failsafe", since) == {0} and chip["relay"]


async def the_watchdog_latches(chip, crystal, oscillator):
    chip.set_clocks(crystal, oscillator)
    await wait(100 * US)
    tripped = now()
    await wait(1100 * US)
    assert not chip["relay"]
    await chip.acknowledge()
    await wait(200 * US)
    assert_safe_since(chip, tripped)

    chip.set_clocks()
    await wait(200 * US)
    assert chip.steady("failsafe", tripped) == {1} and chip.steady("out", tripped) == {0}
    await chip.acknowledge()
    assert chip.both("failsafe") == [0, 0]


async def an_upset_never_clears_a_trip(chip, bit):
    chip.set_clocks(crystal=0)
    await wait(100 * US)
    await an_upset_never_clears_the_latch(chip, bit)


async def whole_life(dut, facts):
    chip = WiredChip(dut, facts)
    upsets = [(bit,) for bit in facts.sparse_bits]
    for side, register in product(SIDES, ("latch", "vote", "verdict", "phase")):
        assert any(f".{side}." in bit and f".{register}[" in bit for bit in facts.sparse_bits)

    await starts(chip)
    await each_case(chip, an_upset_never_energises, upsets)

    await energises(chip)
    await each_case(chip, the_watchdog_keeps_quiet, [(0.7,), (1.3,)])
    await each_case(chip, the_watchdog_latches, [*product((0, 0.5, 2), (0.7, 1.3)), (1, 0)])
    await each_case(chip, an_upset_never_clears_a_trip, upsets)

    await trips_on_a_stuck_switch(chip)
    await each_case(chip, an_upset_never_clears_the_latch, upsets)


def test_from_power_up_to_a_stuck_on_trip_with_upsets_and_clock_faults(tmp_path_factory):
    run_on_chip(default_build(tmp_path_factory).out, whole_life)


def test_the_benchs_look_up_table_is_yosyss_whatever_it_holds(tmp_path):
    tables = {"theirs": THEIR_TABLE.search(CELL_MODELS.read_text())[0], "ours": OUR_TABLE}
    ports = "input [15:0] LUT_INIT, input I0, I1, I2, I3, output O"
    modules = (f"module {name} ({ports}); {body} endmodule\n" for name, body in tables.items())
    (tmp_path / "both.v").write_text("".join(modules))
    script = "read_verilog both.v; miter -equiv -flatten theirs ours both"
    run_tool("yosys", ["-p", f"{script}; sat -verify -prove trigger 0 both"], tmp_path)


async def powers_up(chip, crystal_late, oscillator_late):
    await wait(1)
    chip.set_clocks(crystal=not crystal_late, oscillator=not oscillator_late)
    await wait(crystal_late or oscillator_late)
    waited = now()
    assert chip.steady("out", 0) == {0}
    assert chip.both("failsafe") == [int(max(crystal_late, oscillator_late) >= MS)] * 2
    chip.set_clocks()
    await wait(1 * MS)
    assert chip.both("failsafe") == [int(oscillator_late >= MS)] * 2
    if not crystal_late and oscillator_late < MS:
        assert chip.steady("failsafe", waited) == {0}


async def late_clocks(dut, facts):
    cases = [(0, late * US) for late in range(90, 140, 3)] + [(0, 1 * MS), (5 * MS, 0)]
    await each_case(WiredChip(dut, facts), powers_up, cases)


def test_a_clock_may_start_late_but_an_oscillator_that_does_not_start_latches(tmp_path_factory):
    run_on_chip(default_build(tmp_path_factory).out, late_clocks)


async def dead_crystal(dut, facts):
    chip = WiredChip(dut, facts)
    await wait(1 * MS)
    chip.set_clocks(crystal=0)
    await wait(5500 * MS)
    return [len(chip.trace.pulses(f"cause_led_{side}", 1)) for side in SIDES]


@pytest.mark.slow
def test_the_leds_blink_cause_11_with_no_crystal(tmp_path_factory):
    assert run_on_chip(default_build(tmp_path_factory).out, dead_crystal) == [11, 11]


OWN_CARD = """
family = "ice40"
device = "up5k"
package = "sg48"
clock = { pin = "35", frequency = "48 MHz" }
watchdog_clock = { pin = "20", frequency = "25 MHz" }
[pins]
sref = "26"
running_led = "!37"
latched_led = "!11"
a_cause_led = "27"
b_cause_led = "25"
a_out1 = "21"
b_out1 = "!19"
"""


async def on_a_card_of_ones_own(dut, facts):
    chip = WiredChip(dut, facts, OUTPUTS | {"unused": 21, "unused_low": 19})
    await starts(chip)
    await energises(chip)
    await each_case(chip, the_watchdog_keeps_quiet, [(0.7,), (1.3,)])
    await each_case(chip, the_watchdog_latches, [*product((0, 0.5, 2), (0.7, 1.3)), (1, 0)])
    await trips_on_a_stuck_switch(chip)
    assert chip.trace.values("unused") == {0} and chip.trace.values("unused_low", 1 * US) == {1}


@pytest.mark.slow
def test_a_board_file_with_both_clocks_on_pins_and_divided(tmp_path):
    lines = []
    for name, pin in (OUTPUTS | INPUTS).items():
        signal, _, side = name.partition("_")
        number = "0" * (signal in ("out", "con", "readback", "cmd"))
        lines += [f'{side}_{signal}{number} = "{"!" * (name in INPUTS)}{pin}"'] * (side in SIDES)
    (tmp_path / "card.toml").write_text(OWN_CARD + "\n".join(lines))
    result = run_build("--board", "card.toml", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "SB_HFOSC" not in (tmp_path / "build/card/safe_output.il").read_text()
    run_on_chip(tmp_path / "build/card", on_a_card_of_ones_own, crystal_hz=48e6, watchdog_hz=25e6)
