"""Every mix of link, commands and redundancy, as exported Verilog, with faults at its pins."""

from dataclasses import replace
from itertools import product

import pytest

from hdl.design import CARRIERS, COMMANDS
from hdl.redundancy.modes import Redundancy
from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.apps.crossings import crossing
from tests.support.pairs import holds, longest_gap, undisturbed
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    OPTIONS,
    on_rig,
    power_up,
    reaction_to,
    unit,
)

# Other tests compile these two anyway.
QUICK = [("wire", "pins", None), ("wire", "pins", Redundancy.PARALLEL)]
FAULTS = ("a.switch.stuck-on", "b.link.cut")


def mix(link, commands, redundancy, options=False):
    if commands in COMMANDS:
        setup = unit(profile="fast", **OPTIONS) if options else FAST
        setup = replace(setup, design=replace(setup.design, commands=commands))
    else:
        three = replace(FAST_THREE_OUTPUTS, clock_a_hz=8e6, clock_b_hz=10e6)
        setup = crossing("counting-section", "us", 1, three, rise_time="0 s")
    design = replace(setup.design, link=link, redundancy=redundancy)
    return pytest.param(
        replace(setup, design=design, link_delay=100 * US),
        id=f"{link}-{commands}-{redundancy or 'single'}{'-all-six' * options}",
        marks=[] if (link, commands, redundancy) in QUICK and not options else pytest.mark.slow,
    )


async def fails_safe(rig, fault, outputs):
    since = rig.now
    reaction = await reaction_to(rig.units[1], fault, noticed_by="b")
    # While another output is on, a bridge to it would look the same.
    stuck = Cause.STUCK_ON_OR_SENSOR if outputs == 1 else Cause.STUCK_ON_OR_BRIDGE
    assert reaction.causes["b"] is (Cause.LINK_OR_PEER_DEAD if "link" in fault else stuck)
    redundancy = rig.setup.design.redundancy
    if not redundancy:
        assert rig["relay"] == 0
        return
    assert await holds(rig, 2, outputs, 3 * rig.period), fault
    await rig.wait(rig.period)
    assert (rig["relay"], rig.on_duty, rig["u1_coil"]) == (outputs, (2,), 0)
    if redundancy is Redundancy.PARALLEL:
        assert undisturbed(rig, since)
    else:
        assert 0 < longest_gap(rig, since) <= 3 * rig.period


@pytest.mark.parametrize(
    "setup",
    [mix(*each) for each in product(CARRIERS, (*COMMANDS, "app"), (None, *Redundancy))]
    + [
        mix("ethernet", "pins", None, options=True),
        mix("wire", "serial", Redundancy.PARALLEL, options=True),
        mix("ethernet", "serial", Redundancy.STANDBY, options=True),
    ],
)
@on_rig()
async def test_it_starts_obeys_and_fails_safe(rig):
    outputs = (1 << rig.config.outputs) - 1
    await power_up(rig)
    await rig.wait(25 * MS if rig.setup.site else rig.period)
    assert rig.trace.values("coil") == {0}
    if rig.setup.site:
        await rig.track.press("reset", duration=105 * MS)
    else:
        rig.command(outputs)
    assert await rig.until(lambda: rig["relay"] == outputs, (400 if rig.setup.site else 30) * MS)
    await rig.wait(2 * rig.period)
    assert rig.running and rig["relay"] == outputs
    for fault in FAULTS:
        await rig.what_if(fails_safe, fault, outputs)
