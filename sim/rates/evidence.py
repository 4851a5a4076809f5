"""What the campaigns' results contribute: a reaction time, and a coverage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hdl.config import config_from_table
from hdl.config.files import located
from hdl.support import commands
from hdl.support.errors import InputError
from sim.engine.records import Json, difference, read_record
from sim.engine.trace import US
from sim.measure.limits import SLOWEST_LATCH_PERIODS

_NS_PER_HOUR = 3600e9


@dataclass(frozen=True)
class Evidence:
    gateware: str | None = None
    configuration: Json | None = None
    netlist_sha256: str | None = None
    reaction: float | None = None
    """Hours from the slowest fault to the latch, and to open relays."""
    coverage: float | None = None
    single_faults: float = 0
    """The share of the faults that matter which raise a relay by themselves."""


def read_evidence(paths: Sequence[Path]) -> Evidence:
    """From `campaign.json` and `netlist.json`, or from folders that hold them."""
    evidence = Evidence()
    records = [(file, read_record(file)) for path in paths for file in _files(path)]
    for file, record in records:
        with located(file):
            try:
                evidence = _with(evidence, record)
            except (KeyError, TypeError):
                campaign = commands.name("sim.campaign")
                raise InputError(f"these are not the results of {campaign}") from None
            if differs := difference(record, records[0][1]):
                raise InputError(f"of {differs} than {records[0][0]}; run both campaigns again")
    return evidence


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [path / name for name in ("campaign.json", "netlist.json") if (path / name).exists()]
    if not files:
        raise InputError(f"{path}: holds neither campaign.json nor netlist.json")
    return files


def _with(evidence: Evidence, record: Json) -> Evidence:
    evidence = replace(evidence, gateware=record["gateware"], configuration=record["configuration"])
    if not record["complete"]:
        raise InputError("only part of a campaign, which may have missed the worst case")
    if "classes" in record:
        if evidence.coverage is not None:
            raise InputError("a second netlist campaign; give one")
        counts = [record["classes"][name] for name in ("detected", "latent", "dangerous")]
        if min(counts) < 0 or not 0 < sum(counts) < 1e15:
            raise InputError("its counts of faults give no coverage")
        detected, _, dangerous = (count / sum(counts) for count in counts)
        netlist = record["netlist_sha256"]
        return replace(evidence, coverage=detected, single_faults=dangerous, netlist_sha256=netlist)
    summary = record["summary"]
    if summary["failed"]:
        raise InputError(f"{summary['failed']} of its injections failed, so it bounds no reaction")
    slowest = max(summary["longest_reaction_ns"], summary["longest_relay_open_ns"])
    config = config_from_table(record["configuration"])
    if config.repeats:
        # The campaign's only intermittent fault is a stuck switch, which `retest` finds at once.
        # One that lets the switch move takes as long as ever.
        slowest = max(slowest, SLOWEST_LATCH_PERIODS * config.period_us * US)
    if not 0 < slowest < _NS_PER_HOUR:
        raise InputError("its reaction time is not between 0 and an hour")
    return replace(evidence, reaction=max(slowest / _NS_PER_HOUR, evidence.reaction or 0))
