"""Every mix of link, commands and redundancy is a design, and gets pins if any are left."""

import json
import re
from dataclasses import dataclass

import pytest
from amaranth import Module
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.assembly import assemble
from hdl.chip.fitting import find_board
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.flow.checks import CheckedSteps
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from hdl.support.errors import InputError
from hdl.support.pins import CONTACT
from tests.support.builds import run_build
from tests.support.exports import export, ports
from tests.support.pins import APPLICATIONS, labels, mixes, on_board

WHOLE_SYSTEM = ["--link", "ethernet", "--commands", "serial", "--redundancy", "standby"]
ALWAYS = {"sref", "readback", "out", "con", "alive", "running", "failsafe"}
ALWAYS |= {"state", "strikes", "cause", "cause_output", "clk", "rst"}
CARD = {"card_clock", "card_load", "card_out", "card_in", "to_peer", "from_peer", "ack"}
PORTS_OF = {
    "--link wire": {"link_rx", "link_tx"},
    "--link ethernet": {"rmii_ref_clk", "rmii_crs_dv", "rmii_rxd", "rmii_tx_en", "rmii_txd"},
    "--commands pins": {"cmd", "ack"},
    "--commands serial": {"host_rx", "host_tx", "build"},
    "--app crossing": CARD,
    "--app axle-counter": CARD | {"line_rx", "line_tx"},
    "": set(),
    "--redundancy standby": {"second", "partner_rx", "partner_tx", "on_duty", "partner_ready"},
}


def test_names_are_read_as_people_write_them():
    design = Design(channel="B", link="Ethernet", redundancy="standby")
    assert design.channel is Side.B and design.redundancy is Redundancy.STANDBY
    assert design == Design(channel=Side.B, link="ethernet", redundancy=Redundancy.STANDBY)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"link": "ethrnet"}, "did you mean 'ethernet'"),
        ({"commands": "usb"}, "pins, serial"),
        ({"address": 256}, "0 to 255"),
        ({"address": 255, "redundancy": "standby"}, "ends at 254"),
        ({"commands": APPLICATIONS[1]}, "has 3 outputs"),
        ({"commands": APPLICATIONS[0], "demo": True}, "would both command"),
        ({"channel": "a", "demo": True}, "both channels"),
    ],
)
def test_what_cannot_work_anywhere_is_refused_with_the_reason(choices, message):
    with pytest.raises(InputError, match=message):
        Design(**choices)


@pytest.mark.parametrize("board", ["icebreaker", "ulx3s"])
def test_every_mix_has_a_pin_for_each_wire_that_it_needs_or_is_told_that_they_ran_out(board):
    for design in mixes():
        try:
            chip = Chip(design, find_board(board))
        except InputError as error:
            assert re.match(r"the \w+'s pins run out: it has none for \w+", str(error))
            is_roomy = board == "ulx3s" and (design.channel or not design.redundancy)
            assert not is_roomy, design
            continue
        inputs = {net for net, how in chip.assembly.wirings.items() if how.direction == "in"}
        unwired = inputs - {pad.net for pad in chip.pads}
        assert all(re.search("host_rx|build", net) for net in unwired), design
        assert len({each.pin.ball for each in chip.connections}) == len(chip.connections)


@pytest.mark.parametrize("side", Side)
def test_each_of_the_four_boards_is_wired_as_with_any_one_of_its_features(side):
    features = {"link": "ethernet", "commands": "serial", "redundancy": "standby"}
    whole = labels(on_board("ulx3s", 5, channel=side, **features))
    for key, value in features.items():
        alone = labels(on_board("ulx3s", 5, channel=side, **{key: value}))
        assert {name: whole[name] for name in alone.keys() & whole.keys()}.items() <= alone.items()
    for name in ("host_rx", "host_tx", "second", "partner_rx", "partner_tx", "on_duty"):
        assert f"{side}_{name}" in whole


def test_the_four_builds_go_to_four_folders():
    boards = [{"channel": side, "address": unit} for side in Side for unit in (1, 2)]
    assert len({on_board("ulx3s", redundancy="standby", **each).name for each in boards}) == 4


@pytest.mark.parametrize("application", APPLICATIONS, ids=lambda each: each.label)
def test_between_two_boards_a_broken_wire_of_an_application_reads_0(application):
    for side in Side:
        chip = on_board("ulx3s", len(application.relays), channel=side, commands=application)
        sent, heard = (
            [each for each in chip.connections if name in each.signal]
            for name in ("to_peer", "from_peer")
        )
        assert len(sent) == len(heard) > len(application.relays)
        assert all(each.active_low for each in sent + heard)
        assert {each.wiring.pull for each in heard} == {"up"}


