"""All the proofs, of one design and of the axle counter, and the file that records them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.config import Config
from hdl.design import Design
from hdl.link.wire import WIRE
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from hdl.support.cli import progress
from hdl.support.errors import InputError
from hdl.support.writing import make_folder, write_json
from sim.engine.records import heading
from sim.prove import solver
from sim.prove.axle_counter.one_end import OneEnd
from sim.prove.axle_counter.two_ends import TwoEnds
from sim.prove.channel import OneChannel
from sim.prove.model import CLOCK_HZ, Model
from sim.prove.options.contacts import Contacts
from sim.prove.options.cutoff import Cutoff
from sim.prove.options.input_filter import Filtered
from sim.prove.options.isolation import Isolated
from sim.prove.options.restart import ManualRestart
from sim.prove.options.spacing import Spacing
from sim.prove.proofs import Result, prove
from sim.prove.reaction import StuckSwitch
from sim.prove.redundant import AnyPartner, RealPartner

RESULTS_FILE = "proofs.json"

_OF_ANY_CHANNEL = (
    "latched-drives-nothing",
    "only-ack-or-reset-clears",
    "no-command-no-closing",
    "test-before-energising",
    "last-strike-latches",
    "tested-or-latched",
)
_MODELS: dict[str, type[Model]] = {
    **dict.fromkeys(_OF_ANY_CHANNEL, OneChannel),
    "stuck-switch-latches-in-time": StuckSwitch,
    "no-wish-no-command": OneEnd,
    "every-axle-is-counted": OneEnd,
    "clear-only-if-counts-agree": OneEnd,
    "clear-means-empty": TwoEnds,
    **{AnyPartner.prefix + name: AnyPartner for name in _OF_ANY_CHANNEL},
    "standby-never-votes-on": AnyPartner,
    "restart-needs-low-or-inherited": AnyPartner,
    "off-duty-is-standby": RealPartner,
    "inherits-only-what-is-driven": RealPartner,
}
NAMES = tuple(_MODELS)
"""The properties that every configuration has."""
# Each of the others needs one of its options.
_OF_OPTIONS: dict[str, tuple[type[Model], tuple[str, ...]]] = {
    "short-levels-change-nothing": (Filtered, ("input_filter",)),
    "lasting-low-releases": (Filtered, ("input_filter",)),
    "raised-relay-latches": (Contacts, ("contact_time",)),
    "raised-relay-holds-back": (Contacts, ("contact_time",)),
    "idle-cuts-off": (Cutoff, ("cutoff",)),
    "isolated-stays-off": (Isolated, ("on_fault",)),
    "nothing-closes-before-ack": (ManualRestart, ("restart",)),
    "pulses-stay-apart": (Spacing, ("cutoff", "retest")),
}
_MODELS |= {name: model for name, (model, _) in _OF_OPTIONS.items()}
EVERY_NAME = tuple(_MODELS)
# For one run of the solver, which takes about a minute at most with one output.
_PATIENCE_S = 1800


def names_for(config: Config) -> list[str]:
    """The properties of that configuration. With one strike, `retest` has nothing to repeat."""
    options = config.options.keys() - (set() if config.repeats else {"retest"})
    return [*NAMES, *(name for name, (_, keys) in _OF_OPTIONS.items() if options & set(keys))]


def prove_design(design: Design, names: list[str], folder: Path) -> list[Result]:
    """Prove these properties of both channels, and write the results and traces to `folder`.

    They hold for any commands, so for any source of them. With no redundancy, `standby` stands in.
    """
    if design.carrier != WIRE:
        raise InputError(
            "the proofs are of channels joined by a wire, and this design has another link"
        )
    possible = names_for(design.config)
    for name in names:
        if name not in possible:
            needed = " or ".join(_OF_OPTIONS[name][1])
            raise InputError(f"{name} needs a configuration that uses the option {needed}")
    solver.search_path()
    _remove_earlier_evidence(folder)
    kinds = dict.fromkeys(_MODELS[name] for name in names)
    models = [each for kind in reversed(kinds) for each in _instances(kind, design)]
    progress(f"Proving {len(names)} of {len(possible)} properties, for channels A and B.")
    attempt = partial(prove, names=names, folder=folder, seconds=_PATIENCE_S)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(chain.from_iterable(pool.map(lambda model: attempt(*model), models)))
    results.sort(key=lambda result: (EVERY_NAME.index(result.name), result.side or ""))

    record = {
        **heading(design.config, complete=len(names) == len(possible)),
        "redundancy": design.redundancy,
        "clock_hz": CLOCK_HZ,
        "passed": all(result.passed for result in results),
        "properties": [asdict(result) for result in results],
    }
    write_json(folder / RESULTS_FILE, record)
    return results


def _instances(
    kind: Callable[..., Model], design: Design
) -> list[tuple[Callable[[], Model], Side | None]]:
    """How to build the model for each side. The counter's do not depend on the design."""
    if kind is TwoEnds:
        return [(partial(TwoEnds, CounterSettings()), None)]
    paired = Design(design.config, redundancy=design.redundancy or Redundancy.STANDBY)
    builders: dict[object, Callable[[Side], Model]] = {
        OneEnd: OneEnd,
        StuckSwitch: partial(StuckSwitch, design.config, redundant=bool(design.redundancy)),
        RealPartner: partial(RealPartner, paired),
    }
    build = builders.get(kind, partial(kind, design.config))
    return [(partial(build, side), side) for side in Side]


def _remove_earlier_evidence(folder: Path) -> None:
    """A run that stops half way must not leave the last run's verdict beside its own traces."""
    make_folder(folder)
    parts = ("[ab]-*", "cover", "broken-*", "counterexample")
    patterns = [f"{name}-{part}.vcd" for name in EVERY_NAME for part in parts]
    traces = [trace for pattern in patterns for trace in folder.glob(pattern)]
    for file in (folder / RESULTS_FILE, *traces):
        file.unlink(missing_ok=True)
