"""Decides which wire of a capture carries which of the unit's signals, and what is left over."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from hdl.config.files import known_name
from hdl.support.errors import InputError
from sim.capture.source import Wire, listing
from sim.measure.recording import OPTION_SIGNALS, PER_OUTPUT, REQUIRED, SIGNALS

MAX_OUTPUTS = 16

_KNOWN = (*SIGNALS, *OPTION_SIGNALS)
_LEFT_OUT = "-"
_NAMES_LISTED = 24
_PROBE = re.compile(r"(d|dio|c|ch|chan|channel)?0*(\d+)")
_BIT = re.compile(r"(.+)\[(-?\d{1,9})\]")
# Not at the start: there a slash marks a pin that is active low.
_HIERARCHY = re.compile(r"(?<=[^/|.])[/|.](?=[^\W\d])")


@dataclass(frozen=True)
class Probe:
    """One bit of a wire, counted from the right."""

    wire: Wire
    bit: int = 0
    inverted: bool = False

    @property
    def label(self) -> str:
        wire = self.wire
        return f"{wire.path}[{wire.numbers[self.bit]}]" if wire.width > 1 else wire.path


_Place = tuple[str, int]
Probes = dict[_Place, Probe]
"""By signal and output."""


def assign_probes(wires: Sequence[Wire], mapping: str) -> Probes:
    """The probes that `mapping` names, and the wires that bear the other signals' own names."""
    return Assignment(wires, mapping).probes


