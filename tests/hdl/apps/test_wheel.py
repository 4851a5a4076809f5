"""The wheel detector alone, against a model that knows where the wheel is."""

from collections import Counter
from itertools import product

import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from hdl.apps.wheel import RelayPulses, WheelDetector, relay_pulses

# From outside system 1 to outside system 2.
SYSTEMS_AT = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
FORWARD = [(*systems, 0) for systems in SYSTEMS_AT]
FREE = (0, 0, 0)
STRETCH = {"system_ms": 3, "edge1_ms": 5, "edge4_ms": 8}


def run(*stories):
    """For each story of `(sys1, sys2, fault)`, a clock each: how long each output was high."""
    m = Module()
    m.submodules.detector = detector = WheelDetector()
    pulses = relay_pulses(m, detector, Signal(init=1), **STRETCH)
    outputs = {name: getattr(detector.axles, name) for name in ("forward", "backward", "faulty")}
    outputs |= {name: pulses[name] for name in RelayPulses.as_shape().members}
    outputs |= {"1-forward": detector.arriving_forward, "1-backward": detector.arriving_backward}
    results = []

    async def bench(context):
        for story in stories:
            results.append(Counter())
            for sys1, sys2, fault in [*story, *[FREE] * 14]:
                context.set(detector.sensor, {"sys1": sys1, "sys2": sys2, "fault": fault})
                _, _, *levels = await context.tick().sample(*outputs.values())
                results[-1].update(name for name, high in zip(outputs, levels, strict=True) if high)

    simulator = Simulator(m)
    simulator.add_clock(1e-3)
    simulator.add_testbench(bench)
    simulator.run()
    return results


def walks(start, longest):
    """Every way to step on the sensor from one side, and off it again, in that many steps."""
    pending = [[start, 1 if start == 0 else 3]]
    while pending:
        walk = pending.pop()
        if walk[-1] in (0, 4):
            yield walk
        elif len(walk) <= longest:
            pending += [[*walk, walk[-1] + step] for step in (-1, 1)]


def test_a_wheel_counts_only_if_it_leaves_on_the_other_side_however_it_rocks():
    every = [*walks(0, 10), *walks(4, 10)]
    assert len(every) > 50
    stories = [[FORWARD[place] for place in walk for _ in range(1 + place % 2)] for walk in every]
    for walk, seen in zip(every, run(*stories), strict=True):
        ends = (walk[0], walk[-1])
        assert (seen["forward"], seen["backward"]) == (ends == (0, 4), ends == (4, 0)), walk
        assert (seen["1-forward"], seen["1-backward"]) == (walk[0] == 0, walk[0] == 4), walk
        assert not seen["faulty"], walk


def test_every_sequence_in_which_both_systems_change_at_once_is_a_fault_and_counts_nothing():
    damped = [(1, 0, 0), (1, 1, 0), (0, 1, 0)]
    stories = [story for length in range(1, 5) for story in product(damped, repeat=length)]
    for story, seen in zip(stories, run(*stories), strict=True):
        steps = zip([FREE, *story], [*story, FREE], strict=True)
        impossible = any(a[0] != b[0] and a[1] != b[1] for a, b in steps)
        assert bool(seen["faulty"]) == impossible, story
        assert not (impossible and seen["forward"] + seen["backward"]), story


@pytest.mark.parametrize("when", range(1, 5))
def test_a_fault_gives_both_1_edge_pulses_and_no_4_edge_pulse(when):
    story = [*FORWARD[:when], (*SYSTEMS_AT[when], 1), *FORWARD[when:]]
    spoiled, following = run(story, FORWARD)
    assert spoiled["faulty"] and spoiled["edge1_forward"] and spoiled["edge1_backward"]
    assert not (spoiled["forward"] or spoiled["edge4_forward"] or spoiled["edge4_backward"])
    assert (following["forward"], following["faulty"]) == (1, 0)


def test_each_pulse_is_held_for_its_own_time():
    for way, story in (("forward", FORWARD), ("backward", FORWARD[::-1])):
        (seen,) = run(story)
        unstretched = {"system1": 2, "system2": 2, f"edge1_{way}": 1, f"edge4_{way}": 1}
        assert {name for name in seen if name[:4] in ("syst", "edge")} == set(unstretched)
        for name, length in unstretched.items():
            stretch = STRETCH["system_ms" if "system" in name else f"{name[:5]}_ms"]
            assert stretch <= seen[name] - length <= stretch + 1


def test_a_fault_cuts_a_4_edge_pulse_short_and_it_does_not_come_back():
    (seen,) = run([*FORWARD, FREE, (0, 0, 1)])
    assert seen["edge4_forward"] == 2
