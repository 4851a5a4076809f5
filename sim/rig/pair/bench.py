"""Building the rig of two units around freshly exported Verilog, and running a story on it."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hdl.redundancy.modes import UNITS
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.rig.bench import rig_bench
from sim.rig.pair.names import of_unit
from sim.rig.pair.rig import PairRig, PairSetup

Result = TypeVar("Result")


def pair_bench(setup: PairSetup) -> Bench:
    single = rig_bench(setup.of_unit(1), redundancy=setup.mode)
    pair = Path(__file__).with_name("rig.sv").read_text()
    sources = {**single.sources, "rig.sv": single.sources["rig.sv"] + pair}
    clocks = tuple(of_unit(unit, clock) for unit in UNITS for clock in single.clocks)
    return Bench("pair", sources, clocks)


async def _told(dut: Any, setup: PairSetup, story: StoryName, arguments: dict[str, Any]) -> Any:
    return await story.load()(PairRig(dut, setup), **arguments)


def run_pair_story(
    story: Callable[..., Awaitable[Result]],
    setup: PairSetup,
    *,
    all_signals_in: Path | None = None,
    **arguments: Any,
) -> Result:
    """Like `sim.rig.bench.run_story`, on a `PairRig`."""
    bench = replace(pair_bench(setup), traced=all_signals_in is not None)
    return simulate(bench, _told, setup, StoryName.of(story), arguments, folder=all_signals_in)
