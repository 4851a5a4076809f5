"""The tables of docs/reference/figures.md, measured again: python -m tests.benchmarks.figures

Sizes and simulated times repeat exactly, so the exit status is 1 if the page states others.
Run times are only reported, but for the limit on a build of eight outputs.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hdl.flow.toolchain import run_tool
from hdl.support.cli import progress
from sim.engine.trace import MS, US
from sim.rig.bench import run_procedure
from tests.support.procedures import (
    FAST,
    PEER,
    SMART_SWITCH,
    STANDARD,
    reaction_to,
    run_with,
    sweep,
    unit,
)

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/reference/figures.md"
EIGHT_OUTPUTS = "--board docs/examples/hx8k.toml --outputs 8"
FRAME_PHASES = 4
MOST_SECONDS = 90  # for a warm build of them
ALL_SIX = "--config docs/examples/g7sa.toml --on-fault output"
MOST_CELLS = 1400  # of a channel with them
BUILDS = (
    "--board icebreaker",
    f"--board icebreaker {ALL_SIX}",
    "--board icebreaker --outputs 2 --commands serial --uart usb",
    "--board ulx3s",
    "--board ulx3s --app axle-counter",
    "--board ulx3s --app crossing",
    "--board ulx3s --redundancy standby --outputs 2",
    "--board ulx3s --channel a --link ethernet",
    "--board ulx3s --channel a --link ethernet --commands serial --redundancy standby",
    EIGHT_OUTPUTS,
)


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def run(command, folder):
    """How many seconds the command took."""
    start = time.monotonic()
    arguments = [sys.executable, "-m", *command.split(), "--out", folder]
    subprocess.run(arguments, check=True, capture_output=True, cwd=ROOT)
    return time.monotonic() - start


def channel_size(flags, folder):
    export = [sys.executable, "-m", "hdl.export", "channel-a", *flags.split()]
    subprocess.run([*export, "-o", folder / "channel.v"], check=True, capture_output=True, cwd=ROOT)
    run_tool("yosys", ["-q", "-p", "synth_ice40 -json channel.json", "channel.v"], folder)
    options = "--hx8k --package ct256 --pack-only --json channel.json --report packed.json"
    run_tool("nextpnr-ice40", options.split(), folder)
    cells = json.loads((folder / "packed.json").read_text())["utilization"]["ICESTORM_LC"]["used"]
    assert flags != ALL_SIX or cells <= MOST_CELLS, f"{cells} cells with every option"
    return row(f"`hdl.export channel-a {flags}`", cells, "", "")


def build_size(flags, folder):
    run(f"hdl.build {flags}", folder)
    report = json.loads((folder / "report.json").read_text())
    fmax = f"{report['fmax_mhz']:.1f} MHz"
    return row(f"`hdl.build {flags}`", report["cells"], report["flip_flops"], fmax)


async def latch_and_relay(rig, side):
    stuck = rig.now
    reaction = await reaction_to(rig, f"{side}.switch.stuck-on", 0, PEER[side])
    return reaction.latch, rig.trace.edges("relay", 0, stuck)[0] - stuck


async def worst_reaction(rig):
    """A switch sticks on at each microsecond around the last code bits of its dark pulse."""
    await run_with(rig, 1)
    reactions = []
    for side, start in (("a", 0), ("b", rig.period // 2)):
        end = start + rig.config.pulse_us * US
        offsets = range(end - 3 * rig.config.dynamic_bit_us * US, end, US)
        # Repeats wait for the link, and each period has its frames at another phase.
        for _ in range(FRAME_PHASES if rig.config.retest else 1):
            reactions += await sweep(rig, latch_and_relay, offsets, side)
    return [max(times) for times in zip(*reactions, strict=True)]


def reaction_row(name, setup):
    return row(f"`{name}`", *(f"{ns / MS:.2f} ms" for ns in run_procedure(worst_reaction, setup)))


def repeatable_rows(folder):
    for flags in ("--outputs 1", "--outputs 8", ALL_SIX):
        yield channel_size(flags, folder)
    for flags in BUILDS:
        yield build_size(flags, folder)
    for name, setup in (("standard", STANDARD), ("fast", FAST), ("smart-switch", SMART_SWITCH)):
        yield reaction_row(name, setup)
    for profile in ("standard", "fast"):
        yield reaction_row(f"{profile} --retest", unit(profile=profile, retest=True))


def main():
    page, stale = PAGE.read_text(encoding="utf-8"), False
    with tempfile.TemporaryDirectory() as scratch:
        for line in repeatable_rows(Path(scratch)):
            print(line, flush=True)
            stale |= line not in page
        eight, seconds = f"hdl.build {EIGHT_OUTPUTS}", {}
        for command in ("hdl.build --board icebreaker", eight, "sim.run stuck-on"):
            seconds[command] = statistics.median([run(command, scratch) for _ in range(4)][1:])
            print(row(f"`python -m {command}`", f"{seconds[command]:.0f} s"), flush=True)
    if slow := seconds[eight] > MOST_SECONDS:
        progress(f"a warm build of eight outputs took more than {MOST_SECONDS} s")
    if stale:
        progress(f"{PAGE.name} states other figures; bring it up to date")
    return int(stale or slow)


if __name__ == "__main__":
    sys.exit(main())