class Assignment:
    """The probes, and an account of every wire that is none. It looks only for `signals`."""

    def __init__(
        self, wires: Sequence[Wire], mapping: str, signals: Sequence[str] = SIGNALS
    ) -> None:
        self._signals = signals
        self.probes: Probes = {}
        self.notes: list[str] = []
        self.flaws: list[str] = []
        self._wires = wires
        self._by_name: dict[str, list[Wire]] = defaultdict(list)
        for wire in wires:
            for name in _names_of(wire):
                self._by_name[name].append(wire)
        self._left_out: set[tuple[str, int | None]] = set()
        for entry in filter(str.strip, mapping.split(",")):
            self._map(entry)
        self._find_by_name()
        self._require_essentials()
        self._drop_strays()
        self._list_unused()

    def keys_called(self, name: str, flag: str) -> set[str]:
        """The wires in use that carry this signal, or that bear this name."""
        signal, output = _signal_in(_fold(name)) or ("", None)
        wires = [p.wire for i, p in self._probes_of(signal).items() if output in (None, i)]
        used = {probe.wire.key for probe in self.probes.values()}
        if keys := {wire.key for wire in wires or self._called(name)} & used:
            return keys
        raise InputError(f"{flag}: no signal or wire in use is called {name!r}")

    def _map(self, entry: str) -> None:
        target, _, source = (part.strip() for part in entry.partition("="))
        name = source.removeprefix("!").strip()
        if not (target and name):
            raise InputError(f"--map: write {entry.strip()!r} as signal=wire, such as sref=D0")
        named = _signal_in(_fold(target))
        signal, output = named or (known_name(target, self._signals, "signal in --map"), None)
        if name == _LEFT_OUT:
            self._left_out.add((signal, output))
            return
        if signal not in self._signals:
            option = OPTION_SIGNALS[signal]
            raise InputError(f"--map: {signal} is measured only with the option {option}")
        if output is not None and output >= _count(signal):
            raise InputError(f"--map: the unit has no {target}")

        candidates, number = self._called(name), None
        if not candidates and (indexed := _BIT.fullmatch(name)):
            number = int(indexed[2])
            buses = (wire.as_bus or wire for wire in self._called(indexed[1]))
            candidates = [wire for wire in buses if number in wire.numbers]
        if not candidates:
            raise InputError(f"--map: no wire is called {name!r}; {_listing(self._wires)}")
        wire = _shallowest(candidates)
        if not wire.width:
            raise InputError(f"--map: {wire.path} is no logic signal")
        numbers = sorted(_fitting(signal, output, wire)) if number is None else [number]
        for offset, each in enumerate(numbers):
            probe = Probe(wire, wire.numbers.index(each), inverted=name != source)
            if self.probes.setdefault((signal, output or offset), probe) is not probe:
                raise InputError(f"--map gives {signal} twice")

    def _called(self, name: str) -> list[Wire]:
        """The wires of this name, or this end of a path, or this probe number."""
        if exact := self._by_name.get(_fold(name)):
            return [wire for wire in exact if wire.name == name] or exact
        tail = _dotted(name)
        if by_path := [wire for wire in self._wires if _dotted(wire.path).endswith(tail)]:
            return by_path
        if not (wanted := _PROBE.fullmatch(_fold(name))):
            return []
        alike: dict[bool, list[Wire]] = {True: [], False: []}
        for each, wires in self._by_name.items():
            if (match := _PROBE.fullmatch(each)) and match[2] == wanted[2]:
                alike[each.startswith("d") == wanted[0].startswith("d")] += wires  # digital
        return alike[True] or alike[False]

    def _find_by_name(self) -> None:
        taken = {(probe.wire.key, probe.wire.name) for probe in self.probes.values()}
        mapped = set(self.probes)
        groups: dict[tuple[str, int | None], list[Wire]] = defaultdict(list)
        for name, wires in self._by_name.items():
            named = _signal_in(name)
            if (
                named
                and named[0] in self._signals
                and not {named, (named[0], None)} & self._left_out
            ):
                groups[named] += [wire for wire in wires if (wire.key, wire.name) not in taken]
        # A vector comes before the wires that repeat its bits, and out_a before what follows it.
        order = sorted(groups, key=lambda named: (_KNOWN.index(named[0]), named[1] is not None))
        numberings = [probe.wire.numbers for probe in self._probes_of("out_a").values()]
        base = min((min(numbers[0], numbers[-1]) for numbers in numberings), default=None)
        for signal, output in order:
            if not (wires := groups[signal, output]) or (signal, output or 0) in mapped:
                continue
            if not (logic := [wire for wire in wires if wire.width]):
                self._refuse(signal, f"{wires[0].path} is no logic signal")
                continue
            parts = _slices(logic)
            lowest = min(min(_fitting(signal, output, wire)) for wire in parts)
            if base is None and signal == "out_a":
                base = lowest if output is None else 0
                if base:
                    path = parts[0].path
                    self.notes.append(f"{path} counts from {base}, which is taken as output 0.")
            shift = min(lowest, base or 0) if signal in PER_OUTPUT else lowest
            for wire in parts:
                for bit, number in enumerate(wire.numbers):
                    place = signal, number - shift if output is None else output
                    if place not in self._left_out:
                        self.probes.setdefault(place, Probe(wire, bit))

    def _probes_of(self, signal: str) -> dict[int, Probe]:
        return {output: probe for (name, output), probe in self.probes.items() if name == signal}

    def _require_essentials(self) -> None:
        outputs = {name: self._probes_of(name).keys() for name in REQUIRED}
        if absent := [name for name in REQUIRED if not outputs[name]]:
            examples = ("D0", "D1", "D2") if self._called("D0") else ("CH1", "CH2", "CH3")
            example = ",".join(f"{name}={examples[REQUIRED.index(name)]}" for name in absent)
            raise InputError(
                f"no wire is called {' or '.join(absent)}; {_listing(self._wires)}."
                f" Say which is which, as --map {example}"
            )
        for output in sorted(outputs["out_a"] ^ outputs["out_b"]):
            raise InputError(f"output {output} needs both out_a[{output}] and out_b[{output}]")
        seen: dict[tuple[str, int], str] = {}
        essential = {place: probe for place, probe in self.probes.items() if place[0] in REQUIRED}
        for (signal, output), probe in essential.items():
            name = f"{signal}[{output}]" if output else signal
            if output >= _count(signal) and (signal != "sref" or 0 not in outputs[signal]):
                raise InputError(f"the unit has no {name}: say with --map what {probe.label} is")
            if (first := seen.setdefault((probe.wire.key, probe.bit), name)) != name:
                raise InputError(f"{first} and {name} cannot both be {probe.wire.path}")

    def _drop_strays(self) -> None:
        """A wire whose number fits no output may well be meant for one, or show a live one."""
        outputs = set(self._probes_of("out_a"))
        owners = {signal: outputs if signal in PER_OUTPUT else {0} for signal in _KNOWN}
        for (signal, output), probe in list(self.probes.items()):
            if output not in owners[signal]:
                del self.probes[signal, output]
                lacking = owners[signal] - self._probes_of(signal).keys()
                if lacking or (signal in ("coil", "relay") and probe.wire.width == 1):
                    problem = f"The number of {probe.label} fits no captured output"
                    self._refuse(f"{signal}{output}", problem)

    def _refuse(self, target: str, problem: str) -> None:
        self.flaws.append(
            f"{problem}, so it was not judged. Say with --map what it is, or leave it out with"
            f" --map {target}={_LEFT_OUT}."
        )

    def _list_unused(self) -> None:
        used: dict[str, set[int]] = defaultdict(set)
        for probe in self.probes.values():
            used[probe.wire.key].add(probe.bit)
        nets: dict[str, Wire] = {}
        for wire in self._wires:
            bus = wire.as_bus
            nets.setdefault(wire.key, bus if bus and bus.key in used else wire)
        labels = []
        # First those that a user is most likely to have meant.
        for wire in sorted(nets.values(), key=lambda wire: not _RESEMBLES.search(_fold(wire.name))):
            if wire.key not in used:
                labels.append(wire.path[-60:])
            elif wire.width > MAX_OUTPUTS:
                labels.append(f"the other bits of {wire.path}")
            else:
                spare = (bit for bit in range(wire.width) if bit not in used[wire.key])
                labels += [Probe(wire, bit).label for bit in spare]
        named = filter(None, map(_signal_in, self._by_name))
        unused = {signal for signal, _ in named if signal not in self._signals}
        # Every unit has `readback`, so that is no sign of an option.
        for option in sorted({OPTION_SIGNALS[s] for s in unused if not s.startswith("readback")}):
            self.notes.append(f"It has pins of the option {option}, which is not set, nor checked.")
        if labels:
            self.notes.append(f"Skipped wires: {listing(labels[:_NAMES_LISTED], len(labels))}.")