def test_an_assembly_has_no_member_for_what_joins_its_channels_and_no_primitive():
    assembly = assemble(Design(Config(), redundancy="standby", commands="serial"), 12e6, 6_000_000)
    members = set(assembly.signature.members)
    assert {"u1_sref", "u2_b_out", "u2_a_host_rx", "build"} <= members
    assert not [name for name in members if re.search("link|partner_[rt]x|second|cmd", name)]
    assert not re.search(r"cell \\(?!top)", rtlil.convert(assembly))


@dataclass(frozen=True)
class Lever:
    """A source of commands that the project has never heard of."""

    extra: tuple = ()
    label = "lever"
    relays = ("points",)

    def part(self, side, clock_hz):
        class Part(wiring.Component):
            def elaborate(self, platform):
                m = Module()
                m.d.sync += self.cmd.eq(self.lever & self.running)
                return m

        part = Part({"lever": In(1), "running": In(1), "cmd": Out(1), **dict(self.extra)})
        part.wirings = {"lever": CONTACT}
        return part


def test_a_new_source_of_commands_gets_its_pins_with_no_change_to_the_project():
    chip = on_board("ulx3s", commands=Lever(), link="ethernet", channel="a", redundancy="standby")
    assert "a_cmd0" not in labels(chip)
    assert "a_lever_0__io" in CheckedSteps(chip).sources["safe_output.lpf"]


@pytest.mark.parametrize(
    ("member", "message"),
    [(("runing", In(1)), "no part drives `runing`"), (("out", Out(1)), "two parts drive `out`")],
)
def test_a_part_that_does_not_fit_is_refused(member, message):
    with pytest.raises(ValueError, match=message):
        assemble(Design(commands=Lever((member,))), 12e6)


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param(
            mix,
            id=" ".join(mix),
            marks=[pytest.mark.slow]
            * (mix != ("--link ethernet", "--commands serial", "--redundancy standby")),
        )
        for link in tuple(PORTS_OF)[:2]
        for commands in tuple(PORTS_OF)[2:6]
        for redundancy in tuple(PORTS_OF)[6:]
        for mix in [(link, commands, redundancy)]
    ],
)
def test_every_mix_exports_with_the_ports_of_each_choice_and_no_other(flags):
    result = export("channel-b", *" ".join(flags).split())
    assert result.returncode == 0, result.stderr
    assert set(ports(result.stdout, "channel_b")) == ALWAYS.union(*map(PORTS_OF.get, flags))


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        *(
            f"--board ulx3s --channel {side} --address {unit} {' '.join(WHOLE_SYSTEM)}"
            for side, unit in ("a1", "b2")
        ),
        "--board ulx3s --link ethernet",
        "--board ulx3s --redundancy parallel --commands serial",
        "--board ulx3s --redundancy standby --demo",
        "--board ulx3s --channel b --app crossing",
        "--board ulx3s --channel b --app axle-counter --end 2",
        "--board ulx3s --app axle-counter --app-config small.toml --redundancy standby",
        "--board icebreaker --channel a --commands serial --redundancy standby",
        "--board icebreaker --uart own",
    ],
)
def test_a_mix_builds_with_its_netlist_checked(flags, tmp_path):
    (tmp_path / "small.toml").write_text("block_inputs = 0")
    result = run_build(*flags.split(), "--out", "out", cwd=tmp_path)
    assert result.returncode == 0 and "Warning" not in result.stderr, result.stderr
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["link"] == ("ethernet" if "ethernet" in flags else "wire")
    assert bool(report["redundancy"]) == ("--redundancy" in flags)
    assert report.get("phy_fmax_mhz", 50) >= 50 and report["fmax_mhz"] >= report["clock_mhz"]


@pytest.mark.slow
def test_a_design_that_has_the_pins_and_not_the_cells_is_told_so(tmp_path):
    flags = ["--board", "icebreaker", "--demo", "--redundancy", "standby"]
    result = run_build(*flags, "--out", "out", cwd=tmp_path)
    assert result.returncode == 2, result.stderr
    assert re.search(r"logic cells run out: .* takes \d+, and the FPGA has 5280", result.stderr)
    assert not list(tmp_path.glob("out/*.bin"))
