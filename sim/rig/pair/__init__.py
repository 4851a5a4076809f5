"""Two units on one relay: what joins them, and the measure of a changeover.

A unit's signals are named like `u1_out_a` in the trace. Its `u1_coil` is its own winding.
"""

from sim.engine.trace import Trace

DUTY_PINS = ("on_duty_a", "on_duty_b", "partner_ready_a", "partner_ready_b")


def of_unit(unit: int, name: str) -> str:
    return f"u{unit}_{name}"


def unit_trace(trace: Trace, unit: int) -> Trace:
    """One unit's signals, by the names that they have on the rig of a single unit."""
    own, prefix = Trace(), of_unit(unit, "")
    own.changes = {
        name.removeprefix(prefix): changes
        for name, changes in trace.changes.items()
        if name.startswith(prefix)
    }
    return own
