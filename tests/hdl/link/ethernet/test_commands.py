"""`--link ethernet` in `hdl.build` and `hdl.export`."""

import json
import re
import shutil

import pytest

from hdl import build
from hdl.flow import steps as flow
from hdl.flow.checks import CheckedSteps
from hdl.states import Side
from hdl.support.errors import CheckError, InputError
from tests.support.builds import ROOT, run_build
from tests.support.exports import export, ports
from tests.support.pins import closes_a_switch, labels, on_board, switch_balls

RMII = {"rmii_ref_clk": ("input", 1), "rmii_crs_dv": ("input", 1), "rmii_rxd": ("input", 2)}
RMII |= {"rmii_tx_en": ("output", 1), "rmii_txd": ("output", 2)}


def target(side=Side.A, outputs=1):
    return on_board("ulx3s", outputs, channel=side, link="ethernet")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board icebreaker", "iCEBreaker's pins run out: it has none for .*rmii.*--board ulx3s"),
        ("--board ulx3s --channel b --outputs 10", "10 outputs do not fit the ULX3S's pins"),
        ("--board ulx3s --channel a --address 256", "0 to 255"),
    ],
)
def test_what_does_not_fit_is_refused(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        build.main([*flags.split(), "--link", "ethernet"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("side", Side)
def test_the_phy_moves_no_other_signal_and_nothing_of_it_can_close_a_switch(side):
    switches = switch_balls("ulx3s")
    for outputs in range(1, 6):
        wired = labels(on_board("ulx3s", outputs, channel=side))
        others = {s: pin for s, pin in labels(target(side, outputs)).items() if "rmii" not in s}
        assert others == {signal: pin for signal, pin in wired.items() if "link" not in signal}
        for each in target(side, outputs).connections:
            if each.pin.ball in switches and not closes_a_switch(each):
                assert (each.wiring.direction, each.wiring.pull) == ("in", "down"), each


def test_the_manual_has_the_builds_pins():
    page = (ROOT / "docs" / "guide/ethernet.md").read_text(encoding="utf-8")
    rows = re.findall(r"`(rmii_\w+)` \| \w+ \| (G\w+) \| (G\w+) \|", page)
    a, b = (labels(target(side)) for side in Side)
    assert sorted(rows) == sorted((name, a[name], b[name]) for name in a if "rmii" in name)


@pytest.mark.parametrize("flags", ["", pytest.param("--commands serial", marks=pytest.mark.slow)])
def test_the_exported_channel_has_rmii_in_place_of_the_wires(flags):
    verilog = export("channel-b", "--link", "ethernet", "--address", 7, *flags.split()).stdout
    pins = ports(verilog, "channel_b")
    assert {name: pin for name, pin in pins.items() if re.match("rmii|link", name)} == RMII
    assert "//   mac = 02:53:4f:00:07:0b" in verilog


def test_a_report_that_has_lost_the_phys_constraint_fails_the_build(tmp_path, monkeypatch):
    clocks = {"crystal": 25, "phy": 12}  # 12 MHz is what nextpnr assumes
    fmax = {name: {"achieved": 99, "constraint": mhz} for name, mhz in clocks.items()}
    report = {"utilization": {"TRELLIS_COMB": {"used": 1, "available": 2}}, "fmax": fmax}
    (tmp_path / "placement.json").write_text(json.dumps(report))
    pin = {"connections": {"I": [2], "O": [3]}}
    top = {"ports": {"clk25_0__io": {"bits": [2]}}, "cells": {"pin": pin}}
    top["netnames"] = {"crystal": {"bits": [3]}, "phy": {"bits": [4]}}
    (tmp_path / "safe_output.json").write_text(json.dumps({"modules": {"top": top}}))
    monkeypatch.setattr(flow, "run_tool", lambda *arguments: "")
    with pytest.raises(CheckError, match="no PHY clock"):
        CheckedSteps(target()).place_and_route(tmp_path)


@pytest.mark.slow
def test_the_build_meets_50_mhz_and_would_fail_if_it_did_not(tmp_path):
    result = run_build("--board", "ulx3s", "--channel", "a", "--link", "ethernet", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    out = tmp_path / "build" / "ulx3s-a-ethernet"
    report = json.loads((out / "report.json").read_text())
    assert (report["link"], report["mac"]) == ("ethernet", "02:53:4f:00:01:0a")
    assert report["phy_fmax_mhz"] >= 50 and report["fmax_mhz"] >= 25
    assert "PASS at 50.00 MHz" in (out / "nextpnr.log").read_text()
    assert "sref still needs its own wire" in result.stdout

    shutil.copy(out / "safe_output.json", tmp_path)
    constraints = (out / "safe_output.lpf").read_text()
    (tmp_path / "safe_output.lpf").write_text(constraints.replace(" 50000000", " 500000000"))
    with pytest.raises(CheckError, match=r"FAIL at 500.00 MHz"):
        CheckedSteps(target()).place_and_route(tmp_path)
