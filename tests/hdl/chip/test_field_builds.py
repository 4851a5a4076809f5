"""Builds with all six options for the field, and the iCEBreaker's netlist at its pins."""

import json

import pytest

from sim.engine.clock import MS, US, now, wait
from sim.rig.setup import Parts
from sim.rig.stage import SIDES, Stage
from tests.support.builds import run_build
from tests.support.chip import Chip, run_on_chip
from tests.support.pins import OPTION_FLAGS

pytestmark = pytest.mark.slow

PERIOD, FILTER, CONTACT_TIME = 18 * MS, 600 * US, 12 * MS

# The package's pins, as docs/reference/pins.md has them.
OUTPUTS = {
    **{"out_a": 4, "con_a": 2, "alive_a": 3, "feed_out_a": 46, "feed_con_a": 44},
    **{"out_b": 43, "con_b": 38, "alive_b": 42, "feed_out_b": 32, "feed_con_b": 28},
    **{"green_led": 37, "red_led": 11, "isolated_led": 23, "cause_led_a": 27, "cause_led_b": 25},
}
INPUTS = {
    **{"readback_a": 47, "cmd_a": 45, "ack_a": 48, "feed_readback_a": 19, "contact_a": 18},
    **{"readback_b": 34, "cmd_b": 31, "ack_b": 36, "feed_readback_b": 20, "contact_b": 21},
}
LIT = 0  # the red and the green LED


class WiredChip(Chip):
    def __init__(self, dut, facts):
        super().__init__(dut, facts, OUTPUTS)
        self.unplugged = set()
        self.stage = Stage(1, Parts(), self.trace, self.sense, cutoff=True)

    def set(self, name, active, sides=SIDES):
        for pin in (f"{name}_{side}" for side in sides):
            self.drive(INPUTS[pin], 0 if active and pin not in self.unplugged else None)

    def steady(self, names, since):
        traces = (f"{name}_{side}" for name in names.split() for side in SIDES)
        return set().union(*(self.trace.values(name, since) for name in traces))

    def pins_changed(self):
        for side in SIDES:
            switches = self[f"out_{side}"] | self[f"feed_out_{side}"] << 1
            self.stage.drive(side, switches, self[f"alive_{side}"])
        self.sense()

    def sense(self):
        for side, peer in ("ab", "ba"):
            sensed = self.stage.sensed[peer]
            self.set("readback", self[f"con_{side}"] and sensed & 1, side)
            self.set("feed_readback", self[f"feed_con_{side}"] and sensed & 2, side)
        self.set("contact", not self["relay"])

    async def acknowledge(self):
        for active in (False, True):
            self.set("ack", active)
            await wait(FILTER + 20 * US)
        self.set("ack", False)


async def blinks(chip):
    """The LEDs run on the oscillator, and show the channel's cause without the crystal."""
    chip.set_clocks(crystal=0)
    await wait(6 * 1000 * MS)
    return [len(chip.trace.edges(f"cause_led_{side}", 0)) for side in SIDES]


async def the_crystal_stops(chip):
    assert await chip.until(lambda: chip["feed_out_a"] and chip["feed_out_b"], 1 * MS)
    chip.set_clocks(crystal=0)
    await wait(100 * US)
    tripped = now()
    await wait(1100 * US)
    assert chip.steady("out con feed_out feed_con", tripped) == {0} and not chip["relay"]


async def both_switches_short(chip):
    for side in SIDES:
        chip.stage.faults[side].switch.high = 1
    chip.stage.refresh()
    assert await chip.until(lambda: chip["red_led"] == LIT, 21 * MS)
    assert await chip.until(lambda: not chip["relay"], 2 * MS)


async def a_switch_stays_open(chip):
    chip.stage.faults["a"].switch.low = 1
    chip.stage.refresh()
    assert await chip.until(lambda: chip["isolated_led"], 21 * MS)
    await wait(2 * MS)
    assert chip["green_led"] == LIT != chip["red_led"]


async def a_plug_comes_out(chip, pin, within):
    chip.unplugged.add(pin)
    chip.sense()
    assert await chip.until(lambda: chip["red_led"] == LIT, within)


async def whole_life(dut, facts):
    chip = WiredChip(dut, facts)
    chip.set("ack", True)
    await wait(3 * MS)
    assert chip.trace.values("red_led") == {LIT} and chip.steady("out feed_out", 0) == {0}
    assert all(len(chip.trace.values(f"alive_{side}")) == 1 for side in SIDES)
    assert await chip.what_if(blinks) == [15, 15]

    await chip.acknowledge()
    assert await chip.until(lambda: chip["green_led"] == LIT, 12 * PERIOD)
    await wait(1 * MS)
    await chip.what_if(a_plug_comes_out, "contact_a", CONTACT_TIME + PERIOD)
    await chip.what_if(a_plug_comes_out, "feed_readback_b", 21 * MS)

    chip.set("cmd", True)
    assert await chip.until(lambda: chip["relay"], FILTER + 2 * PERIOD + 2 * MS)
    await wait(CONTACT_TIME + 3 * MS)
    assert chip["relay"] and not chip["isolated_led"]
    for story in (the_crystal_stops, both_switches_short, a_switch_stays_open):
        await chip.what_if(story)
    return facts.sparse_bits


def build(folder, flags):
    result = run_build(*flags.split(), *OPTION_FLAGS.split(), "--out", folder, cwd=folder)
    assert result.returncode == 0, result.stderr
    report = json.loads((folder / "report.json").read_text())
    assert report["fmax_mhz"] >= report["clock_mhz"]
    return report, result.stdout


def test_all_six_on_the_icebreaker_from_power_up_to_each_trip(tmp_path):
    report, printed = build(tmp_path, "--board icebreaker")
    assert report["fmax_mhz"] >= 24
    assert report["latch_ms"] <= 21 and report["unretested_latch_ms"] == 54
    assert "Options    input_filter 600 us, contact_time 12 ms, cutoff," in printed

    kept = run_on_chip(tmp_path, whole_life)
    for side in SIDES:
        for register in ("isolation_0", "cmd_0_debouncer.", "ack_debouncer."):
            assert sum(f".{side}." in bit and f".{register}" in bit for bit in kept) == 3


@pytest.mark.parametrize(
    "flags",
    [
        "--board ulx3s --redundancy standby --commands serial",
        "--board ulx3s --channel b --link ethernet --app crossing",
    ],
)
def test_a_mix_builds_and_meets_its_timing(flags, tmp_path):
    build(tmp_path, flags)
