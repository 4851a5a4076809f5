"""All the proofs, of one configuration and of the axle counter, and the file that records them."""

import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.config import Config
from hdl.states import Side
from hdl.support.cli import progress
from hdl.support.errors import InputError
from hdl.support.writing import write_text
from sim.engine.cache import gateware_digest
from sim.prove import solver
from sim.prove.axle_counter.one_end import OneEnd
from sim.prove.axle_counter.two_ends import TwoEnds
from sim.prove.channel import OneChannel
from sim.prove.model import CLOCKS_PER_US, Model
from sim.prove.proofs import Result, prove
from sim.prove.reaction import StuckSwitch

VERSION = 1
RESULTS_FILE = "proofs.json"

_MODELS: dict[str, type[Model]] = {
    "latched-drives-nothing": OneChannel,
    "only-ack-or-reset-clears": OneChannel,
    "no-command-no-closing": OneChannel,
    "test-before-energising": OneChannel,
    "last-strike-latches": OneChannel,
    "tested-or-latched": OneChannel,
    "stuck-switch-latches-in-time": StuckSwitch,
    "no-wish-no-command": OneEnd,
    "every-axle-is-counted": OneEnd,
    "clear-only-if-counts-agree": OneEnd,
    "clear-means-empty": TwoEnds,
}
NAMES = tuple(_MODELS)
# For one run of the solver, which takes about a minute at most with one output.
_PATIENCE_S = 1800


def prove_unit(config: Config, names: list[str], folder: Path) -> list[Result]:
    """Prove these properties of both channels, and write the results and traces to `folder`."""
    solver.search_path()
    _remove_earlier_evidence(folder)
    kinds = dict.fromkeys(_MODELS[name] for name in names)
    models = [each for kind in reversed(kinds) for each in _instances(kind, config)]
    progress(f"Proving {len(names)} of {len(NAMES)} properties, for channels A and B.")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            jobs = [pool.submit(prove, *each, names, folder, _PATIENCE_S) for each in models]
            results = [result for job in jobs for result in job.result()]
        finally:
            pool.shutdown(cancel_futures=True)
    results.sort(key=lambda result: (NAMES.index(result.name), result.side or ""))

    record = {
        "version": VERSION,
        "configuration": config.as_table(),
        "clock_hz": CLOCKS_PER_US * 10**6,
        "gateware": gateware_digest(),
        "complete": len(names) == len(NAMES),
        "passed": all(result.passed for result in results),
        "properties": [asdict(result) for result in results],
    }
    write_text(folder / RESULTS_FILE, json.dumps(record, indent=2) + "\n")
    return results


def _instances(
    kind: Callable[..., Model], config: Config
) -> list[tuple[Callable[[], Model], Side | None]]:
    """How to build the model for each side. The counter's do not depend on the configuration."""
    if kind is TwoEnds:
        return [(partial(TwoEnds, CounterSettings()), None)]
    if kind is OneEnd:
        return [(partial(OneEnd, side), side) for side in Side]
    return [(partial(kind, config, side), side) for side in Side]


def _remove_earlier_evidence(folder: Path) -> None:
    """A run that stops half way must not leave the last run's verdict beside its own traces."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    parts = ("[ab]-*", "cover", "broken-*", "counterexample")
    patterns = [f"{name}-{part}.vcd" for name in NAMES for part in parts]
    traces = [trace for pattern in patterns for trace in folder.glob(pattern)]
    for file in (folder / RESULTS_FILE, *traces):
        file.unlink(missing_ok=True)
