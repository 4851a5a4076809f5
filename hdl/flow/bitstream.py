"""A whole build, and what it leaves in the user's folder."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from boards.families import FAMILIES
from hdl.chip.top import Chip
from hdl.flow.checks import CheckedSteps
from hdl.flow.report import REPORT, Report, unit_report
from hdl.flow.steps import (
    BUILD_ID_FILE,
    NETLIST,
    PLACEMENT_LOG,
    STEM,
    SYNTHESIS_LOG,
    ForBoard,
    Placement,
    Steps,
    Synthesis,
    bitstream_name,
    tool_versions,
)
from hdl.flow.toolchain import find_tool
from hdl.support.cli import progress
from hdl.support.errors import CheckError, InputError
from hdl.support.writing import write_json

_RESULTS = (REPORT, *map(bitstream_name, FAMILIES))
_SOURCES = [f"{STEM}.{kind}" for kind in ("il", "ys", *(each.constraints for each in FAMILIES))]
_EVIDENCE = (BUILD_ID_FILE, NETLIST, SYNTHESIS_LOG, PLACEMENT_LOG)

AnyFlow = TypeVar("AnyFlow", bound=Steps)


def build_chip(chip: Chip, out: Path) -> Report:
    """Build the safe output unit."""
    return run_flow(chip, chip.name, lambda: CheckedSteps(chip), unit_report, out)


def run_flow(
    target: ForBoard,
    title: str,
    elaborate: Callable[[], AnyFlow],
    describe: Callable[[AnyFlow, dict[str, str], Synthesis, Placement, Path, bytes], Report],
    out: Path,
) -> Report:
    """Build into `out`, touching no file there but the build's own.

    Once the tools are found, the last build's results are gone: a build that fails leaves its
    logs, and no bitstream that could be taken for its own.
    """
    family = target.board.family
    for tool in ("yosys", family.placer, family.packer):
        find_tool(tool)
    out = out.resolve()
    with _workspace(out) as name:
        folder = Path(name)
        for stale in (*_RESULTS, *_SOURCES, *_EVIDENCE):
            (out / stale).unlink(missing_ok=True)
        tools = tool_versions(target, folder)
        progress(f"[1/4] Elaborating {title}")
        flow = elaborate()
        try:
            checks = ", and checking the netlist" if isinstance(flow, CheckedSteps) else ""
            progress(f"[2/4] Synthesising{checks}")
            synthesis = flow.synthesise(folder, tools)
            progress("[3/4] Placing and routing")
            placement = flow.place_and_route(folder)
            progress("[4/4] Packing")
            packed = flow.pack(folder)
        except CheckError as error:
            raise CheckError(f"{error} (the logs are in {out})") from None
        finally:
            for kept in (*flow.sources, *_EVIDENCE):
                if (folder / kept).exists():
                    (folder / kept).replace(out / kept)
        bitstream = out / packed.name
        report = describe(flow, tools, synthesis, placement, bitstream, packed.read_bytes())
        packed.replace(bitstream)
    write_json(out / REPORT, report)
    return report


def _workspace(out: Path) -> tempfile.TemporaryDirectory[str]:
    """A folder for the tools, inside `out` so that a finished file moves there in one step."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: cannot build in it: it is a file, not a folder")
    try:
        out.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix=".building-", dir=out)
    except OSError as error:
        raise InputError(f"{out}: cannot build in it: {error.strerror}") from None
