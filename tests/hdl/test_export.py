"""`python -m hdl.export`, and its Verilog in both simulators."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from amaranth import Instance, Module, Signal
from amaranth.back import rtlil
from amaranth.lib import wiring

import hdl.flow
from hdl import __version__
from hdl.apps.catalogue import load_settings
from hdl.apps.source import Application
from hdl.assembly import ChannelAssembly
from hdl.config import load_config
from hdl.design import Design
from hdl.flow.export import Export, export_part
from hdl.flow.toolchain import run_tool
from hdl.flow.verilog import to_verilog
from hdl.states import Side
from sim.engine.compilers import VERILATOR_ROOT, run_program
from sim.engine.trace import MS
from sim.rig.bench import exported, run_procedure
from tests.support.exports import export, ports
from tests.support.procedures import FAST, FAST_THREE_OUTPUTS, reaction_to, run_with

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def test_a_channel_has_the_promised_pins(tmp_path):
    file = tmp_path / "new folder" / "b.v"
    assert export("channel-b", "--outputs", 5, "--clock", "25 MHz", "-o", file).returncode == 0
    inputs = {"clk": 1, "rst": 1, "sref": 1, "cmd": 5, "ack": 1, "readback": 5, "link_rx": 1}
    outputs = {"link_tx": 1, "out": 5, "con": 5, "alive": 1, "running": 1, "failsafe": 1}
    outputs |= {"state": 3, "strikes": 3, "cause": 4, "cause_output": 4}
    assert ports(file.read_text(), "channel_b") == {
        **{name: ("input", width) for name, width in inputs.items()},
        **{name: ("output", width) for name, width in outputs.items()},
    }
    assert ".py" not in file.read_text(), "a path of the machine that exported it"


@pytest.mark.parametrize(
    ("flags", "commands"),
    [
        ("--commands serial", set()),
        pytest.param("--status-port", {"cmd", "ack"}, marks=pytest.mark.slow),
    ],
)
def test_a_port_replaces_the_command_pins_or_stands_beside_them(flags, commands):
    verilog = export("channel-a", "--address", 7, *flags.split()).stdout
    inputs = {name for name, (way, _) in ports(verilog, "channel_a").items() if way == "input"}
    assert inputs == {"clk", "rst", "sref", "readback", "link_rx", "host_rx", "build"} | commands
    assert "address = 7" in verilog


def test_no_wire_has_the_name_of_another_wires_bit():
    """Yosys's ABC9 has joined such wires, and so shorted two outputs' votes."""
    text = exported(Design(FAST_THREE_OUTPUTS.config), "channel-a", 12e6)
    for module in text.split("endmodule"):
        arrays = set(re.findall(r"\\(\w+)\[\d+\] ;", module))
        assert not arrays & set(re.findall(r" (\w+);", module))


def test_the_unit_has_both_channels_pins_and_no_reset(tmp_path):
    verilog = export("unit", "--outputs", 8, "--watchdog-clock", "2.5 MHz").stdout
    inputs = {"cmd": 8, "ack": 1, "readback": 8}
    outputs = {"out": 8, "con": 8, "alive": 1, "running": 1, "failsafe": 1}
    outputs |= {"state": 3, "strikes": 3, "cause": 4, "cause_output": 4}
    assert ports(verilog, "safe_output_unit") == {
        **{"clk": ("input", 1), "watchdog_clk": ("input", 1), "sref": ("output", 1)},
        **{f"{s}_{name}": ("input", width) for name, width in inputs.items() for s in "ab"},
        **{f"{s}_{name}": ("output", width) for name, width in outputs.items() for s in "ab"},
    }
    header = verilog.partition("module ")[0]
    for line in (f"safe-output-unit {__version__}", "outputs = 8", "watchdog_clock = 2.5 MHz"):
        assert line in header


def test_a_channel_can_have_its_reset_and_watchdog():
    names = ports(export("channel-b", "--watchdog-clock", "6MHz").stdout, "channel_b")
    assert {"clk", "watchdog_clk", "link_rx"} <= {*names} and "rst" not in names


EVERYTHING = "--app axle-counter --link ethernet --redundancy standby --status-port"


@pytest.mark.parametrize(
    "flags",
    [
        "reference",
        "unit --outputs 3 --commands serial --clock 14.7456MHz",
        f"channel-b {EVERYTHING}",
        *(
            pytest.param(flags, marks=pytest.mark.slow)
            for flags in (
                *("unit", "channel-a", f"unit {EVERYTHING}", "unit --app crossing --clock 100MHz"),
                *("unit --profile fast --outputs 16", "unit --profile smart-switch --strikes 1"),
                "unit --code-bits 32 --pulse 110us --settle 10us --no-crc --redundancy parallel",
            )
        ),
    ],
)
def test_no_simulator_has_a_warning_and_each_port_has_a_comment(flags, tmp_path):
    result = export(*flags.split(), "-o", tmp_path / "part.v")
    assert (result.returncode, result.stderr) == (0, "")
    verilog = (tmp_path / "part.v").read_text()
    assert "lint_off" not in verilog
    program = str(VERILATOR_ROOT / "bin" / "verilator_bin")
    run_program(
        [program, "--lint-only", "part.v"], tmp_path, {"VERILATOR_ROOT": str(VERILATOR_ROOT)}
    )

    heading = re.search(r"(?ms)^module .*?^\);", verilog)[0]
    declared = re.findall(r"(?m)^  (?:in|out)put .*", heading)
    assert declared and all(re.search(r" // \w", line) for line in declared)
    for register in re.findall(r"(?:.*\(\*.*\n)*  reg .*\bstage[01]\b", verilog):
        assert "async_reg" in register
    if shutil.which("iverilog"):
        icarus = subprocess.run(["iverilog", "-g2005", "part.v"], cwd=tmp_path, capture_output=True)
        assert (icarus.returncode, icarus.stderr) == (0, b"")


def test_a_redundant_unit_is_one_of_the_two():
    names = Export(Design(redundancy="standby"), "unit", 12e6).ports
    assert {"a_second", "b_second", "a_partner_rx", "b_partner_tx"} <= {port.name for port in names}


def test_each_protected_register_has_every_tools_attributes_and_no_wire_has_keep():
    """Yosys 0.71's ABC9 joins the bits of a kept wire."""
    verilog = export_part(Design(commands="serial"), "channel-a", 12e6, 8_000_000)
    found = re.findall(r"((?: *\(\*.*\n)+) *(reg|wire) (?:\[\d+:0\] )?(\w+)", verilog)
    attributes = {
        name: set(re.findall(r"\(\* (\w+)", text)) for text, kind, name in found if kind == "reg"
    }
    fixed = {"preserve", "dont_merge", "dont_retime", "syn_preserve", "syn_allow_retiming"}
    for name in ("latch", "vote", "verdict", "phase", "acknowledge", "command_0"):
        assert attributes.pop(name) >= {*fixed, "dont_touch", "fsm_encoding", "syn_state_machine"}
    for name in ("stage0", "stage1"):
        assert attributes.pop(name) >= {*fixed, "async_reg", "shreg_extract", "altera_attribute"}
    assert attributes.keys() == {"counts", "pages"}  # the log's memories
    assert not [name for text, _, name in found if re.search(r"\bkeep\b", text)]


