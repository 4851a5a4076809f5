"""The exported unit in a user's design, through Yosys, and `hdl.check_netlist` on the result."""

import json
import re
from functools import cache

import pytest

from hdl.check_netlist import main
from hdl.flow.export import export_part
from hdl.flow.toolchain import run_tool
from hdl.support.errors import CheckError, InputError
from tests.support.procedures import STANDARD, STANDARD_FIELD

SPARSE_BITS = 4 + 3 + 4 + 3  # the latch, one vote, the watchdog's verdict, the power-on reset
SYNCHRONISED = 5 + 3  # sref, cmd, ack, readback and link_rx; and three between the clocks

# One source for both channels' commands tempts synthesis the most.
USERS_DESIGN = """
module top (input clk, rc, cmd, ack, input [1:0] readback, output [1:0] out, con, alive);
  reg wanted = 0;
  always @(posedge clk) wanted <= cmd;
  safe_output_unit relay (
    .clk(clk), .watchdog_clk(rc), .a_cmd(wanted), .b_cmd(wanted), .a_ack(ack), .b_ack(ack),
    .a_readback(readback[0]), .b_readback(readback[1]), .a_out(out[0]), .b_out(out[1]),
    .a_con(con[0]), .b_con(con[1]), .a_alive(alive[0]), .b_alive(alive[1]));
endmodule
"""
FLATTEN = "setattr -mod -unset keep_hierarchy; flatten; opt_clean"


@cache
def unit(design=STANDARD.design):
    return export_part(design, "unit", 12e6)


def synthesised(folder, script, without=None):
    verilog = unit()
    if without:
        verilog, removed = re.subn(rf"\(\* {without} = .*", "", verilog)
        assert removed
    (folder / "design.v").write_text(verilog + USERS_DESIGN)
    script = f"read_verilog design.v; hierarchy -top top; {script}; check -assert"
    run_tool("yosys", ["-q", "-l", "log", "-p", f"{script}; write_json design.json"], folder)
    return folder / "design.json"


def net(connections, *ports):
    (found,) = (bits for port, bits in connections.items() if port.upper() in ports)
    return found


def slow(*scripts):
    return [pytest.param(script, marks=pytest.mark.slow) for script in scripts]


@pytest.mark.parametrize(
    "script",
    [
        "synth_gowin",
        *slow("synth_xilinx", "synth_xilinx -flatten", f"synth_ice40; {FLATTEN}", "synth_anlogic"),
        *slow("synth_ice40", "synth_ecp5", "synth -flatten"),
        *slow("synth_xilinx -flatten -dff", f"synth_ice40 -dff; {FLATTEN}"),
    ],
)
def test_yosys_keeps_the_channels_their_codes_and_their_synchronisers(script, tmp_path, capsys):
    netlist = synthesised(tmp_path, script)
    assert main([str(netlist)]) == 0
    lines = capsys.readouterr().out.splitlines()
    for side, line in zip("ab", lines, strict=False):
        assert re.fullmatch(
            rf"relay\.{side}: 4\d\d flip-flops, one for each of {SPARSE_BITS} sparse bits", line
        )
    assert lines[2:] == ["The 2 channels share no cell.", "PASS"]

    chains = 0
    for module in json.loads(netlist.read_text())["modules"].values():
        stages = [
            c["connections"] for c in module["cells"].values() if "synchroniser" in c["attributes"]
        ]
        chains += sum(
            net(first, "Q") == net(second, "D", "DI") for first in stages for second in stages
        )
    assert chains == 2 * SYNCHRONISED


def test_without_the_attributes_the_channels_are_merged_and_that_is_found(tmp_path):
    with pytest.raises(CheckError, match=r"channels relay.a and relay.b share \d+ cells"):
        main([str(synthesised(tmp_path, "synth -flatten -noabc", without="keep(_hierarchy)?"))])


def test_without_its_attribute_a_sparse_code_is_cut_down_and_that_is_found(tmp_path):
    with pytest.raises(
        CheckError, match=rf"relay.a: it has flip-flops for 1[0-3] of {SPARSE_BITS}"
    ):
        main([str(synthesised(tmp_path, "synth -flatten -noabc", without="keep"))])


@pytest.mark.slow
@pytest.mark.parametrize("script", ["synth_ice40", "synth -flatten -noabc"])
def test_the_options_codes_are_kept_and_counted(script, tmp_path, capsys):
    """The three flip-flops of a filter's level have one input, so only `keep` holds them apart."""
    bits = SPARSE_BITS + 3 + 3 + 3  # the isolation, and the levels of `cmd` and `ack`

    def checked(verilog):
        (tmp_path / "unit.v").write_text(verilog)
        steps = f"read_verilog unit.v; {script} -top safe_output_unit; write_json unit.json"
        run_tool("yosys", ["-q", "-p", steps], tmp_path)
        return main([str(tmp_path / "unit.json")])

    verilog = unit(STANDARD_FIELD.design)
    assert checked(verilog) == 0
    assert capsys.readouterr().out.count(f"one for each of {bits} sparse bits") == 2

    unkept = r"(?s)(module \\\S+_debouncer .*?endmodule)"
    verilog = re.sub(unkept, lambda module: re.sub(r"\(\* keep = .*", "", module[1]), verilog)
    with pytest.raises(CheckError, match=f"flip-flops for {bits - 4} of {bits}"):
        checked(verilog)


