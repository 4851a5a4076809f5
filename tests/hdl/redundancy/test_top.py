"""Two units on one chip, and as exported parts."""

import json
import re

import pytest
from amaranth.hdl import Fragment

from hdl.config import Config
from hdl.flow.checks import CheckedSteps
from hdl.redundancy.modes import Redundancy
from hdl.redundancy.partner import PartnerLink
from hdl.states import Side
from tests.support.builds import run_build
from tests.support.exports import export, ports
from tests.support.pins import on_board


def test_the_default_design_holds_nothing_of_it():
    default = CheckedSteps(on_board("icebreaker"))
    assert "partner" not in default.sources["safe_output.il"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board icebreaker", "iCEBreaker's pins run out.*u1_a_out0.*--board ulx3s"),
        ("--board ulx3s --outputs 3", "room for 2 with two units"),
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
