"""`hdl.export --package`: its folder, and the files that other tools read."""

import errno
import re
import shutil
from pathlib import Path

import pytest

from hdl.config import load_config
from hdl.design import Design
from hdl.export import main
from hdl.flow.export import Export
from hdl.flow.package import write_package
from hdl.flow.package.constraints import constraints
from hdl.flow.package.templates import verilog_template, vhdl_template
from hdl.flow.toolchain import run_tool
from hdl.support.errors import InputError
from tests.support.exports import ports
from tests.support.packages import fusesoc, needs, package, tool
from tests.support.procedures import FIELD

UNIT = "safe_output_unit"
EXAMPLE = Path(__file__).parents[2] / "docs/examples/own-flow"
NETWORKED = Design(
    load_config(profile="fast", outputs=2), link="ethernet", redundancy="standby", uart="own"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("their project")
    (folder / "README.md").write_text("mine")
    (folder / f"{UNIT}.sdc").write_text("of an earlier export")
    assert main(["unit", "--package", str(folder)]) == 0
    return folder


def test_it_replaces_its_own_files_and_no_other_and_its_readme_lists_them(folder):
    listed = re.findall(r"(?m)^\| `(.+?)`", (folder / f"{UNIT}_README.md").read_text())
    endings = ".v .sdc .xdc _template.v _template.vhd _ports.md _tb.v .core"
    assert listed == [UNIT + ending for ending in endings.split()]
    assert {path.name for path in folder.iterdir()} == {*listed, f"{UNIT}_README.md", "README.md"}
    assert (folder / "README.md").read_text() == "mine"
    assert "create_clock" in (folder / f"{UNIT}.sdc").read_text()


def test_the_port_table_is_that_of_the_verilog(folder):
    table = (folder / f"{UNIT}_ports.md").read_text()
    rows = re.findall(r"\| `(\w+)` *\| (\w+) *\| (\d+) *\| \S", table)
    found = {name: (direction, int(bits)) for name, direction, bits in rows}
    assert found == ports((folder / f"{UNIT}.v").read_text(), UNIT)


def test_the_verilog_template_joins_every_port_to_a_wire_of_its_width(folder):
    sources = (f"{UNIT}_template.v", f"{UNIT}.v")
    status, printed = tool(folder, "verilator", "--lint-only", *sources)
    assert status == 0, printed


def test_the_options_ports_are_described_constrained_and_in_the_templates():
    export = Export(FIELD.design, "channel-b", 12e6)
    meanings = {port.name: port.meaning for port in export.ports}
    assert "latches, with cause 15" in meanings["rst"]
    ends = {"feed_out": "to", "feed_con": "to", "feed_readback": "from"}
    for port, end in (ends | {"contact[*]": "from", "isolated[*]": "to"}).items():
        name = port.removesuffix("[*]")
        assert meanings[name]
        assert f"set_false_path -{end} [get_ports {{{port}}}]" in constraints(export, vivado=False)
        assert f"({name})" in verilog_template(export) and f"=> {name}" in vhdl_template(export)


def test_a_core_can_depend_on_it_and_lint_fails_at_a_warning(folder, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    shutil.copytree(folder, tmp_path / "ip")
    status, printed = fusesoc(tmp_path, "lint", "::relay_card")
    assert status == 0, printed
    source = tmp_path / "ip" / f"{UNIT}.v"
    source.write_text(source.read_text().replace("wire a_link_tx;", "wire [1:0] a_link_tx;"))
    status, printed = fusesoc(tmp_path, "lint", f"::{UNIT}")
    assert status != 0 and "%Warning-WIDTH" in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--package", "new", "-o", "unit.v"], "not allowed with"),
        (["--package", ""], "--package needs the name of a folder"),
        (["--package", "new", "--period", "1s"], "period"),
    ],
)
def test_a_refusal_writes_nothing(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        main(["unit", *flags])
    assert not [*tmp_path.iterdir()]


def test_a_full_disk_leaves_everything_as_it_was(tmp_path, monkeypatch):
    def write_text(path, text, **_):
        path.write_bytes(b"half")
        if text == "too much":
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "first").write_text("old")
    monkeypatch.setattr(Path, "write_text", write_text)
    for target in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(InputError, match="second: cannot write it: No space"):
            write_package(target, {"first": "new", "second": "too much"})
        assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"first": "old"}


