"""Faults of the read-back path, bridges, and the name that each gets."""

import pytest

from hdl.states import Cause
from sim.engine.trace import US
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    PEER,
    STANDARD,
    THREE_OUTPUTS,
    on_rig,
    reaction_to,
    run_with,
    sweep,
)

QUICK = pytest.param(FAST, id="fast")
REAL = pytest.param(STANDARD, id="standard", marks=pytest.mark.slow)
THREE = [
    pytest.param(FAST_THREE_OUTPUTS, id="fast"),
    pytest.param(THREE_OUTPUTS, id="standard", marks=pytest.mark.slow),
]

OWN_PATH = {
    "readback.stuck-high": Cause.READBACK,
    "readback.stuck-low": Cause.STUCK_OFF_OR_READBACK,
    "readback.inverted": Cause.READBACK,
    "con.stuck-high": Cause.READBACK,
    "con.stuck-low": Cause.STUCK_OFF_OR_READBACK,
    "con.inverted": Cause.READBACK,
}
SEEN_BY_THE_PEER = {
    "sensor.stuck-on": Cause.STUCK_ON_OR_SENSOR,
    "sensor.stuck-off": Cause.STUCK_OFF_OR_READBACK,
    "out.stuck-high": Cause.STUCK_ON_OR_SENSOR,
    "out.stuck-low": Cause.STUCK_OFF_OR_READBACK,
}


def as_pulse_ends(rig, side):
    return (0 if side == "a" else rig.period // 2) + (rig.config.pulse_us - 8) * US


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("side", "ab")
@pytest.mark.parametrize("setup", [QUICK, REAL])
@on_rig()
async def test_a_broken_read_back_path_latches_and_is_named(rig, side, on):
    await run_with(rig, on)
    await sweep(rig, each_fault_of_the_path, [as_pulse_ends(rig, PEER[side])], side)


async def each_fault_of_the_path(rig, side):
    faults = {f"{side}.{fault}": cause for fault, cause in OWN_PATH.items()}
    faults |= {f"{PEER[side]}.{fault}": cause for fault, cause in SEEN_BY_THE_PEER.items()}
    for fault, cause in faults.items():
        reaction = await rig.what_if(reaction_to, fault, 0, side)
        assert reaction.causes == {side: cause, PEER[side]: Cause.PEER}, fault
    for fault in ("con.crossed", "readback.crossed"):
        await rig.what_if(reaction_to, f"{side}.{fault}", 0, side)


@pytest.mark.parametrize("side", "ab")
@pytest.mark.parametrize("setup", THREE)
@on_rig()
async def test_bridges_and_swapped_wires_latch_whatever_the_commands(rig, side):
    named = {
        0b000: Cause.BRIDGE,
        0b010: Cause.STUCK_ON_OR_BRIDGE,
        0b100: Cause.STUCK_ON_OR_BRIDGE,
        0b110: Cause.STUCK_ON_OR_BRIDGE,
    }
    for commands, cause in named.items():
        await run_with(rig, commands)
        after_the_slots = as_pulse_ends(rig, side) + 2 * rig.config.slot_us * US
        await sweep(rig, each_fault_between_outputs, [after_the_slots], side, cause)


async def each_fault_between_outputs(rig, side, cause):
    watcher = PEER[side]
    reaction = await rig.what_if(reaction_to, f"{side}.switch.bridged", 1, watcher)
    assert reaction.causes[watcher] == cause
    assert reaction.outputs[watcher] in (1, 2)
    for wire in ("con", "readback"):
        reaction = await rig.what_if(reaction_to, f"{watcher}.{wire}.swapped", 1, watcher)
        assert reaction.causes[watcher] == Cause.READBACK


@pytest.mark.parametrize("side", "ab")
@on_rig(FAST_THREE_OUTPUTS)
async def test_the_cause_names_the_output(rig, side):
    await run_with(rig, 0)
    for output, stuck, cause in (
        (1, "stuck-on", Cause.STUCK_ON_OR_SENSOR),
        (2, "stuck-off", Cause.STUCK_OFF_OR_READBACK),
    ):
        reaction = await rig.what_if(reaction_to, f"{side}.switch.{stuck}", output)
        assert (reaction.causes[PEER[side]], reaction.outputs[PEER[side]]) == (cause, output)
        # A latches among its own pulses. B must not take those that are then missing for a fault.
        assert reaction.causes[side] == Cause.PEER

    await run_with(rig, 0b111)
    reaction = await rig.what_if(reaction_to, f"{side}.switch.stuck-off", 1)
    assert reaction.causes[PEER[side]] == Cause.STUCK_OFF_OR_READBACK
    assert reaction.outputs[PEER[side]] == 1


@pytest.mark.parametrize("wins", ["high", "low"])
@pytest.mark.parametrize(
    "setup", [*THREE, pytest.param(STANDARD, id="standard-one", marks=pytest.mark.slow)]
)
@on_rig()
async def test_a_bridge_between_the_channels_out_pins_latches(rig, wins):
    last = rig.config.outputs - 1
    for on in (0, 1):
        await run_with(rig, on << last)
        after_the_slots = [
            as_pulse_ends(rig, side) + last * rig.config.slot_us * US for side in "ab"
        ]
        for reaction in await sweep(rig, reaction_to, after_the_slots, f"out.bridged-{wins}", last):
            if (wins == "high") != on:
                # Each switch still gives its own pulse. It is wrong only in the other's.
                named = {(reaction.causes[side], reaction.outputs[side]) for side in "ab"}
                assert (Cause.BRIDGE, last) in named
