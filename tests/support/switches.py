"""Switches that stick and commands that chatter, on any link."""

import random

import cocotb

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import PEER, reaction_to, sweep

NAMED = {"stuck-on": Cause.STUCK_ON_OR_SENSOR, "stuck-off": Cause.STUCK_OFF_OR_READBACK}


def around_the_pulse(rig, side):
    """Just before the pulse, inside it, in its last code bits, and just after it."""
    start, pulse = (0 if side == "a" else rig.period // 2), rig.config.pulse_us * US
    return [start + at for at in (-10 * US, pulse // 2, pulse - 10 * US, pulse + 5 * US)]


async def stuck_switch(rig, side, stuck, offsets):
    reactions = await sweep(rig, reaction_to, offsets, f"{side}.switch.{stuck}", 0, PEER[side])
    for reaction in reactions:
        assert reaction.causes == {PEER[side]: NAMED[stuck], side: Cause.PEER}
    return [reaction.latch for reaction in reactions]


async def chatter(rig, seed):
    """Both commands follow one random wave. Either may lead each edge, by up to 500 us."""
    chance = random.Random(seed)
    edges, time = [], 0
    while time < 400 * rig.period:
        if len(edges) % 32 == 0:
            scale = chance.choice([5 * US, 100 * US, 1 * MS, rig.period, 3 * rig.period])
        time += chance.randrange(US, 2 * scale)
        edges.append((time, chance.getrandbits(rig.config.outputs)))

    async def follow(side):
        start = rig.now
        for time, commands in edges:
            await rig.wait(start + time + chance.choice([0, chance.randrange(500 * US)]) - rig.now)
            rig.command(commands, side)

    for side in "ab":
        cocotb.start_soon(follow(side))
