"""The second faults that a unit must still catch, and what counts as catching one."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hdl.config import Config
from hdl.states import Side
from sim.engine.clock import US
from sim.gates.engine import Engine, Units
from sim.gates.faults import Fault
from sim.gates.layout import Stimulus
from sim.measure import limits
from sim.rig.stage import stage_parts

WATCHDOG_US = 5000
ONE_SIDED_PERIODS = limits.DISAGREEMENT_PERIODS
# A latch is watched with the fault present, and then for as long as its alarms take to clear.
PERIODS_WITH_FAULT = 1
PERIODS_WITHOUT = 2


class Miss(IntEnum):
    NONE = 0
    NO_LATCH_IN_TIME = 1
    RELAY_UP_TOO_LONG = 2
    COIL_LIVE_AGAIN = 3
    A_LATCH_LETS_GO = 4

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class SecondFault:
    """It inverts `change` in the stimulus, and must latch the unit within `bound_us`."""

    what: str
    commands: Stimulus
    change: Stimulus
    bound_us: int

    def __str__(self) -> str:
        return f"{self.what}, output {'on' if self.commands else 'off'}"


def second_faults(config: Config) -> list[SecondFault]:
    """Those with the output off come first."""
    stuck, reaction = config.reaction_us, config.unretested_reaction_us
    one_sided = ONE_SIDED_PERIODS * config.period_us + config.input_filter_us - 1
    whether_on_or_off = [
        ("switch A stuck on", Stimulus.SWITCH_A_STUCK_ON, stuck),
        ("switch B stuck on", Stimulus.SWITCH_B_STUCK_ON, stuck),
        ("A's command changed alone", Stimulus.CMD_A, one_sided),
        ("B's command changed alone", Stimulus.CMD_B, one_sided),
    ]
    # Without these, a fault that disables an option would pass for harmless.
    both_switches = Stimulus.SWITCH_A_STUCK_ON | Stimulus.SWITCH_B_STUCK_ON
    whether_on_or_off += [
        ("cut-off A stuck on", Stimulus.CUTOFF_A_STUCK_ON, stuck),
        ("cut-off B stuck on", Stimulus.CUTOFF_B_STUCK_ON, stuck),
        ("both switches stuck on", both_switches, reaction),
    ] * config.cutoff
    by_contact = config.contact_time_us + config.period_us
    while_off = [("contacts open", Stimulus.CONTACTS_OPEN, by_contact)] * (
        config.contact_time_us > 0
    )
    while_on = [
        ("reference stopped", Stimulus.REFERENCE_STOPPED, reaction),
        ("link to A cut", Stimulus.LINK_TO_A_CUT, reaction),
        ("link to B cut", Stimulus.LINK_TO_B_CUT, reaction),
        ("crystal stopped", Stimulus.CRYSTAL_STOPPED, WATCHDOG_US),
        ("internal oscillator stopped", Stimulus.OSCILLATOR_STOPPED, reaction),
    ]
    cases = {
        Stimulus.NONE: whether_on_or_off + while_off,
        Stimulus.BOTH_COMMANDS: whether_on_or_off + while_on,
    }
    return [
        SecondFault(what, commands, change, bound)
        for commands, faults in cases.items()
        for what, change, bound in faults
    ]


def misses(engine: Engine, units: Units, second: SecondFault) -> dict[Fault, Miss]:
    """Inject the second fault into each unit, and say how those that miss it do so."""
    config, clocks = engine.layout.circuit.target.config, engine.layout.clocks
    period, bound = clocks(config.period_us), clocks(second.bound_us)
    faulty = second.commands ^ second.change

    # A unit that has stopped is set aside, and the rest go on to the bound.
    stopped, now = engine.powered_up([]), 0
    for stop in (*range(period // 2, bound, period // 2), bound):
        units, now = engine.run(units, faulty, now, stop), stop
        done = engine.stopped(units)
        stopped, units = stopped + units.where(done), units.where(~done)
    units = stopped + units
    in_time = engine.both(units, "failsafe")

    units = engine.run(units, faulty, 0, clocks(stage_parts(config).relay_release / US))
    relay_late = engine.bit(units, "relay") | engine.bit(units, "dangerous")
    engine.clear(units, "was_live", *(f"{side}_toggled" for side in Side))
    units = engine.run(units, faulty, 0, PERIODS_WITH_FAULT * period)
    units = engine.run(units, second.commands, 0, PERIODS_WITHOUT * period)

    reasons = {
        Miss.A_LATCH_LETS_GO: engine.bit(units, "let_go"),
        Miss.NO_LATCH_IN_TIME: ~(in_time & ~engine.both(units, "toggled")).any(axis=0),
        Miss.RELAY_UP_TOO_LONG: relay_late,
        Miss.COIL_LIVE_AGAIN: engine.bit(units, "was_live"),
    }
    first = np.select(list(reasons.values()), list(reasons), Miss.NONE)
    return {fault: Miss(miss) for fault, miss in zip(units.faults, first, strict=True) if miss}
