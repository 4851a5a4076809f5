"""Opening and shorting each part in turn: what the coil does, and what the gateware makes of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np

from boards.stage import devices
from boards.stage.circuit import CONTACT, PARTS, Options, Part, fitted
from boards.stage.devices import Kind
from boards.stage.netlist import Failure, port_pins
from boards.stage.tables import Table
from hdl.states import Cause
from sim.circuit.bench import COIL, SUPPLIES, WELDED, Bench, Load, readback_of
from sim.circuit.contacts import Reading, judge_contacts, reading_at
from sim.circuit.gateware import Levels, Readback, Recording, level_at, replay
from sim.circuit.pump import gate_volts
from sim.circuit.ratings import stresses
from sim.circuit.units import show_amps
from sim.engine.progress import progress_bar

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
    contacts: tuple[Reading, ...] = ()
    """With `contact_time`: what the inputs have come to while off, and while on."""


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


def every_failure(options: Options = ()) -> list[Failure]:
    return [each for part in fitted(options).values() for each in _failures_of(part, options)]


def _failures_of(part: Part, options: Options) -> Iterator[Failure]:
    ref, nets, kind = part.ref, part.nets, part.device.kind

    def short(first: str, second: str) -> Failure:
        return Failure(ref, f"short {first}-{second}", shorted=(nets[first], nets[second]))

    def opened(*pins: str) -> Iterator[Failure]:
        return (Failure(ref, f"open {pin}", opened=pin) for pin in pins)

    if part.device in (devices.PMOD, devices.HEADER):
        used = (pin for pin in nets if (ref, pin) in port_pins(options))
        yield from opened(*(pin for pin in used if pin not in ("3v3", "gnd")))  # those are doubled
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
    if part.device is devices.TERMINALS and ref != "J1":
        for pin, net in nets.items():
            yield Failure(ref, f"short {pin} to +24 V", shorted=(net, "supply"))
            yield Failure(ref, f"short {pin} to 0 V", shorted=(net, "v0"))
    if ref == "J2" and CONTACT in options:
        yield WELDED
    if ref == "J104":
        for (pin, net), (other, far) in product(nets.items(), PARTS["J204"].nets.items()):
            yield Failure(ref, f"short {pin} to J204 {other}", shorted=(net, far))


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
    if CONTACT in recording.options:
        causes = judge_contacts(recording.config, [effect.contacts for effect in effects.values()])
        for circuit, (off, on) in zip(effects, causes, strict=True):
            while_off[circuit] = while_off[circuit] or off
            while_on[circuit] = while_on[circuit] or on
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
    relay, options, switches = load.relay, recording.options, recording.switches
    released = recording.drop + 1.5e-3 + relay.henries_open / relay.ohms
    static = released + _TO_DIE

    # The options double the time that SPICE takes, and half of it goes on the edges of `con`.
    coded_later = bool(options) and not _reaches_a_gate(failure)

    def heard(switch: str) -> Levels:
        levels = readback_of(waves, switch)
        return _both(levels, recording.pins[f"{switch}_con"]) if coded_later else levels

    def ending(pin: str) -> Levels:
        if coded_later and pin.endswith("con"):
            return [(0, 1)]
        kept = [change for change in recording.pins[pin] if change[0] < released - 10e-6]
        alive = pin.endswith("alive")
        return [*kept, (released, int(alive)), (static, 1)]

    waves = Bench(
        load=load,
        volts=volts,
        pins={pin: ending(pin) for pin in recording.pins},
        start=recording.off - _TO_FILL,
        end=static + _STATIC,
        pumps_filled=False,
        failure=failure,
        options=options,
    ).run()
    dead = (waves.time < recording.on) | (waves.time > released)
    on = waves.between(recording.on + recording.period, recording.drop)
    openings = [int(np.diff(gate_volts(on, each, options) > 2).sum()) / 2 for each in switches]
    ended = waves.between(static + _TO_DIE)
    off = waves.between(recording.off, recording.on)
    loads = [stresses(each, failure, options) for each in (on, off)]
    # Each state's last rest between pulses, when the current has had the longest to settle.
    ends = (recording.on, 2 * recording.on - recording.off)
    rests = [end - recording.period / 20 for end in ends]
    stutters = max(openings) > 2 * (recording.drop - recording.on) / recording.period
    # A stutter's edges come unannounced, and the solver's overshoot there would pass for a peak.
    overloaded = (ref for ref in loads[0] if not stutters and any(at[ref] > 1 for at in loads))
    return Effect(
        stray_amps=float(np.abs(waves[COIL][dead]).max()),
        releases=bool(waves.between(recording.drop)[COIL].min() <= relay.drop_out_amps),
        holds=bool(on[COIL].max() >= relay.pick_up_amps),
        stutters=stutters,
        static_drive=any(gate_volts(ended, each, options).max() > 1 for each in switches),
        overloaded=tuple(overloaded),
        readback={switch: heard(switch) for switch in switches},
        contacts=tuple(reading_at(waves, time) for time in rests if CONTACT in options),
    )


def _reaches_a_gate(failure: Failure | None) -> bool:
    """Whether a read-back gate may be anything but `con` AND its sensor."""
    if failure is None:
        return False
    nets = failure.shorted or [PARTS[failure.ref].nets.get(failure.opened or "", "")]
    is_logic_supply = {net[2:] for net in nets} == {"3v3", "gnd"}
    return is_logic_supply or any(net.endswith(("_con", "_readback")) for net in nets)


def _both(first: Levels, second: Levels) -> Levels:
    times = sorted({time for time, _ in (*first, *second)})
    levels = [(time, level_at(first, time) & level_at(second, time)) for time in times]
    return [levels[0], *(now for before, now in pairwise(levels) if now[1] != before[1])]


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
