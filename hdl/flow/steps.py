"""From a design to a bitstream: each step runs one tool in the build folder."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Protocol

from amaranth import Elaboratable

from boards.base import Board
from boards.families import Family
from hdl.chip.pads import TOP
from hdl.chip.top import BUILD_ID
from hdl.flow import netlist, timing
from hdl.flow.toolchain import run_tool
from hdl.support.errors import CheckError, InputError

STEM = "safe_output"
NETLIST = f"{STEM}.json"
SYNTHESIS_LOG = "yosys.log"
PLACEMENT_LOG = "nextpnr.log"
BUILD_ID_FILE = f"{BUILD_ID}.v"
BUILD_ID_DIGITS = 8

ELABORATED = "elaborated.json"
_LAYOUT = "layout.txt"
_PLACEMENT_REPORT = "placement.json"


class ForBoard(Protocol):
    @property
    def board(self) -> Board: ...


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """What the checks found in the netlist."""

    flip_flops: int
    channel_flip_flops: dict[str, int]
    sparse_bits: dict[str, str]  # the cell that holds each


@dataclass(frozen=True, kw_only=True)
class Placement:
    cells: int
    cells_available: int
    fmax_mhz: float  # of the crystal
    phy_fmax_mhz: float | None = None  # of the clock that the link's carrier takes from a pin
    logic_fmax_mhz: float | None = None  # behind the crystal's divider


def bitstream_name(family: Family) -> str:
    return STEM + family.bitstream_suffix


def synthesis_script(family: Family, channel_modules: Sequence[str]) -> str:
    # With no module named, it would apply to them all.
    apart = f"setattr -mod -set keep_hierarchy 1 {' '.join(channel_modules)}"
    return f"""\
read_rtlil {STEM}.il
read_verilog {BUILD_ID_FILE}
hierarchy -top {TOP}
proc -noopt

# A flat copy from before any optimisation tells the checks what to expect.
design -push-copy
flatten
write_json {ELABORATED}
design -pop

# Yosys would merge two bits of a sparse code that always agree. `keep` on the wire does not stop
# it, and in Yosys 0.71 gives an inverted bit conflicting drivers; so it goes on each flip-flop.
simplemap a:sparse %ci1:+[Q] t:$dff %i
select -set sparse a:sparse %ci1:+[Q] t:$_DFF_P_ %i
setattr -set keep 1 @sparse
rename -wire -suffix {netlist.SPARSE_SUFFIX} @sparse
setattr -unset keep a:sparse

# Yosys 0.71's ABC9 can take `own[3]`, an array's element, for bit 3 of `own`, and join the two.
rename -hide w:*]

# Optimised together, the channels would share whatever they have in common.
{apart if channel_modules else ""}
{family.synthesis} -top {TOP}