@pytest.mark.slow
def test_widening_the_operands_changes_no_logic(tmp_path):
    counter = Application(load_settings("axle-counter"))
    design = Design(load_config(outputs=5), commands=counter, link="ethernet", uart="own")
    channel = ChannelAssembly(design, Side.B, 14.7456e6)
    (tmp_path / "design.il").write_text(rtlil.convert(channel))
    shutil.copy(Path(hdl.flow.__file__).with_name("widths.v"), tmp_path)
    script = [
        "read_rtlil design.il; proc -norom; flatten; opt -keepdc; memory -nomap",
        # With every register and memory as a port, only the logic between them is compared.
        "async2sync; dffunmap; rename -enumerate t:$dff t:$mem_v2; expose -evert t:$dff t:$mem_v2",
        "opt_clean -purge; copy top before; techmap -map widths.v top",
        "miter -equiv -flatten -make_assert before top miter; hierarchy -top miter",
        "opt_merge; sat -verify -prove-asserts",
    ]
    run_tool("yosys", ["-q", "-p", "; ".join(script)], tmp_path)


def test_a_component_may_hold_a_module_that_is_defined_elsewhere():
    class Outer(wiring.Component):
        level: wiring.Out(1)

        def elaborate(self, platform):
            m, inner = Module(), Signal()
            m.submodules.part = Instance("elsewhere", o_value=inner)
            m.d.comb += self.level.eq(~inner)
            return m

    assert "elsewhere part (" in to_verilog(Outer(), "outer")


def test_the_reference_goes_to_standard_output():
    expected = {"clk": ("input", 1), "rst": ("input", 1), "sref": ("output", 1)}
    assert ports(export("reference").stdout, "reference") == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["chanel-a"], "did you mean 'channel-a'"),
        (["channel-a", "--clock", "12"], "has no unit"),
        (["channel-a", "--clock", "1MHz"], "8 to 500 MHz"),
        (["channel-a", "--outputs", "17"], "outputs = 16"),
        (["channel-a", "--address", "2"], "--address needs a port"),
        (["unit", "--watchdog-clock", "32kHz"], "100 kHz to 100 MHz"),
        (["unit", "--watchdog-clock", "0 MHz"], "100 kHz to 100 MHz"),
        (["reference", "--watchdog-clock", "8MHz"], "has no watchdog"),
        (["channel-a", "--config", "missing.toml"], "missing.toml"),
    ],
)
def test_bad_input_leaves_the_old_file(tmp_path, arguments, message):
    file = tmp_path / "a.v"
    file.write_text("earlier")
    result = export(*arguments, "-o", file)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert message in result.stderr
    assert file.read_text() == "earlier"


async def power_up(rig):
    await rig.wait(2 * MS)
    return rig.trace.changes


async def stuck_on(rig):
    await run_with(rig, 1)
    await reaction_to(rig, "a.switch.stuck-on")
    return rig.trace.changes


@needs_icarus
@pytest.mark.parametrize("story", [power_up, pytest.param(stuck_on, marks=pytest.mark.slow)])
def test_icarus_sees_no_x_and_agrees_with_verilator_on_every_edge(story):
    """The rig stops at the first X or Z on a pin. It gives no reset: the initial values must do."""
    on_icarus = run_procedure(story, FAST, simulator="icarus")
    assert on_icarus == run_procedure(story, FAST, simulator="verilator")
    assert len(on_icarus["alive_a"]) > 4