def _fold(name: str) -> str:
    """`OUTA`, `out_a` and `Out A` are one name. A leading `!`, `~` or `/` makes another."""
    return re.sub(r"[\s_.\-\[\]()<>]", "", name.casefold())


_FOLDED = {_fold(signal): signal for signal in _KNOWN}
_RESEMBLES = re.compile("|".join(map(_fold, SIGNALS)))


def _names_of(wire: Wire) -> set[str]:
    names = (wire.name, *wire.aliases)
    return {_fold(each) for name in names for each in (name, _HIERARCHY.split(name)[-1])}


def _dotted(path: str) -> str:
    return "." + re.sub(r"[/|.]+", ".", path).lstrip(".").casefold()


def _signal_in(folded: str) -> tuple[str, int | None] | None:
    """The signal that a name spells, and the number after it."""
    stem = folded.rstrip("0123456789")
    number = folded.removeprefix(stem)
    return (_FOLDED[stem], int(number[:9]) if number else None) if stem in _FOLDED else None


def _count(signal: str) -> int:
    return MAX_OUTPUTS if signal in PER_OUTPUT else 1


def _depth(wire: Wire) -> int:
    return len(wire.scope) + len(_HIERARCHY.findall(wire.name))


def _shallowest(candidates: Sequence[Wire]) -> Wire:
    best = min(candidates, key=_depth)
    for rival in candidates:
        if _depth(rival) == _depth(best) and rival.key != best.key:
            advice = "rename one" if rival.path == best.path else "choose one with --map"
            raise InputError(f"{best.path} and {rival.path} go by one name: {advice}")
    return best


def _slices(candidates: Sequence[Wire]) -> list[Wire]:
    """The shallowest wire; or several, if they are different parts of one vector."""
    best = min(candidates, key=_depth)
    parts = [wire for wire in candidates if wire.path == best.path and wire.declared]
    numbers = [number for wire in parts for number in wire.numbers[: MAX_OUTPUTS + 1]]
    if best not in parts or len(set(numbers)) < len(numbers):
        parts = [best]
    _shallowest([best, *(wire for wire in candidates if wire not in parts)])
    return parts


def _fitting(signal: str, output: int | None, wire: Wire) -> range:
    """The numbers of the wire's bits, if the signal has room for them all."""
    if wire.width > (_count(signal) if output is None else 1):
        raise InputError(
            f"{wire.path} is {wire.width} bits wide, too wide for {signal}:"
            f" choose a bit, as --map {signal}={wire.name}[{wire.numbers[0]}]"
        )
    return wire.numbers


def _listing(wires: Sequence[Wire]) -> str:
    names = list(dict.fromkeys(wire.name[:40] for wire in wires))
    return f"it has {listing(names[:_NAMES_LISTED], len(names)) or 'none'}"
