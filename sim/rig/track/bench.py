"""Building the trackside, with or without a real unit at end 1, and running a story on it."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

from amaranth.lib.wiring import In

from hdl.flow.verilog import to_verilog
from sim.engine.cache import cached_folder, gateware_digest
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.rig.bench import rig_bench
from sim.rig.track import trackside
from sim.rig.track.rig import TrackRig, TrackSetup
from sim.rig.track.trackside import Trackside, copy_names

Result = TypeVar("Result")

# End 1's copies take the channels' clocks and `running`, and stand in for the rig's commands.
_WITH_A_UNIT = """
module track (
    input clk_a, clk_b, clk_reference, link_tapped,
    input [31:0] clk_a_ps, clk_b_ps, clk_reference_ps,
    input [6*`OUTPUTS+23:0] drive_a, drive_b,
    {ports},
    output [{probe_bits}-1:0] track_probe,
    output [2*`PROBE_BITS+{probe_bits}:0] probe
);
    wire [`OUTPUTS-1:0] cmd_1a, cmd_1b;
    rig unit (.drive_a({{drive_a[6*`OUTPUTS+23:`OUTPUTS+3], cmd_1a, drive_a[2:0]}}),
              .drive_b({{drive_b[6*`OUTPUTS+23:`OUTPUTS+3], cmd_1b, drive_b[2:0]}}),
              .probe(probe[2*`PROBE_BITS:0]), .*);
    trackside copies (.clk_1a(clk_a), .clk_1b(clk_b), .running_1a(unit.a.running),
                      .running_1b(unit.b.running), .probe(track_probe), .*);
    assign probe[2*`PROBE_BITS+1 +: {probe_bits}] = track_probe;
endmodule
"""
_FROM_THE_UNIT = ("clk_1a", "clk_1b", "running_1a", "running_1b", "cmd_1a", "cmd_1b", "probe")


def track_bench(setup: TrackSetup) -> Bench:
    ends, clocks_hz = setup.site.ends, setup.clocks_hz

    def write(folder: Path) -> None:
        design = Trackside(ends, clocks_hz)
        ports = [
            f"{'input' if member.flow is In else 'output'} [{len(wires) - 1}:0] {name}"
            for (name,), member, wires in design.signature.flatten(design)
            if name not in _FROM_THE_UNIT
        ]
        wrapper = _WITH_A_UNIT.format(ports=",\n    ".join(ports), probe_bits=len(design.probe))
        (folder / "track.sv").write_text(wrapper)
        (folder / "trackside.v").write_text(to_verilog(design, "trackside"))

    code = [Path(file).read_text() for file in (__file__, trackside.__file__)]
    folder = cached_folder("trackside", (gateware_digest(), code, ends, clocks_hz), write)
    sources = {"trackside.v": (folder / "trackside.v").read_text()}
    clocks = tuple(f"clk_{name}" for name in copy_names(ends))
    if setup.unit is None:
        return Bench("trackside", sources, clocks)
    unit = rig_bench(setup.unit)
    sources = {**sources, **unit.sources, "track.sv": (folder / "track.sv").read_text()}
    return Bench("track", sources, (*unit.clocks, *clocks[2:]))


async def _told(dut: Any, setup: TrackSetup, story: StoryName, arguments: dict[str, Any]) -> Any:
    return await story.load()(TrackRig(dut, setup), **arguments)


def run_track_story(
    story: Callable[..., Awaitable[Result]], setup: TrackSetup, **arguments: Any
) -> Result:
    """Like `sim.rig.bench.run_story`, on a `TrackRig`."""
    return simulate(track_bench(setup), _told, setup, StoryName.of(story), arguments)
