"""Opening and shorting each part in turn: what the coil does, and what the gateware makes of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from boards.stage import devices
from boards.stage.circuit import PARTS, Part
from boards.stage.devices import Kind
from boards.stage.netlist import Failure
from boards.stage.tables import Table
from hdl.states import Cause
from sim.circuit.bench import COIL, SUPPLIES, Bench, Load, readback_of
from sim.circuit.gateware import DRIVEN, Levels, Readback, Recording, replay
from sim.circuit.pump import gate_volts
from sim.circuit.ratings import stresses
from sim.circuit.units import show_amps
from sim.engine.progress import progress_bar
from sim.rig.stage import SIDES

_TO_FILL, _TO_DIE, _STATIC = 3e-3, 6e-3, 8e-3


@dataclass(frozen=True)
class Effect:
    """What one failure does in SPICE, while the pins carry on as if nothing had latched."""

    stray_amps: float
    """The most in the coil while it should be dead: off, released, or with every pin high."""
    releases: bool
    """The current fell to drop-out when the commands fell."""
    holds: bool
    """The current rose to pick-up while they were high."""
    stutters: bool
    """Meanwhile a switch opened more often than its dark pulses ask."""
    static_drive: bool
    """A MOSFET's gate was driven with every pin high, which its pump should prevent for good."""
    overloaded: tuple[str, ...]
    readback: Readback


@dataclass(frozen=True)
class Outcome:
    failure: Failure
    effect: Effect
    energises: bool
    while_off: Cause | None
    while_on: Cause | None
    """Why the gateware latches, if the failure comes while the output is in that state."""

    @property
    def detected(self) -> bool:
        return self.while_off is not None or self.while_on is not None


def every_failure() -> list[Failure]:
    return [failure for part in PARTS.values() for failure in _failures_of(part)]


def _failures_of(part: Part) -> Iterator[Failure]:
    ref, nets, kind = part.ref, part.nets, part.device.kind

    def short(first: str, second: str) -> Failure:
        return Failure(ref, f"short {first}-{second}", shorted=(nets[first], nets[second]))

    def opened(*pins: str) -> Iterator[Failure]:
        return (Failure(ref, f"open {pin}", opened=pin) for pin in pins)

    if part.device is devices.PMOD:
        yield from opened("out", "con", "readback", "alive")  # its supply pins are doubled
    elif part.device is devices.CONTACTS:
        return  # it only passes `cmd` and `ack` on to the FPGA
    elif kind in (Kind.PNP, Kind.NMOS, Kind.PMOS):
        yield from opened(next(iter(nets)))
        yield from (short(*pair) for pair in combinations(nets, 2))
    elif kind in (Kind.OPTOCOUPLER, Kind.LOGIC):
        if kind is Kind.OPTOCOUPLER:
            yield from (*opened("A"), short("A", "K"))
        yield from (*opened("VO"), short("VO", "GND"), short("VO", "VDD"))
    else:
        first, second = nets
        yield Failure(ref, "open", opened=first)
        yield Failure(ref, "short", shorted=(nets[first], nets[second]))
    if ref == "J2":
        for pin, net in nets.items():
            yield Failure(ref, f"short {pin} to +24 V", shorted=(net, "supply"))
            yield Failure(ref, f"short {pin} to 0 V", shorted=(net, "v0"))


def try_failures(
    recording: Recording, load: Load, failures: Sequence[Failure], volts: float = max(SUPPLIES)
) -> list[Outcome]:
    effects: dict[object, Effect] = {}
    with progress_bar(len(set(map(_circuit_of, failures))), "circuits") as bar:
        for failure in failures:
            if _circuit_of(failure) not in effects:
                effects[_circuit_of(failure)] = effect_of(recording, load, volts, failure)
                bar.update()
    readbacks = [effect.readback for effect in effects.values()]
    while_off, while_on = (
        dict(zip(effects, replay(recording, readbacks, *window), strict=True))
        for window in ((recording.off, recording.on), (recording.on, recording.drop))
    )
    outcomes = []
    for failure in failures:
        effect = effects[circuit := _circuit_of(failure)]
        energises = effect.stray_amps >= load.turning_amps or not effect.releases
        outcomes.append(Outcome(failure, effect, energises, while_off[circuit], while_on[circuit]))
    return outcomes


def _circuit_of(failure: Failure) -> object:
    """Equal for shorts of parts in parallel, which one run then serves."""
    return frozenset(failure.shorted) if failure.shorted else failure


