"""The output stage and the relays: what lies between the channels' pins, as delays and levels.

It knows nothing of the bench, so that it serves around exported Verilog and a netlist alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import cocotb

from hdl.config import Config
from sim.engine.clock import US, after, now, wait
from sim.engine.trace import Trace
from sim.rig.setup import Parts

SIDES = ("a", "b")


def stage_parts(config: Config) -> Parts:
    """The usual parts, or quicker ones where `settle` demands them."""
    usual, allowed = Parts(), (config.settle_us - 2) * US
    optocoupler = min(usual.optocoupler, allowed)
    return Parts(
        switch_on=min(usual.switch_on, allowed - optocoupler),
        switch_off=min(usual.switch_off, allowed - optocoupler),
        optocoupler=optocoupler,
    )


@dataclass
class Forcing:
    """Bits of a wire that a fault holds high, holds low, or inverts."""

    high: int = 0
    low: int = 0
    inverted: int = 0

    def __call__(self, value: int) -> int:
        return (value ^ self.inverted | self.high) & ~self.low


@dataclass
class SwitchFaults:
    """What is wrong with one channel's switches."""

    switch: Forcing = field(default_factory=Forcing)
    sensor: Forcing = field(default_factory=Forcing)
    bridges: list[int] = field(default_factory=list)
    """Masks of outputs whose terminals touch: if one is closed, they all are."""
    opens_late: dict[int, int] = field(default_factory=dict)
    """For some outputs, how many nanoseconds more the switch takes to open."""
    bypassed: int = 0
    """The switches that are fed from before the cut-off."""

    def bridged(self, terminals: int) -> int:
        for bridge in self.bridges:
            terminals |= bridge if terminals & bridge else 0
        return terminals


@dataclass
class RelayFaults:
    """Each is a mask of outputs."""

    welded: int = 0
    pushed_up: int = 0
    open_coils: int = 0


class ChargePump:
    """Powers one channel's switches while `alive` toggles. It starts empty."""

    def __init__(self, parts: Parts, on_change: Callable[[], None]) -> None:
        self.powered = False
        self._parts, self._on_change = parts, on_change
        self._filling_since: int | None = None
        self._last_edge = 0

    def edge(self) -> None:
        self._last_edge = now()
        if self._filling_since is None:
            self._filling_since = now()
            cocotb.start_soon(self._drain())
        if not self.powered and now() - self._filling_since >= self._parts.pump_fill:
            self.powered = True
            self._on_change()

    async def _drain(self) -> None:
        while (left := self._last_edge + self._parts.pump_hold - now()) > 0:
            await wait(left)
        self.powered, self._filling_since = False, None
        self._on_change()


class Relay:
    """An armature that travels while the coil is live, and travels back while it is not.

    The contacts change over at the ends of the travel, so a short pulse moves nothing, and many
    short pulses close together add up.
    """

    def __init__(self, parts: Parts, on_change: Callable[[], None]) -> None:
        self.closed = False
        self._parts, self._on_change = parts, on_change
        self._live, self._travel, self._since = False, 0.0, 0

    def drive(self, live: bool) -> None:
        if live == self._live:
            return
        operate, release = self._parts.relay_operate, self._parts.relay_release
        speed = 1 / operate if self._live else -1 / release
        self._travel = min(max(self._travel + speed * (now() - self._since), 0), 1)
        self._live, self._since = live, now()
        if live != self.closed:
            left = (1 - self._travel) * operate if live else self._travel * release
            after(left, partial(self._arrive, self._since, live))

    def _arrive(self, set_off: int, closed: bool) -> None:
        if (set_off, closed) == (self._since, self._live):
            self.closed = closed
            self._on_change()


class Relays:
    """One for each output. `up` has a bit for each whose make contacts are closed.

    Their contacts are forcibly guided: a break contact is closed exactly while its bit is 0.
    """

    def __init__(self, outputs: int, parts: Parts, on_change: Callable[[], None]) -> None:
        self.up = 0
        self._armatures = [Relay(parts, self._settle) for _ in range(outputs)]
        self._faults, self._on_change = RelayFaults(), on_change

    def drive(self, coils: int, faults: RelayFaults) -> None:
        for output, armature in enumerate(self._armatures):
            armature.drive(bool(coils >> output & 1))
        if faults != self._faults:
            self._faults = faults
            self._settle()

    def _settle(self) -> None:
        moved = sum(armature.closed << output for output, armature in enumerate(self._armatures))
        self.up = moved | self.up & self._faults.welded | self._faults.pushed_up
        self._on_change()


