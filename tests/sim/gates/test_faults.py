"""The list of faults, and the shortcuts through it."""

from collections import Counter

import numpy as np

from sim.gates.faults import Fault, every_fault, representatives
from sim.gates.layout import Stimulus
from tests.support.gates.netlists import at, default_engine, default_layout, stuck_faults


def test_every_net_is_stuck_both_ways_and_every_flip_flop_upset_at_each_instant():
    circuit = default_layout().circuit
    cells = circuit.module["cells"].values()
    wires = [bits for cell in cells for bits in cell["connections"].values()]
    nets = {net for bits in wires for net in bits if isinstance(net, int)}
    flip_flops = sum(cell["type"].startswith("SB_DFF") for cell in cells)
    faults = set(every_fault(circuit, [10, 20, 30]))
    assert Counter(fault.kind for fault in faults) == {
        "stuck-at-0": len(nets),
        "stuck-at-1": len(nets),
        "upset": 3 * flip_flops,
    }


def test_a_fault_and_its_representative_cannot_be_told_apart():
    engine = default_engine()
    pairs = representatives(engine.layout.circuit, stuck_faults())
    faults = [fault for fault, other in pairs.items() if fault != other]
    assert len(faults) > len(pairs) / 10
    own, theirs = (
        engine.run(engine.powered_up(each), Stimulus.NONE, 0, at(0.2))
        for each in (faults, [pairs[fault] for fault in faults])
    )
    # Flip-flops on the way from the one to the other may differ: nothing else reads them.
    rows = {engine.layout.row[net]: net for net in engine.layout.circuit.flip_flops}
    for lane, row in np.argwhere(own.state != theirs.state):
        on_the_way = Fault(rows[row], int(own.state[lane, row]))
        assert pairs[on_the_way] == pairs[faults[lane]]
