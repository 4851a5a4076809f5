"""`python -m hdl.export`, and its Verilog in both simulators."""

import re
import shutil

import pytest

from hdl.design import Design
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