class Stage:
    """Pumps, switches, optocouplers, coils and relays, for every output of both channels.

    Tell it the pins with `drive`. It calls `on_sense` when `sensed` has changed: for each side,
    which of its switches the optocouplers show as closed. It records `pump_a`, `switch_a`, their
    twins for B, `coil` and `relay` in the trace.

    With `cutoff`, the bit after the last output's is the cut-off, which is recorded as `cutoff_a`.
    An optocoupler senses a terminal, so it shows a switch as closed only if the cut-off is too.
    """

    def __init__(
        self,
        outputs: int,
        parts: Parts,
        trace: Trace,
        on_sense: Callable[[], None],
        *,
        cutoff: bool = False,
    ) -> None:
        self._outputs, self._cutoff = outputs, cutoff
        self.relay_faults = RelayFaults()
        self.sensed = dict.fromkeys(SIDES, 0)
        self.faults = {side: SwitchFaults() for side in SIDES}
        self._parts, self._trace, self._on_sense = parts, trace, on_sense
        self._pumps = {side: ChargePump(parts, partial(self._gate, side)) for side in SIDES}
        self._relays = Relays(outputs, parts, lambda: trace.record("relay", now(), self._relays.up))
        self._out, self._alive = dict.fromkeys(SIDES, 0), dict.fromkeys(SIDES, 0)
        self._gated, self._conducting = dict.fromkeys(SIDES, 0), dict.fromkeys(SIDES, 0)
        self._lit = dict.fromkeys(SIDES, 0)
        self._due: dict[tuple[str, int], int] = {}
        for name in ("pump_a", "pump_b", "switch_a", "switch_b", "coil", "relay"):
            trace.record(name, now(), 0)
        for side in SIDES if cutoff else ():
            trace.record(f"cutoff_{side}", now(), 0)

    def drive(self, side: str, out: int, alive: int) -> None:
        if alive != self._alive[side]:
            self._alive[side] = alive
            self._pumps[side].edge()
        if out != self._out[side]:
            self._out[side] = out
            self._gate(side)

    def refresh(self) -> None:
        """Call after changing `faults`."""
        outputs = (1 << self._outputs) - 1
        coil = outputs & ~self.relay_faults.open_coils
        for side, faults in self.faults.items():
            closed = faults.switch(self._conducting[side])
            self._trace.record(f"switch_{side}", now(), faults.bridged(closed) & outputs)
            if self._cutoff:
                self._trace.record(f"cutoff_{side}", now(), fed := closed >> self._outputs)
                closed &= -1 if fed else faults.bypassed
            live = faults.bridged(closed)
            coil &= live
            if (lit := faults.sensor(live)) != self._lit[side]:
                self._lit[side] = lit
                after(self._parts.optocoupler, partial(self._sense, side, lit))
        self._trace.record("coil", now(), coil)
        self._relays.drive(coil, self.relay_faults)

    def _gate(self, side: str) -> None:
        powered = self._pumps[side].powered
        self._trace.record(f"pump_{side}", now(), int(powered))
        gated = self._out[side] if powered else 0
        changed, self._gated[side] = gated ^ self._gated[side], gated
        for output in range(self._outputs + self._cutoff):
            if changed >> output & 1:
                level = gated >> output & 1
                delay = self._parts.switch_on if level else self._parts.switch_off
                delay += 0 if level else self.faults[side].opens_late.get(output, 0)
                # A change that would overtake the one before it follows it instead.
                due = self._due[side, output] = max(
                    now() + delay, self._due.get((side, output), 0) + 1
                )
                after(due - now(), partial(self._switch, side, output, level))

    def _switch(self, side: str, output: int, level: int) -> None:
        self._conducting[side] = self._conducting[side] & ~(1 << output) | level << output
        self.refresh()

    def _sense(self, side: str, lit: int) -> None:
        self.sensed[side] = lit
        self._on_sense()
