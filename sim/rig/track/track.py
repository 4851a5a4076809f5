"""The track: trains, the sensors that they damp, and an application's copies at each end.

Seconds of track time are too slow at 12 MHz. So the copies run on the slowest clock that they
allow, and command a model of the unit, but for those of a design that stands at end 1.
Times are nanoseconds, but for those inside a `Movement`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import cocotb

from hdl.support.errors import CheckError
from sim.engine.clock import MS, after, now, period_ps, wait
from sim.rig.observer import Levels, LiveTrace, Observer, check_conditions, follow
from sim.rig.setup import Setup
from sim.rig.stage import SIDES, Forcing
from sim.rig.track.trackside import LINE_STATES, copy_names, probe_fields
from sim.rig.track.trains import Movement
from sim.rig.unit import Unit

S = 1000 * MS
PRESS = 200 * MS
DISAGREEMENT = 54 * MS
"""Of the two commands, after which the model of the unit latches."""

_CLOCK_PPM = {"1a": 0, "1b": 100, "2a": -70, "2b": 30}
_START_UP = {1: 100 * MS, 2: 137 * MS}  # unlike, so that the ends' telegrams are not in step


class Track(Observer):
    """Powered up, on an empty track. `track["clear_1"]` is a signal's present value.

    A name that ends in an end's number is a relay, an input, `running` or `latched`. One that ends
    in a copy's name is an output, such as `disturbed_2b`, or a command, such as `cmd_clear_1a`.
    Each of two units has a far end of its own. Both are driven alike, and unit 1's is recorded.
    """

    def __init__(self, dut: Any, setup: Setup, units: Sequence[Unit], relays: LiveTrace) -> None:
        assert setup.site
        self.site, self.trace = setup.site, LiveTrace()
        self.ends = dict(enumerate(setup.site.ends, 1))
        self.movements: list[tuple[int, Movement]] = []
        """Each with the time at which it started."""
        self._units, self._ports = units, [unit.ports for unit in units] or [dut]
        self._copies = copy_names(setup.site.ends)
        self._asked = dict.fromkeys(self._copies, 0)
        self._stuck = {copy: Forcing() for copy in self._copies}
        self._axles_in: Counter[tuple[int, str]] = Counter()
        self._differing_since: dict[tuple[int, str], int] = {}
        fields = {
            f"{field}_{copy}": 1
            for copy in self._copies
            for field in probe_fields(self.ends[int(copy[0])])
        }
        for name in fields:
            self.trace.record(name, 0, 0)
        for end, settings in self.ends.items():
            inputs = (each.name for each in settings.inputs)
            for name in (*settings.relays, *inputs, "running", "latched"):
                self.trace.record(f"{name}_{end}", 0, 0)
            self.set_line("healthy", end)
            self.drive_line(1, end)
        self.tap()
        for copy in self._copies:
            self._drive(copy)
        self._mirror(relays, "relay", "{}_1")
        for unit in units:
            for name in ("running_a", "failsafe_a"):
                unit.trace.listeners[name].append(self._record_state)
        for side in SIDES if units else ():
            self._mirror(units[0].trace, f"cmd_{side}", f"cmd_{{}}_1{side}")
        for end in filter(self._is_modelled, self.ends):
            for side in SIDES:
                self.set_clock(f"{end}{side}", 1)
            self._set_running(end, 0)
            after(_START_UP[end], partial(self._finish_start_up, end))
        cocotb.start_soon(follow(self._ports[0]["trackside_probe"], fields, self._take))

    async def until_running(self) -> None:
        if not await self.until(lambda: all(self[f"running_{end}"] for end in self.ends), 2 * S):
            raise CheckError("the unit did not start")

    def set(self, name: str, level: int, end: int = 1, sides: str = "ab") -> None:
        """Set an input, as the track or the interlocking would."""
        bit = self._bit(name, end)
        for side in sides:
            copy = f"{end}{side}"
            self._asked[copy] = self._asked[copy] & ~bit | bit * level
            self._drive(copy)
        self._record(f"{name}_{end}", level)

    async def press(self, name: str, end: int = 1, duration: float = PRESS) -> None:
        self.set(name, 1, end)
        await wait(duration)
        self.set(name, 0, end)

    def stick(self, name: str, level: int | None, end: int = 1, sides: str = "ab") -> None:
        """Hold an input at a level, behind any test pulse; or with `None` let go of it."""
        bit = self._bit(name, end)
        for side in sides:
            stuck = self._stuck[f"{end}{side}"]
            stuck.high = stuck.high & ~bit | bit * (level == 1)
            stuck.low = stuck.low & ~bit | bit * (level == 0)
            self._drive(f"{end}{side}")

    def set_line(self, state: str, into: int) -> None:
        """One of `LINE_STATES`, for the line into that end."""
        self._write(f"line_{into}", LINE_STATES.index(state))

    def drive_line(self, level: int, into: int) -> None:
        self._write(f"driven_{into}", level)

    def tap(self, *, lines: bool = False, tests: bool = False) -> None:
        """Record each end's line, such as `line_tx_1b`, or the test pulses, from now on."""
        self._write("lines_tapped", int(lines))
        self._write("tests_tapped", int(tests))

    def set_clock(self, copy: str, factor: float) -> None:
        """A copy's slow clock, as a multiple of what it should be."""
        hertz = self.ends[int(copy[0])].least_clock_hz * factor * (1 + _CLOCK_PPM[copy] / 1e6)
        self._write(f"clk_{copy}_ps", period_ps(hertz))

    def latch(self, end: int = 1) -> None:
        """Latch the model of a unit."""
        self._set_running(end, 0)
        self._record(f"latched_{end}", 1)

    def acknowledge(self, end: int = 1) -> None:
        """Have the model of a unit run."""
        self._record(f"latched_{end}", 0)
        self._set_running(end, 1)

    def start(self, movement: Movement) -> None:
        """Put a train on the track. Its time starts now."""
        self.movements.append((now(), movement))
        changes = [
            (time, -step, zone.end, zone.input)
            for zone in self.site.zones
            if zone.track == movement.track and not (zone.needs_shunt and movement.train.insulated)
            for stay in movement.stays(zone.start, zone.stop)
            for time, step in zip(stay, (1, -1), strict=True)
            if time < math.inf
        ]
        cocotb.start_soon(self._damp(now(), sorted(changes)))

    async def run(self, movement: Movement) -> None:
        """Start it, and wait until the end of its profile."""
        self.start(movement)
        await wait(movement.profile[-1][0] * S)

    async def _damp(self, start: int, changes: list[tuple[float, int, int, str]]) -> None:
        for time, leaving, end, name in changes:
            await wait(start + time * S - now())
            self._axles_in[end, name] -= leaving
            self.set(name, int(self._axles_in[end, name] > 0), end)

    def _bit(self, name: str, end: int) -> int:
        return 1 << [each.name for each in self.ends[end].inputs].index(name)

    def _drive(self, copy: str) -> None:
        self._write(f"inputs_{copy}", self._asked[copy])
        self._write(f"high_{copy}", self._stuck[copy].high)
        self._write(f"low_{copy}", self._stuck[copy].low)

    def _record(self, name: str, value: int) -> None:
        self.trace.record(name, now(), value)
        check_conditions()

    def _write(self, port: str, value: int) -> None:
        for ports in self._ports:
            ports[port].value = value

    def _take(self, changed: Levels) -> None:
        for name, level in reversed(changed.items()):  # a copy's lamps, and then its commands
            self._record(name, level)
            if name.startswith("cmd_") and self._is_modelled(end := int(name[-2])):
                self._vote(end, name[len("cmd_") : -len("_1a")])

    def _mirror(self, trace: LiveTrace, signal: str, name: str) -> None:
        def record_bits() -> None:
            for output, relay in enumerate(self.ends[1].relays):
                self._record(name.format(relay), trace.latest(signal) >> output & 1)

        trace.listeners[signal].append(record_bits)

    def _record_state(self) -> None:
        self._record("running_1", max(unit["running_a"] for unit in self._units))
        self._record("latched_1", max(unit["failsafe_a"] for unit in self._units))

    def _is_modelled(self, end: int) -> bool:
        return not (self._units and end == 1)

    def _finish_start_up(self, end: int) -> None:
        if not self[f"latched_{end}"]:
            self._set_running(end, 1)

    def _set_running(self, end: int, level: int) -> None:
        for side in SIDES:
            self._write(f"running_{end}{side}", level)
        self._record(f"running_{end}", level)

    def _vote(self, end: int, relay: str) -> None:
        a, b = (self[f"cmd_{relay}_{end}{side}"] for side in SIDES)
        self._record(f"{relay}_{end}", a & b)
        self._differing_since.pop((end, relay), None)
        if a != b:
            since = self._differing_since[end, relay] = now()

            def latch_if_unchanged() -> None:
                if self._differing_since.get((end, relay)) == since:
                    self.latch(end)

            after(DISAGREEMENT, latch_if_unchanged)
