from dataclasses import replace

import pytest

from boards.stage.circuit import OPTIONS, PARTS, fitted
from hdl.states import Cause
from sim.circuit.bench import Load
from sim.circuit.failures import by_part, every_failure, try_failures
from sim.rig.relays import RELAYS

LOAD = Load(RELAYS["G7SA"])
FAILURES = {str(failure): failure for failure in every_failure()}


@pytest.mark.parametrize("options", [(), OPTIONS])
def test_every_part_is_opened_and_shorted(options):
    failures = every_failure(options)
    for ref in fitted(options):
        own = [failure for failure in failures if failure.ref == ref]
        if not ref.startswith("J"):
            assert any(each.opened for each in own), ref
            assert any(each.shorted for each in own), ref


def test_the_gateware_judges_what_spice_finds(recording):
    names = ("Q103 short D-S", "C201 short", "J2 open", "J2 short")
    stuck, pump, coil, short = try_failures(recording, LOAD, [FAILURES[name] for name in names])
    assert stuck.while_off == stuck.while_on == Cause.STUCK_ON_OR_SENSOR
    assert stuck.effect.holds
    assert pump.while_off == pump.while_on == Cause.STUCK_OFF_OR_READBACK
    assert not coil.detected
    assert not coil.effect.holds
    assert short.while_on == Cause.STUCK_OFF_OR_READBACK
    assert {"R109", "R209", "F1"} <= set(short.effect.overloaded)
    assert not any(each.energises for each in (stuck, pump, coil, short))
    assert by_part([stuck, coil])[1:] == [
        ["Q103", "the switch", "short D-S", ""],
        ["J2", "coil", "", "open (relay down)"],
    ]


@pytest.mark.slow
def test_two_failures_that_do_energise_the_relay_are_told(recording, monkeypatch):
    gate_resistor = PARTS["R208"]
    across_b = replace(gate_resistor.device, spice="1"), {"1": "coil_n", "2": "v0"}
    monkeypatch.setitem(PARTS, "R208", replace(gate_resistor, device=across_b[0], nets=across_b[1]))
    (outcome,) = try_failures(recording, LOAD, [FAILURES["Q103 short D-G"]])
    assert outcome.energises
    assert outcome.effect.static_drive
    assert not outcome.effect.releases
    assert "ENERGISES" in by_part([outcome])[1][2]
