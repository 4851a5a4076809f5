"""What joins two units: the wires between their channels, and a relay of two windings."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from sim.engine.clock import now
from sim.rig.faults import WIRE_FAULTS
from sim.rig.observer import LiveTrace, check_conditions
from sim.rig.pair import of_unit
from sim.rig.stage import SIDES, RelayFaults, Relays
from sim.rig.unit import Part, Unit


class Partner(Part):
    pin, module = "partner_rx", "partner_wire"
    recorded: ClassVar = {pin: pin for pin in ("on_duty", "partner_ready")}

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        unit.set_pin("second", unit.number - 1)

    def refresh(self) -> None:
        for side in SIDES:
            kinds = self._unit.faults_of("partner", side)
            bits = sum(1 << bit for bit, kind in enumerate(WIRE_FAULTS) if kind in kinds)
            self._unit.set_pin("partner_faults", bits, side)


def join_windings(units: Sequence[Unit], trace: LiveTrace) -> None:
    """Keep both units' signals in `trace`, and a `relay` that either winding moves.

    The windings do not interact. A unit's own `relay` is what its winding alone would do.
    Each channel of each unit has a break contact of the one relay.
    """

    def record_contacts() -> None:
        trace.record("relay", now(), relays.up)
        for unit in units:
            unit.move_contacts(relays.up)
        check_conditions()

    def record_either(name: str) -> None:
        trace.record(name, now(), units[0][name] | units[1][name])
        one, two = (unit.relay_faults for unit in units)
        faults = RelayFaults(one.welded | two.welded, one.pushed_up | two.pushed_up)
        relays.drive(trace.latest("coil"), faults)
        check_conditions()

    setup = units[0].setup
    relays = Relays(setup.config.outputs, setup.parts, record_contacts)
    for name in ("coil", "fault", "relay"):
        trace.record(name, 0, 0)
    for unit in units:
        trace.changes |= {of_unit(unit.number, n): each for n, each in unit.trace.changes.items()}
        for name in ("coil", "fault"):
            unit.trace.listeners[name].append(partial(record_either, name))
