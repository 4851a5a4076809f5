"""The faults that only a pair of units can have. Each is injected at one unit."""

from hdl.config.files import known_name
from sim.rig.faults import FAULTS, Fault, find_fault

# In the order of the bits of rig.sv's `partner_faults`.
WIRE_FAULTS = {
    "cut": "cut, and pulled high",
    "stuck-low": "held low",
    "inverted": "inverted",
    "looped-back": "carrying the receiver's own frames",
    "replayed": "repeating the last 5.5 ms",
}
_WIRES = {
    "a": ("a.partner", "the wire from the other unit into A"),
    "b": ("b.partner", "the wire from the other unit into B"),
    "ab": ("partner", "both wires from the other unit"),
}

PAIR_FAULTS = {
    fault.name: fault
    for fault in (
        *(
            Fault(f"{name}.{kind}", f"{what}: {how}", sides, "partner", kind)
            for sides, (name, what) in _WIRES.items()
            for kind, how in WIRE_FAULTS.items()
        ),
        Fault(
            "clock.stopped", "both clocks of one of two units: stopped", "ab", "clock", "stopped"
        ),
    )
}


def find_pair_fault(name: str, output: int, outputs: int) -> Fault:
    """Like `sim.rig.faults.find_fault`, and it knows those faults too."""
    name = known_name(name, FAULTS | PAIR_FAULTS, "fault")
    return PAIR_FAULTS.get(name) or find_fault(name, output, outputs)
