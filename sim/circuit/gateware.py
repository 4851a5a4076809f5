"""The gateware's part: recording its pins, and letting it judge a read-back from SPICE."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from boards.stage.circuit import OPTIONS
from hdl.config import Config
from hdl.design import Design
from hdl.states import Cause
from hdl.support.errors import CheckError
from sim.engine.trace import MS, US, Trace
from sim.rig.bench import run_procedure
from sim.rig.rig import Rig
from sim.rig.setup import Setup
from sim.rig.stage import SIDES

NS = 1e-9
DRIVEN = tuple(f"{side}_{pin}" for side in SIDES for pin in ("out", "con", "alive"))

Levels = Sequence[tuple[float, int]]
"""Times, each with the level from then on. The first level holds before its time too."""
Readback = Mapping[str, Levels]
"""Active high, by the start of the pin's name.

That is `a` for A's pin of output 0, `a_next` for that of output 1, and `a_feed` for the cut-off's.
"""

_LEAD_IN = 100 * US
_SPARE_PERIODS = 3


@dataclass(frozen=True)
class Recording:
    """Output 0 of a healthy unit: off for enough periods to latch, on for as many, then off."""

    config: Config
    pins: Mapping[str, Levels]
    commands: Sequence[tuple[int, int, str]]
    """The nanosecond, the level and the channels of each change of `cmd`."""
    off: float
    on: float
    """The start of the first period in that state."""
    drop: float
    """When A's `out` falls for good. B's command stays for another millisecond."""
    end: float
    next_pins: Mapping[str, Levels] = field(default_factory=dict)
    """Those of output 1, if there is one. It stays off."""

    @property
    def options(self) -> tuple[str, ...]:
        """Those for which parts are fitted."""
        return tuple(key for key in OPTIONS if key in self.config.options)

    @property
    def switches(self) -> list[str]:
        """Those that the coil's current passes, named as in a `Readback`."""
        return [pin.removesuffix("_out") for pin in self.pins if pin.endswith("_out")]

    @property
    def period(self) -> float:
        return self.config.period_us * 1e-6

    def pins_staying_off(self) -> Mapping[str, Levels]:
        """For a run that starts with the output off, and may outlast that."""
        outs = (f"{side}_out" for side in SIDES)
        cut_short = {pin: [each for each in self.pins[pin] if each[0] < self.on] for pin in outs}
        return {**self.pins, **cut_short}

    def pulse(self, side: str, *, dark: bool) -> tuple[float, float]:
        """When one of a channel's light or dark pulses starts and ends."""
        since = (self.on + self.period / 4) if dark else (self.off - self.period / 4)
        start, end, *_ = (time for time, _ in self.pins[f"{side}_out"] if time > since)
        return start, end

    def cutoff_pulse(self, side: str, *, on: bool) -> tuple[float, float]:
        """When the cut-off's pulse starts and ends, after a dark pulse or after a light one."""
        since, _ = self.pulse(side, dark=on)
        start, end, *_ = (time for time, _ in self.pins[f"{side}_feed_out"] if time > since)
        return start, end


def level_at(levels: Levels, time: float) -> int:
    return next((level for since, level in reversed(levels) if since <= time), levels[0][1])


@cache
def record(config: Config) -> Recording:
    return replace(run_procedure(_recorded, _setup(_as_recorded(config))), config=config)