def test_so_does_something_else_in_the_place_of_a_file_or_of_the_folder(tmp_path):
    (tmp_path / "first").mkdir()
    (tmp_path / "second").write_text("old")
    with pytest.raises(InputError, match="first: cannot write it"):
        write_package(tmp_path, {"first": "new", "second": "new"})
    with pytest.raises(InputError, match="second: cannot make this folder"):
        write_package(tmp_path / "second", {"first": "new"})
    assert (tmp_path / "second").read_text() == "old"


# Any other command is an error, as Vivado makes it in an XDC file.
RECORDER = """
set file [interp create -safe]
foreach command [$file eval info commands] { $file hide $command }
proc get {name} { return $name }
proc record {args} { puts [join $args] }
foreach command {get_ports get_clocks} { $file alias $command get }
foreach command {
    create_clock set_clock_groups set_max_delay set_false_path set_input_delay set_output_delay
} { $file alias $command record $command }
$file eval [read [open constraints]]
"""


def commands(folder, export, vivado):
    (folder / "constraints").write_text(constraints(export, vivado=vivado))
    (folder / "recorder.tcl").write_text(RECORDER)
    status, printed = tool(folder, "tclsh", "recorder.tcl")
    assert status == 0, printed
    return printed.splitlines()


@needs("tclsh")
@pytest.mark.parametrize("vivado", [False, True])
@pytest.mark.parametrize("part", ["unit", "channel-b", "reference"])
def test_the_constraints_are_tcl_that_names_every_port_and_nothing_else(part, vivado, tmp_path):
    export = Export(NETWORKED, part, 12e6)
    lines = commands(tmp_path, export, vivado)
    named = {word for line in lines for word in line.split()[1:] if word[0].isalpha()}
    assert named == {port.name + "[*]" * (port.width > 1) for port in export.ports}
    cut = [line for line in lines if re.match("set_clock_groups|set_false_path -(from|to)", line)]
    assert [line for line in cut if "rmii" in line or "rst" in line] == []


@needs("tclsh")
@pytest.mark.parametrize(("clock_hz", "period", "limit"), [(12e6, 83.333, 20), (1e8, 10, 10)])
def test_a_path_to_or_from_a_phy_has_a_period_of_the_faster_clock(
    clock_hz, period, limit, tmp_path
):
    lines = commands(tmp_path, Export(NETWORKED, "unit", clock_hz, 10**7), vivado=True)
    assert f"create_clock -name clk -period {period:.3f} clk" in lines
    assert "create_clock -name watchdog_clk -period 76.923 watchdog_clk" in lines  # 13 MHz
    assert "set_clock_groups -asynchronous -group clk -group watchdog_clk" in lines
    for phy in ("a_rmii_ref_clk", "b_rmii_ref_clk"):
        assert f"create_clock -name {phy} -period 20.000 {phy}" in lines
        for path in (f"-from clk -to {phy}", f"-from {phy} -to clk"):
            assert f"set_max_delay -datapath_only {path} {limit:.3f}" in lines


