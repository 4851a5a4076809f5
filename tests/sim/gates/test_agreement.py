"""The generated simulator against Verilator with Yosys's cell models, clock for clock."""

import numpy as np
import pytest

from sim.gates.campaign import END, OFF, ON
from sim.gates.engine import Units, compile_engine
from sim.gates.faults import HEALTHY, Fault
from sim.gates.layout import Stimulus
from tests.support.gates.netlists import (
    at,
    default_engine,
    default_layout,
    healthy_unit_at,
    sample,
    stuck_faults,
)
from tests.support.gates.verilated import compile_verilated


@pytest.fixture(scope="module")
def verilator():
    return compile_verilated(default_layout(), "-O0")


def crowd(engine, state, seed):
    """A full batch of sampled faults that strike in this state. One in four is an upset."""
    faults = sample(stuck_faults(), engine.lanes, seed)
    units = Units(faults, np.repeat(state, engine.lanes, axis=0))
    victims = sample(list(engine.layout.circuit.flip_flops), engine.lanes // 4, seed)
    for lane, net in zip(range(0, engine.lanes, 4), victims, strict=True):
        faults[lane] = Fault(net, clock=0)
        engine.bit(units, net)[lane] ^= True
    return units


def assert_agree(engine, verilator, units, lane, *run):
    """On every flip-flop and pin. Returns the trace.

    Also with the unit alone, since in a crowd the other lanes keep most registers awake.
    """
    alone = units.where(np.arange(len(units)) == lane)
    theirs = verilator.trace(alone, 0, *run)
    for ours in (engine.trace(units, lane, *run), engine.trace(alone, 0, *run)):
        if (ours != theirs).any():
            clock, row = np.argwhere(ours != theirs)[0]
            net = next(key for key, value in engine.layout.row.items() if value == row)
            name = engine.layout.circuit.names.get(net, f"row {row}")
            pytest.fail(f"with {alone.faults[0]}, {name} differs after {clock + 1} clocks")
    return theirs


WINDOWS = {
    "power-up": (0, Stimulus.NONE),
    "a light pulse": (ON - 1.251, Stimulus.NONE),
    "energising": (ON + 0.749, Stimulus.BOTH_COMMANDS),
    "second faults": (
        ON + 1.249,
        Stimulus.CMD_A | Stimulus.LINK_TO_B_CUT | Stimulus.REFERENCE_STOPPED,
    ),
    "no crystal": (ON + 1.249, Stimulus.BOTH_COMMANDS | Stimulus.CRYSTAL_STOPPED),
}


@pytest.mark.parametrize(
    "window",
    [pytest.param(name, marks=[pytest.mark.slow] * (n % 2 == 0)) for n, name in enumerate(WINDOWS)],
)
def test_a_seeded_sample_agrees(verilator, window):
    periods, stimulus = WINDOWS[window]
    engine = default_engine()
    units = crowd(engine, healthy_unit_at(periods).state, seed=window)
    units.faults[-1] = HEALTHY
    # Long enough for a frame of the link, and for the power-on reset to end.
    run = (stimulus, at(periods), at(periods) + engine.layout.clocks(450))
    lanes = [engine.lanes - 1, *sample(range(engine.lanes - 1), 8, window)]
    healthy, *faulty = (assert_agree(engine, verilator, units, lane, *run) for lane in lanes)
    assert any((trace != healthy).any() for trace in faulty)


def test_a_stuck_clock_is_flip_flops_that_stay_as_they_powered_up(verilator):
    engine = default_engine()
    units = engine.powered_up([Fault(net, 1) for net in engine.layout.circuit.clock_nets])
    for lane in range(len(units)):
        assert_agree(engine, verilator, units, lane, Stimulus.NONE, 0, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("processor", ["-mno-avx", "-mno-avx512f"])
def test_narrower_vectors_give_the_same_states(processor):
    engine, narrow = (
        default_engine(),
        compile_engine(default_layout(), 2, f"-march=native {processor}"),
    )
    assert narrow.lanes <= 256
    units = crowd(engine, healthy_unit_at(ON).state, seed=1)
    run = (Stimulus.BOTH_COMMANDS, at(ON), at(ON + 1))
    assert (narrow.run(units, *run).state == engine.run(units, *run).state).all()


@pytest.mark.slow
def test_whole_runs_agree():
    """From power-up to the end, each simulator on its own; compared at each quarter period."""
    engine, verilator = default_engine(), compile_verilated(default_layout())
    ours = theirs = engine.powered_up(sample(stuck_faults(), 3, seed=2))
    for quarter in range(round(4 * END)):
        stimulus = Stimulus.BOTH_COMMANDS if ON <= quarter / 4 < OFF else Stimulus.NONE
        run = (stimulus, at(quarter / 4), at((quarter + 1) / 4))
        ours, theirs = engine.run(ours, *run), verilator.run(theirs, *run)
        assert (ours.state == theirs.state).all(), f"after {quarter + 1} quarter periods"
    assert engine.bit(ours, "was_up").any()
