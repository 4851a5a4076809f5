"""Board files through the whole flow, and what its checks make of their clocks and ports."""

import json
import re
from types import SimpleNamespace

import pytest

from hdl import build
from hdl.flow.checks import CheckedSteps
from hdl.flow.netlist import Netlist
from hdl.flow.timing import checked_fmax
from hdl.support.errors import CheckError, InputError
from tests.support.board_files import HX8K, changed, chip_from, printed_board
from tests.support.builds import ROOT, default_build, run_build

WIRES = {
    name: {"bits": bits}
    for name, bits in {
        **{"logic_clock": [2], "oscillator": [3], "crystal": [4], "watchdog_clock": [5]},
        "a_common_inputs": [2, 3, 6],
    }.items()
}
TOP = {
    "netnames": WIRES,
    "ports": {"clock_0__io": {"bits": [7]}, "watchdog_clock_0__io": {"bits": [8]}},
    "cells": {
        "crystal_pin": {"connections": {"PACKAGE_PIN": [7], "D_IN_0": [4]}},
        "watchdog_pin": {"connections": {"PACKAGE_PIN": [8], "D_IN_0": [5]}},
    },
}
REPORTED = {
    **{"a_common_inputs[0]": 60, "$glbnet$a_common_inputs[1]": 40, "a_common_inputs[2]": 55},
    **{"crystal_$glb_clk": 300, "watchdog_clock": 200},
}
LEAST = dict(zip(REPORTED, (25, 25 * 1.3, 50, 100, 50 * 1.3), strict=True))


def fmax(folder, **changes):
    """Of a crystal of 100 MHz divided by 4, a watchdog clock of 50 MHz by 2, and a PHY."""
    board = chip_from(folder, HX8K.replace("12 MHz", "100 MHz").replace("8 MHz", "50 MHz")).board
    achieved = {name: mhz for name, mhz in (REPORTED | changes).items() if mhz}
    clocks = {name: {"achieved": mhz, "constraint": LEAST[name]} for name, mhz in achieved.items()}
    return checked_fmax(board, 50_000_000, clocks, TOP)


def test_the_crystals_fmax_is_what_both_the_divider_and_the_logic_allow(tmp_path):
    assert vars(fmax(tmp_path)) == {"crystal": 240, "logic": 60, "phy": 55}
    assert fmax(tmp_path, **{"crystal_$glb_clk": 150}).crystal == 150


@pytest.mark.parametrize(("net", "least"), [*LEAST.items()])
def test_each_clock_must_be_in_the_report_and_fast_enough(net, least, tmp_path):
    fmax(tmp_path, **{net: least + 0.1})
    with pytest.raises(CheckError, match="timing missed"):
        fmax(tmp_path, **{net: least - 0.1})
    with pytest.raises(CheckError, match="the timing report has no"):
        fmax(tmp_path, **{net: None})


def test_a_port_in_the_netlist_of_a_design_with_none_fails_the_check(tmp_path, tmp_path_factory):
    result = Netlist(default_build(tmp_path_factory).out / "safe_output.json", "top", "SB_DFF")
    with pytest.raises(CheckError, match=r"no serial port, yet the netlist has unit\.a\.port"):
        CheckedSteps(chip_from(tmp_path, HX8K))._check(result, tmp_path)


def built(folder, text, flags=""):
    (folder / "my card.toml").write_text(text)
    result = run_build("--board", "my card.toml", *flags.split(), cwd=folder)
    assert result.returncode == 0, result.stderr
    (path,) = folder.glob("build/my card*/report.json")
    report = json.loads(path.read_text())
    assert report["format_version"] == 1 and report["fmax_mhz"] >= report["clock_mhz"]
    log = (path.parent / "nextpnr.log").read_text()
    passed = {
        float(at): float(mhz) for mhz, at in re.findall(r"([\d.]+) MHz \(PASS at ([\d.]+)", log)
    }
    assert report["clock_mhz"] in passed
    return SimpleNamespace(report=report, passed=passed, stdout=result.stdout)


@pytest.mark.slow
def test_the_least_that_a_file_may_list(tmp_path):
    result = built(tmp_path, HX8K)
    assert (result.report["board"], result.report["device"]) == ("my card", "iCE40HX8K")
    assert result.report["port"]["uart"] is None and "it holds no serial port" in result.stdout
    assert "Watchdog   8 MHz from pin R9" in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chip", "crystal", "watchdog", "flags", "divider"),
    [
        ("up5k sg48", 100, 100, "", 8),
        ("up5k sg48", 20, 0, "--outputs 3 --commands serial", 1),
        ("u4k sg48", 8, 0.1, "", 1),
        ("lp8k cm225", 100, 25, "--outputs 4", 4),
        ("hx8k ct256", 100, 8, "--outputs 16", 4),
        ("hx4k tq144", 36, 100, "--link ethernet", 1),
        ("25k CABGA256", 100, 0, "--outputs 16", 2),
        ("um5g-25k CABGA381", 50, 100, "--channel b --link ethernet", 1),
    ],
)
def test_the_corners(chip, crystal, watchdog, flags, divider, tmp_path):
    text = printed_board("--device {} --package {} ".format(*chip.split()) + flags)
    if watchdog and "watchdog_clock" not in text:
        pin = "K1" if "CABGA" in chip else "48"
        text = f'watchdog_clock = {{ pin = "{pin}", frequency = "8 MHz" }}\n{text}'
    text = text.replace('"8 MHz"', f'"{watchdog}MHz"')
    result = built(tmp_path, changed(text, '"12 MHz"', f'"{crystal} MHz"'), flags)
    assert (result.report["clock_mhz"], result.report["clock_divider"]) == (crystal, divider)
    assert result.passed[crystal / divider] == result.report["logic_fmax_mhz"] or "ether" in flags
    assert (f"divided by {divider}\n" in result.stdout) == (divider > 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "board", ["blackice", "icesugar", "upduino_v3", "versa_ecp5", "logicbone", "supercon19badge"]
)
def test_what_is_printed_for_an_odd_board_builds(board, tmp_path):
    built(tmp_path, printed_board(f"--board {board} --channel a"), "--channel a")


@pytest.mark.slow
@pytest.mark.parametrize("chip", ["--device hx1k --package tq144", "--device lp384 --package cm49"])
def test_a_chip_that_is_too_small_is_bad_input(chip, tmp_path):
    (tmp_path / "card.toml").write_text(printed_board(f"{chip} --uart usb"))
    with pytest.raises(InputError, match="cells run out"):
        build.main(["--board", str(tmp_path / "card.toml"), "--out", str(tmp_path)])


@pytest.mark.parametrize(("name", "outputs"), [("hx8k", 8), ("ecp5", 1)])
def test_the_examples_have_their_pins(name, outputs, tmp_path):
    text = (ROOT / f"docs/examples/{name}.toml").read_text()
    assert chip_from(tmp_path, text, f"--outputs {outputs}").design.uart == "usb"
