"""What the campaign found: as JSON, as a table of every fault, and as a few lines to print."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from hdl.support.tables import csv_text
from hdl.support.writing import write_json, write_text
from sim.engine.records import Json, heading
from sim.gates.faults import Fault
from sim.gates.layout import Layout
from sim.gates.second_faults import second_faults

RESULTS_FILE = "netlist.json"
FAULTS_FILE = "netlist-faults.csv"


class Class(IntEnum):
    DANGEROUS = 0
    DETECTED = 1
    LATENT = 2
    HARMLESS = 3

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Verdict:
    fault_class: Class
    missed: tuple[str, ...] = ()
    """Each second fault that a latent fault hides, and how."""
    simulated: bool = True
    """Otherwise the net has no path to a safety pin."""

    def __str__(self) -> str:
        return "; ".join([str(self.fault_class), *self.missed])


def coverage(classes: Mapping[str, int]) -> float:
    counted = classes["detected"] + classes["latent"] + classes["dangerous"]
    return classes["detected"] / counted if counted else 0.0


def write(layout: Layout, verdicts: Mapping[Fault, Verdict], out: Path) -> Json:
    circuit, config = layout.circuit, layout.circuit.target.config
    entries = [(_entry(layout, fault, verdict), verdict) for fault, verdict in verdicts.items()]

    def counts_by(key: str) -> dict[str, dict[str, int]]:
        names = dict.fromkeys(entry[key] for entry, _ in entries)
        return {name: _counts(v for entry, v in entries if entry[key] == name) for name in names}

    classes = _counts(verdicts.values())
    results = {
        **heading(config, complete=True),
        "board": circuit.target.name,
        "netlist_sha256": circuit.sha256,
        "nets": len(circuit.names),
        "flip_flops": len({fault.net for fault in verdicts if fault.clock is not None}),
        "classes": classes,
        "kinds": counts_by("kind"),
        "blocks": counts_by("block"),
        "harmless_by_structure": sum(not verdict.simulated for verdict in verdicts.values()),
        "coverage": coverage(classes),
        "second_faults": [str(second) for second in second_faults(config)],
        "latent": [entry for entry, v in entries if v.fault_class is Class.LATENT],
        "dangerous": [entry for entry, v in entries if v.fault_class is Class.DANGEROUS],
    }
    write_text(out / FAULTS_FILE, csv_text(_rows(entries)))
    write_json(out / RESULTS_FILE, results)
    return results


def summary(results: Json) -> str:
    classes = results["classes"]
    stuck = Counter(results["kinds"]["stuck-at-0"]) + Counter(results["kinds"]["stuck-at-1"])
    lines = [
        f"Netlist {results['netlist_sha256'][:16]} ({results['board']}): {results['nets']} nets,"
        f" {results['flip_flops']} flip-flops, {sum(classes.values())} faults",
        *(f"  {name:<10}{count:>6}" for name, count in classes.items()),
        f"Of the harmless, {results['harmless_by_structure']} have no path to a safety pin,"
        " and were not simulated.",
        f"Coverage: {_per_cent(results['coverage'])}; of stuck nets alone,"
        f" {_per_cent(coverage(stuck))}",
    ]
    if blocks := Counter(fault["block"] for fault in results["latent"]):
        lines.append("Latent in " + ", ".join(f"{b} ({n})" for b, n in blocks.most_common()))
    for fault in results["dangerous"]:
        lines.append(f"DANGEROUS: {fault['kind']} of {fault['signal']} in {fault['block']}")
    return "\n".join(lines)


def _per_cent(fraction: float) -> str:
    """Rounded down, so that a near miss never reads as the target."""
    return f"{int(fraction * 10_000) / 100:.2f} %"


def _counts(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(verdict.fault_class for verdict in verdicts)
    return {str(fault_class): counts[fault_class] for fault_class in Class}


def _entry(layout: Layout, fault: Fault, verdict: Verdict) -> Json:
    name = layout.circuit.names[fault.net]
    return {
        "kind": fault.kind,
        "net": fault.net,
        "block": name.block,
        "signal": name.signal,
        "at_us": None if fault.clock is None else fault.clock // layout.clocks(1),
        "missed": list(verdict.missed),
    }


def _rows(entries: Iterable[tuple[Json, Verdict]]) -> Iterator[list[object]]:
    which = ("block", "signal", "net", "kind", "at_us")
    yield [*which, "class", "simulated", "missed"]
    for entry, verdict in entries:
        simulated = "yes" if verdict.simulated else "no"
        yield [*map(entry.get, which), verdict.fault_class, simulated, "; ".join(verdict.missed)]
