"""A sigrok session, as a logic analyser on the unit's pins would have recorded it.

libsigrok 0.5 stops reading a VCD, without a word, at the first value of more than one bit.
"""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from hdl.redundancy.modes import UNITS
from hdl.support.writing import replacing
from sim.engine.trace import US
from sim.measure.recording import signals_for
from sim.rig.pair import DUTY_PINS, of_unit
from sim.scenario.outcome import Run
from sim.waves.signals import signals_of

_CODES = ("con_a", "readback_a", "con_b", "readback_b", "feed_con_a", "feed_con_b")
_MOST_PROBES = 64  # which is all that PulseView shows
_MOST_SAMPLES_AT_ONCE = 100_000


def write_session(run: Run, path: Path) -> None:
    probes = _probes(run)
    unit_size = -(-len(probes) // 8)
    metadata = ["[device 1]", "capturefile=logic-1", f"total probes={len(probes)}"]
    metadata += ["samplerate=1 MHz", f"unitsize={unit_size}"]
    metadata += [f"probe{number}={label}" for number, label in enumerate(probes, 1)]
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as session:
        for name, text in (("version", "2"), ("metadata", "\n".join([*metadata, ""]))):
            with session.open(name, "w") as member:
                member.write(text.encode())
        with session.open("logic-1-1", "w") as member:
            for sample, count in _samples(run, list(probes.values())):
                for done in range(0, count, _MOST_SAMPLES_AT_ONCE):
                    repeats = min(count - done, _MOST_SAMPLES_AT_ONCE)
                    member.write(sample.to_bytes(unit_size, "little") * repeats)


def _probes(run: Run) -> dict[str, tuple[str, int]]:
    """The signal and the bit for each label: all of output 0, and as many others as fit."""
    known, names = signals_of(run), [*signals_for(run.scenario.config), *_CODES]
    if run.scenario.redundancy:
        names += [of_unit(unit, name) for unit in UNITS for name in (*names, *DUTY_PINS)]
    probes: dict[str, tuple[str, int]] = {}
    for output in range(run.scenario.config.outputs):
        more = {
            f"{name}_{output}" if known[name].width > 1 else name: (name, output)
            for name in names
            if name in known and output < known[name].width
        }
        if len(probes) + len(more) <= _MOST_PROBES:
            probes |= more
        elif not output:  # two units with options
            probes = {label: probe for label, probe in more.items() if not _is_a_detail(label)}
    return probes


def _is_a_detail(label: str) -> bool:
    return any(f"_{pin}_" in label for pin in ("con", "readback", "cutoff"))


def _samples(run: Run, probes: list[tuple[str, int]]) -> Iterator[tuple[int, int]]:
    """Each sample, and how many times in a row it is taken."""
    places: dict[str, list[tuple[int, int]]] = {}
    for place, (name, bit) in enumerate(probes):
        places.setdefault(name, []).append((place, bit))
    sample = taken = 0
    for time, name, value in run.trace.in_order():
        if name in places:
            due = -(-time // US)
            yield sample, due - taken
            taken = due
            for place, bit in places[name]:
                sample = sample & ~(1 << place) | (value >> bit & 1) << place
    yield sample, run.end // US + 1 - taken