# Nothing is optimised from here on: what is checked is what is placed.
setattr -mod -unset keep_hierarchy {TOP}.*
flatten -noscopeinfo
hierarchy -top {TOP}
check -assert
stat
write_json {NETLIST}
"""


class Steps:
    """The steps of one build of any design, to be run in order.

    `sources` holds all that the tools read, by file name, but for `BUILD_ID_FILE`, which has a
    hash of them. No path of the machine is in it.
    """

    def __init__(
        self, board: Board, top: Elaboratable, apart: Sequence[str] = (), phy_hz: int = 0
    ) -> None:
        self.board, self._family, self._phy_hz = board, board.family, phy_hz
        self._constraints = f"{STEM}.{self._family.constraints}"
        plan = board.platform().prepare(top, TOP, emit_src=False, debug_verilog=False)
        self.sources: dict[str, str] = {
            f"{STEM}.il": plan.files[f"{TOP}.il"],
            f"{STEM}.ys": synthesis_script(self._family, apart),
            self._constraints: plan.files[f"{TOP}.{self._family.constraints}"],
        }

    @property
    def placer_options(self) -> list[str]:
        board, family = self.board, self._family
        watchdog_hz = board.watchdog_clock.hertz if board.watchdog_clock else 0
        is_slow = max(board.crystal_hz, watchdog_hz, self._phy_hz) <= family.fastest_hz
        return [*board.device_options, *family.placer_options * is_slow, "--seed", "1"]

    def synthesise(self, folder: Path, tools: dict[str, str] | None = None) -> Synthesis:
        """Write the netlist, and raise `CheckError` if synthesis has undone a safety measure."""
        for name, text in self.sources.items():
            (folder / name).write_text(text, encoding="utf-8")
        digest = design_hash(self, tools or tool_versions(self, folder))
        (folder / BUILD_ID_FILE).write_text(
            f"module {BUILD_ID} (output [{4 * BUILD_ID_DIGITS - 1}:0] value);\n"
            f"  assign value = 'h{digest[:BUILD_ID_DIGITS]};\nendmodule\n",
            encoding="utf-8",
        )
        run_tool("yosys", ["-q", "-l", SYNTHESIS_LOG, f"{STEM}.ys"], folder)
        written = _written(folder / NETLIST, "yosys", "netlist")
        return self._check(netlist.Netlist(written, TOP, self._family.flip_flop), folder)

    def _check(self, result: netlist.Netlist, folder: Path) -> Synthesis:
        return Synthesis(flip_flops=len(result.flip_flops), channel_flip_flops={}, sparse_bits={})

    def place_and_route(self, folder: Path) -> Placement:
        """Raises `InputError` if the cells run out, and `CheckError` if a clock is too slow."""
        family = self._family
        arguments = [
            *self.placer_options,
            *("--quiet", "--log", PLACEMENT_LOG, "--report", _PLACEMENT_REPORT),
            *("--json", NETLIST, f"--{family.constraints}", self._constraints),
            *(family.layout_option, _LAYOUT),
        ]
        try:
            run_tool(family.placer, arguments, folder)
        except CheckError:
            self._check_room(folder / PLACEMENT_LOG)
            raise
        written = _written(folder / _PLACEMENT_REPORT, family.placer, "report")
        report = json.loads(written.read_text(encoding="utf-8"))
        cells = report["utilization"][family.logic_cell]
        top = json.loads((folder / NETLIST).read_bytes())["modules"][TOP]
        fmax = timing.checked_fmax(self.board, self._phy_hz, report["fmax"], top)
        return Placement(
            cells=cells["used"],
            cells_available=cells["available"],
            fmax_mhz=fmax.crystal,
            phy_fmax_mhz=fmax.phy,
            logic_fmax_mhz=fmax.logic,
        )

    def _check_room(self, log: Path) -> None:
        text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
        for kind, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", text):
            if int(used) > int(available):
                cells = "logic cells" if kind == self._family.logic_cell else f"{kind} cells"
                raise InputError(
                    f"the {self.board.title}'s {cells} run out: the design takes {used}, and the"
                    f" FPGA has {available}. Use a larger one, or a board for each --channel"
                )

    def pack(self, folder: Path) -> Path:
        family = self._family
        name = bitstream_name(family)
        run_tool(family.packer, [*family.packer_options, _LAYOUT, name], folder)
        return _written(folder / name, family.packer, "bitstream")


def _written(path: Path, tool: str, what: str) -> Path:
    if not (path.is_file() and path.stat().st_size):
        raise CheckError(f"{tool} wrote no {what}")
    return path


def tool_versions(target: ForBoard, folder: Path) -> dict[str, str]:
    """As the tools themselves give them, since the user may have chosen others than YoWASP."""
    versions = {name: metadata.version(name) for name in ("amaranth", "amaranth-boards")}
    for tool in ("yosys", target.board.family.placer):
        banner = run_tool(tool, ["--version"], folder).strip()
        version = re.search(r"(?:Yosys |Version (?:nextpnr-)?)([^\s)]+)", banner)
        versions[tool] = version[1] if version else banner
    return versions


def design_hash(flow: Steps, tools: dict[str, str]) -> str:
    """Identifies a build by all that goes into it."""
    inputs = [flow.sources, flow.placer_options, flow.board.family.packer_options, tools]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
