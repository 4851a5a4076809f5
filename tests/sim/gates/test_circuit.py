"""Reading the netlist: what is refused, what is left out, and what things are called."""

import copy
import json

import pytest

from hdl.config import Config
from hdl.support.errors import CheckError, InputError
from sim.gates.circuit import Circuit, synthesise
from sim.gates.faults import reaches_a_pin
from tests.support.gates.netlists import default_layout, stuck


def with_cell_type(wire, cell_type):
    """The default circuit, but for the type of the flip-flop that holds this wire."""
    circuit = default_layout().circuit
    module = copy.copy(circuit.module)
    module["cells"] = {
        name: cell | {"type": cell_type} if cell["connections"].get("Q") == [net] else cell
        for net in [circuit.net(wire)]
        for name, cell in module["cells"].items()
    }
    netlist, elaborated = (
        json.dumps({"modules": {"top": top}}).encode()
        for top in (module, {"cells": {}, "netnames": {}})
    )
    return Circuit(circuit.target, netlist, elaborated)


@pytest.mark.parametrize("wire", ["leds.time", "unit.a.channel.timebase.tick"])
def test_an_unknown_cell_type_is_an_error_wherever_it_is(wire):
    with pytest.raises(CheckError, match="unknown type SB_DFFNR"):
        with_cell_type(wire, "SB_DFFNR")


def test_a_memory_is_an_error_only_if_it_can_reach_a_safety_pin():
    assert with_cell_type("leds.time", "SB_RAM40_4K").flip_flops
    with pytest.raises(CheckError, match="SB_RAM40_4K has no model"):
        with_cell_type("unit.a.channel.timebase.tick", "SB_RAM40_4K")


def test_more_than_one_output_is_refused():
    with pytest.raises(InputError, match="one output, not 2"):
        synthesise(Config(outputs=2))


def test_only_what_cannot_reach_a_safety_pin_is_left_out():
    circuit = default_layout().circuit
    assert not reaches_a_pin(circuit, stuck("leds.time", 0))
    for wire in ("oscillator", "unit.b.clock_watchdog.divider", "unit.reference.elapsed"):
        assert reaches_a_pin(circuit, stuck(wire, 0))


def test_a_net_is_named_after_the_block_that_drives_it():
    circuit = default_layout().circuit
    name = circuit.names[circuit.net("unit.b.channel.diagnosis.reference_valid")]
    assert (name.block, name.signal) == ("b.supervisor", "valid")
    counter = circuit.net("unit.a.channel.static_decoder.elapsed", 3)
    assert circuit.names[counter].signal == "elapsed[3]"
    feeders = [circuit.names[net].signal for net in circuit.flip_flops[counter].value.inputs]
    assert "logic before elapsed[3]" in feeders