@pytest.fixture(scope="module")
def sound_netlist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("netlist")
    return synthesised(folder, f"synth -flatten -noabc; {FLATTEN}").read_text()


def lose_channel_b(top):
    del top["cells"]["relay.b"]


def lose_both_channels(top):
    del top["cells"]["relay.a"], top["cells"]["relay.b"]


def lose_the_inputs(top):
    for name in ("clk", "cmd"):
        del top["netnames"][f"relay.a.{name}"], top["netnames"][f"relay.b.{name}"]


def lose_the_count(top):
    del top["cells"]["relay.a"]["attributes"]["module_safe_output_sparse_bits"]


def copy_one_sparse_bit_over_another(top):
    cells = top["cells"].values()
    first, second, *_ = (cell["attributes"] for cell in cells if "sparse" in cell["attributes"])
    second["sparse"] = first["sparse"]


def watch_the_clock_with_itself(top):
    top["netnames"]["relay.b.watchdog_clk"] = top["netnames"]["relay.b.clk"]


def undo_the_synthesis(top):
    next(cell for cell in top["cells"].values() if "DFF" in cell["type"])["type"] = "$dff"


def dissolve_an_output(top):
    top["netnames"]["relay.a.out"]["bits"][0] = 10**6


def reroute(top, old, new):
    for cell in top["cells"].values():
        for port, direction in cell["port_directions"].items():
            if direction == "input" and cell["connections"][port] == old:
                cell["connections"][port] = new


def share_the_time(top):
    reroute(top, *(top["netnames"][f"relay.{s}.channel.timebase.tick"]["bits"] for s in "ba"))


def bypass_a_sparse_bit(top):
    reroute(top, top["netnames"]["relay.b.power_on.phase"]["bits"][:1], ["1"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lose_channel_b, "relay.a is the only one left"),
        (lose_both_channels, "cannot be checked"),
        (lose_the_inputs, "share"),
        (lose_the_count, "no number"),
        (copy_one_sparse_bit_over_another, "for 13 of 14"),
        (watch_the_clock_with_itself, "relay.b has one clock"),
        (undo_the_synthesis, "has not been synthesised"),
        (dissolve_an_output, "cannot be checked"),
        (share_the_time, "share"),
        (bypass_a_sparse_bit, "relay.b: it has flip-flops for 13"),
    ],
)
def test_a_damaged_netlist_never_passes(sound_netlist, tmp_path, damage, message):
    file, design = tmp_path / "design.json", json.loads(sound_netlist)
    file.write_text(sound_netlist, encoding="utf-16")
    assert main([str(file)]) == 0
    damage(design["modules"]["top"])
    file.write_text(json.dumps(design))
    with pytest.raises((CheckError, InputError), match=message):
        main([str(file)])


def test_other_ways_to_write_a_sound_netlist_pass(sound_netlist, tmp_path):
    (tmp_path / "in.json").write_text(sound_netlist)
    script = "read_json in.json; splitnets -ports; write_json -compat-int out.json"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    assert main([str(tmp_path / "out.json")]) == 0


EMPTY = {"attributes": {}, "ports": {}, "cells": {}, "netnames": {}}
OF_ITSELF = EMPTY | {"cells": {"again": {"type": "top", "connections": {}}}}
UNDEFINED = EMPTY | {"cells": {"pll": {"type": "PLL", "connections": {"O": [2]}}}}


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("module top;", [], "not a netlist from Yosys"),
        ("[1]", [], "not a netlist from Yosys"),
        ({"top": {"cells": 1}}, [], "not a netlist from Yosys"),
        ({"top": OF_ITSELF}, [], "not a netlist from Yosys"),
        ({"top": EMPTY}, [], "holds no channel"),
        ({"top": UNDEFINED}, [], "no definition of 'PLL'"),
        ({"one": EMPTY, "two": EMPTY}, [], "--top"),
        ({"one": EMPTY, "two": EMPTY}, ["--top", "too"], "did you mean 'two'"),
    ],
)
def test_what_is_no_netlist_of_a_unit_is_bad_input(tmp_path, text, flags, message):
    file = tmp_path / "design.json"
    file.write_text(text if isinstance(text, str) else json.dumps({"modules": text}))
    with pytest.raises(InputError, match=message):
        main([str(file), *flags])