def liberty():
    """Yosys's simplest gates, each with a delay of 0.1 ns."""
    tables = ("cell_rise", "cell_fall", "rise_transition", "fall_transition")

    def arc(pin, kind, tables=tables):
        values = "".join(f'{table}(scalar) {{ values("0.1"); }} ' for table in tables)
        return f'timing() {{ related_pin: "{pin}"; timing_type: {kind}; {values}}}\n'

    def pin(name, direction, *more):
        return f"pin({name}) {{ direction: {direction}; {''.join(more)}}}\n"

    gates = {"NOT": "A", "AND": "AB", "OR": "AB", "XOR": "AB", "MUX": "ABS"}
    cells = {
        name: "".join(pin(each, "input") for each in inputs)
        + pin("Y", "output", *(arc(each, "combinational") for each in inputs))
        for name, inputs in gates.items()
    }
    limits = ("rise_constraint", "fall_constraint")
    cells["DFF_P"] = (
        'ff(IQ, IQN) { clocked_on: "C"; next_state: "D"; }\n'
        + pin("C", "input", "clock: true; ")
        + pin("D", "input", arc("C", "setup_rising", limits), arc("C", "hold_rising", limits))
        + pin("Q", "output", 'function: "IQ"; ', arc("C", "rising_edge"))
    )
    body = "".join(f"cell({name}) {{\n{cell}}}\n" for name, cell in cells.items())
    units = 'delay_model: table_lookup; time_unit: "1ns"; capacitive_load_unit(1, pf);\n'
    for edge in ("rise", "fall"):
        levels = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
        units += "".join(f"{kind}_threshold_pct_{edge}: {at};\n" for kind, at in levels.items())
    return cells, f"library(gates) {{\n{units}{body}}}\n"


@pytest.mark.slow
@needs("sta")
def test_opensta_finds_each_path_between_clocks_bounded_or_cut(tmp_path):
    package(tmp_path, Design(link="ethernet"), clock_hz=12e6)
    cells, library = liberty()
    (tmp_path / "gates.lib").write_text(library)
    script = [
        f"read_verilog {UNIT}.v; setattr -mod -unset keep_hierarchy",
        f"synth -flatten -noabc -top {UNIT}; async2sync; techmap",
        "dfflegalize -cell $_DFF_P_ 01; opt_clean -purge; splitnets; rename -hide w:* c:*",
        *(f"chtype -map $_{cell}_ {cell}" for cell in cells),
        "write_verilog -noattr -noexpr -simple-lhs gates.v",
    ]
    run_tool("yosys", ["-q", "-p", "; ".join(script)], tmp_path)
    clocks = ("clk", "watchdog_clk", "a_rmii_ref_clk", "b_rmii_ref_clk")
    (tmp_path / "check.tcl").write_text(f"""
        read_liberty gates.lib; read_verilog gates.v; link_design {UNIT}; read_sdc {UNIT}.sdc
        check_setup -no_clock -loops
        foreach from {{{" ".join(clocks)}}} {{ foreach to {{{" ".join(clocks)}}} {{
            foreach end [find_timing_paths -from [get_clocks $from] -to [get_clocks $to]] {{
                puts "path $from $to [expr round([$end data_required_time] * 1e9)]"
            }}
        }} }}
    """)
    _, printed = tool(tmp_path, "sta", "-no_splash", "-exit", "check.tcl")
    assert not re.search("Warning|Error", printed), printed
    required = {(a, b): int(ns) for a, b, ns in re.findall(r"path (\S+) (\S+) (\d+)", printed)}
    expected = {("clk", "clk"): 83, ("watchdog_clk", "watchdog_clk"): 96}
    for phy in clocks[2:]:
        expected |= {("clk", phy): 20, (phy, "clk"): 20}
        assert required.pop((phy, phy)) in (16, 20)
    assert required == expected


@pytest.mark.slow
@needs("ghdl")
@pytest.mark.parametrize("part", ["unit", "channel-a", "reference"])
@pytest.mark.parametrize("standard", ["93", "08"])
def test_ghdl_takes_the_vhdl_template(part, standard, tmp_path):
    export = Export(NETWORKED, part, 12e6)
    (tmp_path / "template.vhd").write_text(vhdl_template(export))
    status, printed = tool(tmp_path, "ghdl", "-a", f"--std={standard}", "template.vhd")
    assert status == 0, printed


def test_the_vhdl_component_has_the_ports_of_the_verilog(folder):
    text = (folder / f"{UNIT}_template.vhd").read_text()
    declared = re.findall(r"(\w+) +: (in|out) +std_logic(?:_vector\((\d+) downto 0\))?", text)
    found = {name: (f"{way}put", int(top or 0) + 1) for name, way, top in declared}
    assert found == ports((folder / f"{UNIT}.v").read_text(), UNIT)
    assert re.findall(r"(\w+) +=> \1\b", text) == [*found]
