"""The default netlist and its simulator, made once in a process, and ways to pick faults of it."""

import math
import random
from functools import cache

from hdl.config import Config
from sim.gates.campaign import ON
from sim.gates.circuit import synthesise
from sim.gates.engine import Engine, compile_engine
from sim.gates.faults import HEALTHY, Fault, every_fault, reaches_a_pin
from sim.gates.layout import Layout, Stimulus


@cache
def default_layout():
    return Layout(synthesise(Config()))


@cache
def default_engine():
    return compile_engine(default_layout())


class Rigged(Engine):
    """Some faults strike both channels alike: the design has no single fault bad enough."""

    def __init__(self, twins, engine=None):
        vars(self).update(vars(engine or default_engine()))
        self.twins, self.runs, self.interrupt_at = twins, 0, None

    def run(self, *arguments):
        self.runs += 1
        if self.runs == self.interrupt_at:
            raise KeyboardInterrupt
        return super().run(*arguments)

    def _sites(self, fault):
        sites, level = super()._sites(fault)
        return sites + super()._sites(self.twins.get(fault, HEALTHY))[0], level


def stuck(wire, level, bit=0):
    return Fault(default_layout().circuit.net(wire, bit), level)


def stuck_faults():
    """All that are simulated but those of the clocks, whose model holds only from power-up."""
    circuit = default_layout().circuit
    faults = [fault for fault in every_fault(circuit, []) if fault.net not in circuit.clock_nets]
    return [fault for fault in faults if reaches_a_pin(circuit, fault)]


def sample(faults, count, seed):
    return random.Random(seed).sample(faults, count)


def at(periods):
    return default_layout().clocks(periods * Config().period_us)


@cache
def healthy_unit_at(periods):
    """In the campaign's run, before its commands fall. It goes on from the last quarter period."""
    engine = default_engine()
    if not periods:
        return engine.powered_up([HEALTHY])
    before = math.ceil(4 * periods - 1) / 4
    stimulus = Stimulus.BOTH_COMMANDS if before >= ON else Stimulus.NONE
    return engine.run(healthy_unit_at(before), stimulus, at(before), at(periods))
