"""The demo's netlist on a bare iCEBreaker, worked by its buttons."""

import pytest

from hdl.chip.fitting import find_board, fit
from hdl.flow.checks import CheckedSteps
from sim.engine.clock import MS, US, now, wait
from tests.support.board_files import design_of
from tests.support.chip import Chip, run_on_chip
from tests.support.pins import OPTION_FLAGS, on_board

PERIOD = 18 * MS

BTN1, BTN2, BTN3 = 20, 19, 18
OUTPUTS = {
    **{"green_led": 37, "red_led": 11, "relay_led": 26},
    **{"sref": 2, "out_a": 47, "out_b": 45, "coil": 46, "relay": 44},
    **{"con_a": 38, "readback_a": 34, "con_b": 31, "readback_b": 32, "latched": 28},
}
LIT = 0  # the red and the green LED


async def the_tour_in_the_manual(dut, facts):
    chip = Chip(dut, facts, OUTPUTS)
    assert await chip.until(lambda: chip["green_led"] == LIT, 12 * PERIOD)
    await wait(1 * MS)
    assert chip.trace.values("relay_led") == {0}

    chip.drive(BTN1, 1)
    assert await chip.until(lambda: chip["relay_led"], 2 * PERIOD + 2 * MS)
    energised = now()
    await wait(PERIOD)
    assert chip.trace.values("relay", energised) == {1}
    for side, edge in (("a", 1), ("b", 0)):
        ((start, length),) = chip.trace.pulses(f"out_{side}", 0, energised)
        assert 0 < start - chip.trace.edges("sref", edge, energised)[0] <= 10 * US
        assert abs(length - 200 * US) <= 2 * US
        assert chip.trace.at("coil", start + length // 2) == 0
        for probe in ("con", "readback"):
            assert chip.trace.values(f"{probe}_{side}", energised) == {0, 1}

    chip.drive(BTN2, 1)
    assert await chip.until(lambda: not chip["relay_led"], 55 * MS)
    assert chip["red_led"] == LIT != chip["green_led"]

    chip.drive(BTN1, 0)
    chip.drive(BTN2, 0)
    await wait(2 * MS)
    assert chip["latched"]
    chip.drive(BTN3, 1)
    assert await chip.until(lambda: chip["red_led"] != LIT, 1 * MS)


@pytest.mark.slow
def test_the_tour_in_the_manual(tmp_path):
    CheckedSteps(on_board("icebreaker", demo=True)).synthesise(tmp_path)
    run_on_chip(tmp_path, the_tour_in_the_manual)


async def the_tour_with_the_options(dut, facts):
    period, chip = 5200 * US, Chip(dut, facts, OUTPUTS)
    await wait(2 * MS)
    assert chip["latched"]
    chip.drive(BTN3, 1)
    assert await chip.until(lambda: chip["green_led"] == LIT, 12 * period + 1 * MS)
    await wait(1 * MS)

    for level in (1, 0, 1):  # each for longer than `contact_time`
        chip.drive(BTN1, level)
        await wait(2 * period + 15 * MS)
        assert chip["relay_led"] == level and chip["green_led"] == LIT

    chip.drive(BTN2, 1)
    assert await chip.until(lambda: chip["latched"], 8200 * US)
    assert await chip.until(lambda: not chip["relay_led"], 8 * MS)


@pytest.mark.slow
def test_it_models_the_cutoffs_and_the_contacts_of_a_relay_slower_than_a_period(tmp_path):
    design = design_of(f"--demo --profile fast --relay-response 8ms {OPTION_FLAGS}")
    CheckedSteps(fit(design, find_board("icebreaker"))).synthesise(tmp_path)
    run_on_chip(tmp_path, the_tour_with_the_options)