def effect_of(recording: Recording, load: Load, volts: float, failure: Failure | None) -> Effect:
    """Off, on and off as recorded. Then `alive` stops, and later every pin goes high."""
    relay = load.relay
    released = recording.drop + 1.5e-3 + relay.henries_open / relay.ohms
    static = released + _TO_DIE

    def ending(pin: str) -> Levels:
        kept = [change for change in recording.pins[pin] if change[0] < released - 10e-6]
        alive = pin.endswith("alive")
        return [*kept, (released, int(alive)), (static, 1)]

    waves = Bench(
        load=load,
        volts=volts,
        pins={pin: ending(pin) for pin in DRIVEN},
        start=recording.off - _TO_FILL,
        end=static + _STATIC,
        pumps_filled=False,
        failure=failure,
    ).run()
    dead = (waves.time < recording.on) | (waves.time > released)
    on = waves.between(recording.on + recording.period, recording.drop)
    openings = [int(np.diff(gate_volts(on, side) > 2).sum()) / 2 for side in SIDES]
    ended = waves.between(static + _TO_DIE)
    loads = [stresses(each, failure) for each in (on, waves.between(recording.off, recording.on))]
    stutters = max(openings) > 2 * (recording.drop - recording.on) / recording.period
    # A stutter's edges come unannounced, and the solver's overshoot there would pass for a peak.
    overloaded = (ref for ref in loads[0] if not stutters and any(at[ref] > 1 for at in loads))
    return Effect(
        stray_amps=float(np.abs(waves[COIL][dead]).max()),
        releases=bool(waves.between(recording.drop)[COIL].min() <= relay.drop_out_amps),
        holds=bool(on[COIL].max() >= relay.pick_up_amps),
        stutters=stutters,
        static_drive=any(gate_volts(ended, side).max() > 1 for side in SIDES),
        overloaded=tuple(overloaded),
        readback={side: readback_of(waves, side) for side in SIDES},
    )


def by_part(outcomes: Sequence[Outcome]) -> Table:
    """Twin parts of A and B share a row where they fail alike."""
    twins: dict[str, dict[tuple[str, ...], list[str]]] = defaultdict(lambda: defaultdict(list))
    for ref in dict.fromkeys(outcome.failure.ref for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.failure.ref == ref]
        cells = [", ".join(_told(o) for o in own if o.detected == seen) for seen in (True, False)]
        in_either_channel = re.sub(r"[12](\d\d)", r"x\1", ref)
        twins[in_either_channel][PARTS[ref].job, *cells].append(ref)
    rows = [[", ".join(refs), *cells] for pair in twins.values() for cells, refs in pair.items()]
    return [["part", "job", "detected", "undetected"], *rows]


def _told(outcome: Outcome) -> str:
    effect = outcome.effect
    remarks = ["ENERGISES"] * outcome.energises
    if outcome.detected:
        remarks += ["while on"] * (outcome.while_off is None)
        remarks += ["while off"] * (outcome.while_on is None)
    else:
        remarks += ["stutters"] if effect.stutters else ["relay down"] * (not effect.holds)
        remarks += ["DEFEATS THE PUMP"] * effect.static_drive
        remarks += ["overloads a part"] * bool(effect.overloaded)
    return outcome.failure.mode + (f" ({'; '.join(remarks)})" if remarks else "")


def summary(outcomes: Sequence[Outcome], load: Load) -> str:
    detected = sum(outcome.detected for outcome in outcomes)
    worst = max(outcomes, key=lambda outcome: outcome.effect.stray_amps)
    return (
        f"Of {len(outcomes)} failures, {sum(each.energises for each in outcomes)} energise the"
        f" relay, {detected} are detected and {len(outcomes) - detected} are not.\n"
        f"The most current in a coil that should be dead is {show_amps(worst.effect.stray_amps)}"
        f" ({worst.failure}),\nbeside a limit of {show_amps(load.turning_amps)}."
    )


def in_full(outcomes: Sequence[Outcome]) -> Table:
    heading = (
        "part,failure,energises,stray_mA,releases,picks_up,stutters,static_drive,overloads,"
        "cause_while_off,cause_while_on"
    )
    rows = [heading.split(",")]
    for outcome in outcomes:
        effect = outcome.effect
        facts = [outcome.energises, effect.releases, effect.holds]
        facts += [effect.stutters, effect.static_drive]
        energises, *others = ("yes" if fact else "no" for fact in facts)
        cells = [outcome.failure.ref, outcome.failure.mode, energises]
        cells += [f"{effect.stray_amps * 1e3:.2f}", *others, " ".join(effect.overloaded)]
        causes = (outcome.while_off, outcome.while_on)
        rows.append(cells + ["" if cause is None else cause.name for cause in causes])
    return rows
