"""The contact inputs: what they read in SPICE, and what the gateware makes of that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from boards.stage.circuit import PARTS, in_channel
from hdl.config import Config
from hdl.design import Design
from hdl.states import Cause
from sim.circuit.bench import LOGIC_HIGH, LOGIC_LOW, Load, is_not
from sim.circuit.gateware import NS, Recording
from sim.circuit.ngspice import Waves
from sim.circuit.trains import held
from sim.engine.trace import US
from sim.rig.bench import run_procedure
from sim.rig.relays import RelayType
from sim.rig.rig import Rig
from sim.rig.setup import Setup
from sim.rig.stage import SIDES

WETTING_AMPS = 10e-3
"""ASSUMED: the least load that makers recommend for a silver contact."""

Reading = tuple[bool, ...]
"""Whether A's input says *released*, and whether B's does."""


@dataclass(frozen=True)
class Contacts:
    """The worse of the two channels."""

    reads_right: bool
    wetting_amps: float


def measure_contacts(recording: Recording, load: Load, volts: float) -> Contacts:
    released, up = (held(recording, load, volts, on=on, end=100e-6).run() for on in (False, True))
    wrong, amps = False, []
    for side in SIDES:
        wrong |= is_not(released[f"{side}_contact"], 1)[-1] or is_not(up[f"{side}_contact"], 0)[-1]
        resistor = PARTS[in_channel(side, "R51")]
        first, second = (released.in_stage(net)[-1] for net in resistor.nets.values())
        amps.append(float(abs(first - second)) / float(resistor.device.spice))
    return Contacts(not wrong, min(amps))


def following_time(relay: RelayType, current_falls: float) -> float:
    """ASSUMED: a break contact moves no later than the slower of the maker's two times."""
    return current_falls + max(relay.operate, relay.release) * NS


def reading_at(waves: Waves, time: float) -> Reading:
    volts = (np.interp(time, waves.time, waves[f"{side}_contact"]) for side in SIDES)
    return tuple(bool(each < (LOGIC_LOW + LOGIC_HIGH) / 2) for each in volts)


def judge_contacts(
    config: Config, readings: Sequence[Sequence[Reading]]
) -> list[tuple[Cause | None, ...]]:
    """Why the gateware latches if each first reading lasts while off, or each second while on.

    SPICE only finds the levels. Holding them for `contact_time` would take it too long.
    """
    setup = Setup(Design(replace(config.without_options(), contact_time_us=config.contact_time_us)))
    cases = sorted({case for pair in readings for case in enumerate(pair)})
    causes = dict(zip(cases, run_procedure(_judged, setup, cases=cases), strict=True))
    return [tuple(causes[case] for case in enumerate(pair)) for pair in readings]


async def _judged(rig: Rig, cases: Sequence[tuple[int, Reading]]) -> list[Cause | None]:
    await rig.until_running()
    await rig.wait(rig.period)
    return [await rig.what_if(_hold, *case) for case in cases]


async def _hold(rig: Rig, on: int, reading: Reading) -> Cause | None:
    def found() -> list[Cause]:
        causes = (Cause(rig[f"cause_{side}"]) for side in SIDES if rig[f"failsafe_{side}"])
        return [cause for cause in causes if cause != Cause.PEER]

    rig.command(on)
    await rig.wait(3 * rig.period)
    for side, released in zip(SIDES, reading, strict=True):
        rig.inject(f"{side}.contact.stuck-{'high' if released else 'low'}")
    await rig.until(found, rig.config.contact_time_us * US + 2 * rig.period)
    return next(iter(found()), None)
