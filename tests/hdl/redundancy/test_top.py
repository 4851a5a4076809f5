"""Two units on one chip, and as exported parts."""

import json
import re
from pathlib import Path

import pytest
from amaranth.hdl import Fragment
from hdl.chip.target import Target, find_board

from hdl.chip.pinout import allocate, pin_table
from hdl.config import Config
from hdl.flow.steps import Flow
from hdl.redundancy.modes import Redundancy
from hdl.redundancy.partner import PartnerLink
from hdl.states import Side
from tests.support.builds import run_build
from tests.support.exports import export, ports
from tests.support.pins import all_connections, closes_a_switch, switch_balls

MANUAL = Path(__file__).parents[3] / "docs" / "reference/pins.md"
ULX3S = find_board("ulx3s")


def pair(outputs=1):
    return Target(ULX3S, Config(outputs=outputs), redundancy=Redundancy.STANDBY)


def test_no_pin_closes_a_switch_in_one_build_and_drives_something_else_in_another():
    ours = allocate(pair(outputs=2))
    assert len({each.pin.ball for each in ours}) == len(ours)
    reserved = switch_balls(ULX3S) | {each.pin.ball for each in ours if closes_a_switch(each)}
    for each in ours + all_connections(ULX3S):
        if each.pin.ball in reserved and each.wiring.direction == "out":
            assert closes_a_switch(each), each


def test_the_manual_has_the_pins_of_the_build():
    assert pin_table(allocate(pair(outputs=2))) in MANUAL.read_text(encoding="utf-8")


def test_the_default_design_holds_nothing_of_it():
    default = Flow(Target(find_board("icebreaker"), Config()))
    assert "partner" not in default.sources["safe_output.il"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board icebreaker", "do not fit the iCEBreaker.*--board ulx3s.*hdl.export"),
        ("--board ulx3s --outputs 3", "room for 2 with two units"),
        ("--board ulx3s --channel a", "leave out --channel"),
        ("--board ulx3s --commands serial", "leave out --commands serial"),
        ("--board ulx3s --address 255", "254"),
    ],
)
def test_what_cannot_be_built_is_refused(flags, message, tmp_path):
    result = run_build("--redundancy", "standby", *flags.split(), cwd=tmp_path)
    assert result.returncode == 2 and re.search(message, result.stderr), result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_exported_channel_has_the_pins_to_its_partner():
    plain, paired = (
        export("channel-b", *flags).stdout for flags in ([], ["--redundancy=parallel"])
    )
    inputs = dict.fromkeys(("second", "partner_rx"), ("input", 1))
    outputs = dict.fromkeys(("partner_tx", "on_duty", "partner_ready"), ("output", 1))
    assert ports(paired, "channel_b") == ports(plain, "channel_b") | inputs | outputs
    assert export("channel-b", "--redundancy=parallel", "--status-port").returncode == 2


@pytest.mark.slow
def test_the_build_keeps_all_four_channels_apart(tmp_path):
    result = run_build("--board", "ulx3s", "--redundancy", "standby", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    report = json.loads((tmp_path / "build/ulx3s-standby/report.json").read_text())
    assert report["redundancy"] == "standby" and report["fmax_mhz"] >= 25
    flip_flops = report["channel_flip_flops"]
    assert list(flip_flops) == ["u1_a", "u1_b", "u2_a", "u2_b"]
    assert min(flip_flops.values()) > 0.8 * max(flip_flops.values())


def test_a_unit_still_knows_a_partner_of_release_0_1_0():
    link = PartnerLink(Config(), Side.A, Redundancy.STANDBY)
    Fragment.get(link, None)  # or Amaranth warns that it was never used
    assert link._fingerprint == 0x0AF9