def replay(
    recording: Recording, readbacks: Sequence[Readback], start: float, end: float
) -> list[Cause | None]:
    """Why the gateware latches, if it does, when it hears each read-back from `start` to `end`.

    Until it latches, a unit's pins do not depend on its read-back. So the recording that SPICE
    was given stays true, and this is what a closed loop would do. The replay checks that.
    """
    window = (round(start / NS) - _LEAD_IN // 2, round(end / NS))
    setup = _setup(_as_recorded(recording.config))
    return run_procedure(_replayed, setup, recording=recording, readbacks=readbacks, window=window)


def trips(recording: Recording, readback: Readback) -> Cause | None:
    """Why the gateware latches on the read-back of a whole recording, if it does.

    `retest` can make one failed check a latch, so with it the first strike counts.
    """
    if recording.config.repeats:
        recording = replace(recording, config=replace(recording.config, strikes=1))
    return replay(recording, [readback], recording.off, recording.end)[0]


def _as_recorded(config: Config) -> Config:
    """Without the options that would make the pins depend on what the stage answers.

    The cut-off's pulse then comes as soon after the outputs' as it ever does.
    """
    return replace(config.without_options(), cutoff=config.cutoff)


def _setup(config: Config) -> Setup:
    # With equal crystals both `alive` change together, which halves SPICE's work.
    return Setup(Design(config), clock_b_ppm=0)


async def _start(rig: Rig) -> None:
    await rig.until_running()
    await rig.next_period(rig.period - _LEAD_IN)


def _levels(trace: Trace, pin: str) -> Levels:
    side, _, name = pin.partition("_")
    signal, output = f"{name.removeprefix('next_')}_{side}", int("next_" in name)
    edges = [(time * NS, to) for to in (0, 1) for time in trace.edges(signal, to, output=output)]
    return [(0.0, 0), *sorted(edges)]


async def _recorded(rig: Rig) -> Recording:
    await _start(rig)
    off, periods = rig.now + _LEAD_IN, max(rig.config.strikes, _SPARE_PERIODS)
    on = off + periods * rig.period
    drop = on + round((periods + 0.1) * rig.period) + rig.config.slot_us * US
    commands = [(on - round(0.45 * rig.period), 1, "ab"), (drop, 0, "a"), (drop + MS, 0, "b")]
    for time, level, sides in commands:
        await rig.wait(time - rig.now)
        rig.command(level, sides)
    await rig.next_period(_SPARE_PERIODS * rig.period)
    if not rig.trace.at("coil", on + rig.period / 4):
        raise CheckError("the output did not come on in the period after its command")

    def pins_of(switch: str) -> dict[str, Levels]:
        names = (f"{side}_{switch}_{pin}" for side in SIDES for pin in ("out", "con"))
        return {pin: _levels(rig.trace, pin) for pin in names}

    pins = {pin: _levels(rig.trace, pin) for pin in DRIVEN}
    pins |= pins_of("feed") if rig.config.cutoff else {}
    return Recording(
        rig.config,
        pins,
        commands,
        off=off * NS,
        on=on * NS,
        drop=rig.trace.edges("out_a", 0, drop)[0] * NS,
        end=rig.now * NS,
        next_pins=pins_of("next") if rig.config.outputs > 1 else {},
    )


async def _replayed(
    rig: Rig, recording: Recording, readbacks: Sequence[Readback], window: tuple[int, int]
) -> list[Cause | None]:
    await _start(rig)
    await _play(rig, recording, {}, window[0])
    return [await rig.what_if(_play, recording, each, window[1]) for each in readbacks]


async def _play(rig: Rig, recording: Recording, readback: Readback, end: int) -> Cause | None:
    def found() -> list[Cause]:
        causes = (Cause(rig[f"cause_{side}"]) for side in SIDES if rig[f"failsafe_{side}"])
        return [cause for cause in causes if cause != Cause.PEER]

    events = [(*command, "cmd") for command in recording.commands]
    for side, levels in readback.items():
        events.append((rig.now, level_at(levels, rig.now * NS), side, "readback"))
        events += [(round(time / NS), level, side, "readback") for time, level in levels]
    forced: dict[str, int] = {}
    due = [event for event in events if rig.now <= event[0] < end]
    for time, level, sides, pin in sorted(due, key=lambda event: event[0]):
        if await rig.until(found, time - rig.now):
            break
        if pin == "cmd":
            rig.command(level, sides)
            continue
        forced[sides] = level
        rig.repair()
        for switch, high in forced.items():
            part = "feed_readback" if switch.endswith("feed") else "readback"
            output = int(switch.endswith("next"))
            rig.inject(f"{switch[0]}.{part}.stuck-{'high' if high else 'low'}", output)
    await rig.until(found, end - rig.now)
    _check_pins(rig, recording)
    return max(found(), key=lambda cause: cause.value, default=None)


def _check_pins(rig: Rig, recording: Recording) -> None:
    latches = [time for side in SIDES for time in rig.trace.edges(f"failsafe_{side}", 1)]
    limit = (min(latches, default=rig.now) - US) * NS
    for pin in recording.pins:
        replayed, recorded = (
            [change for change in levels if change[0] < limit]
            for levels in (_levels(rig.trace, pin), recording.pins[pin])
        )
        if replayed != recorded:
            raise CheckError(f"{pin} left its recording before the unit latched")
