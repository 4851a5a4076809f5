"""Proving a model's properties, and keeping the evidence for each."""

import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from hdl.states import Side
from hdl.support.cli import progress
from sim.prove import solver
from sim.prove.model import Model, Property

# Solvers run side by side, but Amaranth numbers its signals with no lock of its own.
_AMARANTH = Lock()


@dataclass
class Witness:
    what: str
    trace: str | None = None
    """A VCD file in the output folder, if the solver found one."""


@dataclass
class Result:
    """What became of one property on one side.

    Attributes
    ----------
    side:
        None if the logic is the same on both.
    result:
        `proved`; `false`, with a counterexample from power-up; or `unproved`, perhaps with a
        counterexample that starts in a state which the design may never reach.
    """

    name: str
    side: str | None
    statement: str
    assumptions: list[str]
    cover: Witness
    broken: list[Witness]
    result: str = "unproved"
    reason: str | None = None
    counterexample: str | None = None
    passed: bool = False


def prove(
    build: Callable[[], Model], side: Side | None, names: list[str], folder: Path, seconds: int
) -> list[Result]:
    """The results for these properties. Traces go in `folder`, and the solver's files below it."""
    with _AMARANTH:
        model = build()
    chosen = {each.name: each for each in model.properties if each.name in names}
    results = {name: _blank(each, side) for name, each in chosen.items()}
    suffix = f"-{side}" if side else ""
    work = folder / "solver" / f"{model.name}{suffix}"
    shutil.rmtree(work, ignore_errors=True)

    def keep(trace: Path, name: str, part: str) -> str:
        return shutil.copyfile(trace, folder / f"{name}{suffix}-{part}.vcd").name

    # One induction serves them all. When it fails, the others get another without the culprits.
    proved = list(chosen)
    while proved:
        first = len(proved) == len(chosen)
        task = work / ("induction" if first else f"induction-{len(proved)}")
        with _AMARANTH:
            design = (model if first else build()).for_induction(proved)
        failure = solver.induct(model, design, task, seconds)
        if failure is None:
            break
        culprits = [name for name in proved if chosen[name].assertions.keys() & failure.labels]
        for name in culprits or proved:
            results[name].reason = _reason(chosen[name], failure, seconds)
            if culprits and failure.trace:
                results[name].counterexample = keep(failure.trace, name, "counterexample")
                if failure.from_reset and _failed(chosen[name], chosen[name].claims, failure):
                    results[name].result = "false"
        proved = [name for name in proved if culprits and name not in culprits]
    progress(f"{work.name}: {len(proved)} of {len(chosen)} proved by induction")
    if not proved:
        return list(results.values())

    with _AMARANTH:
        design = build().for_witnesses(proved)
    traces = solver.find_witnesses(model, design, work / "witnesses", seconds)
    for name in proved:
        result = results[name]
        witnesses = {"cover": result.cover}
        witnesses |= {f"broken-{index}": each for index, each in enumerate(result.broken)}
        for part, witness in witnesses.items():
            if trace := traces.get(chosen[name].label(part)):
                witness.trace = keep(trace, name, part)
        missing = [witness.what for witness in witnesses.values() if not witness.trace]
        result.result, result.passed = "proved", not missing
        if missing:
            result.reason = (
                f"the proof may be empty: found no trace in which {'; or '.join(missing)}"
            )
    progress(f"{work.name}: {len(traces)} traces of covers and broken designs")
    return list(results.values())


def _blank(each: Property, side: str | None) -> Result:
    assert each.cover is not None
    broken = [Witness(what) for what, _, _ in each.broken]
    cover = Witness(each.cover[0])
    return Result(each.name, side, each.statement, list(each.assumptions), cover, broken)


def _failed(each: Property, parts: Iterable[str], failure: solver.Failure) -> list[str]:
    return [part for part in parts if each.label(part) in failure.labels]


def _reason(each: Property, failure: solver.Failure, seconds: int) -> str:
    if not failure.labels:
        return f"the solver did not finish in {seconds} s"
    parts = [f"claim `{name}`" for name in _failed(each, each.claims, failure)]
    parts += [f"lemma `{name}`" for name in _failed(each, each.lemmas, failure)]
    where = "from power-up" if failure.from_reset else "in the induction step"
    return f"{' and '.join(parts)} failed {where}"
