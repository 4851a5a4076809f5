"""Building the rig around freshly exported Verilog, and running a story on it."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hdl.config import Config
from hdl.host.settings import PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.modes import Redundancy
from sim.engine.cache import cached_folder, gateware_digest
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.rig.unit import REFERENCE_CLOCK_HZ, Setup, told_on_a_rig

Result = TypeVar("Result")


def exported(
    part: str,
    config: Config,
    clock_hz: float,
    port: PortSettings | None = None,
    ethernet: EthernetSettings | None = None,
    redundancy: Redundancy | None = None,
) -> str:
    """What `python -m hdl.export` writes."""

    def write(folder: Path) -> None:
        from hdl._released.parts import export  # slow to import, and seldom needed

        (folder / "part.v").write_text(export(part, config, clock_hz, port, ethernet, redundancy))

    inputs = (gateware_digest(), part, config, clock_hz, port, ethernet, redundancy)
    return (cached_folder("verilog", inputs, write) / "part.v").read_text()


def rig_bench(
    setup: Setup,
    port: PortSettings | None = None,
    ethernet: EthernetSettings | None = None,
    redundancy: Redundancy | None = None,
) -> Bench:
    config = setup.config
    variant = "`define HOSTED\n" * bool(port) + "`define ETHERNET\n" * bool(ethernet)
    variant += "`define PAIRED\n" * bool(redundancy)
    rig = Path(__file__).with_name("rig.sv").read_text()
    sources = {
        "channel_a.v": exported("channel-a", config, setup.clock_a_hz, port, ethernet, redundancy),
        "channel_b.v": exported("channel-b", config, setup.clock_b_hz, port, ethernet, redundancy),
        "reference.v": exported("reference", config, REFERENCE_CLOCK_HZ),
        "rig.sv": f"`define OUTPUTS {config.outputs}\n{variant}{rig}",
    }
    return Bench("rig", sources, clocks=("clk_a", "clk_b", "clk_reference"))


def run_story(
    story: Callable[..., Awaitable[Result]],
    setup: Setup,
    *,
    simulator: str | None = None,
    all_signals_in: Path | None = None,
    **arguments: Any,
) -> Result:
    """Return what `await story(rig, **arguments)` returns. See `sim.engine.simulator.simulate`.

    With `all_signals_in`, the simulator also writes `all_signals.vcd` in that folder.
    """
    bench = replace(rig_bench(setup), traced=all_signals_in is not None)
    request = (setup, StoryName.of(story), arguments)
    return simulate(bench, told_on_a_rig, *request, simulator=simulator, folder=all_signals_in)
