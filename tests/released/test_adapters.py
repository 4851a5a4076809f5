"""A program written for release 0.1.0 still gets gateware, pins and boards from the old names."""

import subprocess
import sys
from dataclasses import replace

import pytest
from amaranth.back import rtlil

from tests.support.builds import ROOT


def test_no_command_loads_an_adapter():
    commands = "hdl.build, hdl.export, sim.run, sim.check, sim.serve, sim.campaign.__main__"
    script = f"import sys, {commands}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert [name for name in loaded if "_released." in name or name == "boards.board"] == []


def test_every_way_to_import_a_moved_name_gives_the_same_thing():
    import hdl.errors
    from hdl.errors import InputError

    from hdl import errors, files
    from hdl.support import errors as home

    assert hdl.errors.InputError is errors.InputError is InputError is home.InputError
    everything = {}
    exec("from hdl.files import *", everything)
    assert everything["write_text"] is files.write_text and "read_toml" in everything
    with pytest.raises(ImportError):
        from hdl.errors import NoSuchError  # noqa: F401


def test_the_components_have_their_pins_and_elaborate():
    from hdl.host.hosted import HostedChannel
    from hdl.redundancy.channel import PairedChannel

    from hdl.config import Config
    from hdl.host.settings import PortSettings
    from hdl.link.link import Link
    from hdl.redundancy.modes import Redundancy
    from hdl.states import Side
    from hdl.unit import Unit

    hosted = HostedChannel(Config(), Side.A, 12e6, PortSettings(serial=True))
    paired = PairedChannel(Config(), Side.B, 12e6, Redundancy.STANDBY, watched=True)
    link = Link(Config(), Side.A)
    unit = Unit(Config(), list(Side), 12_000_000, 6_000_000, PortSettings())
    for part, pins in (
        (hosted, [hosted.host_tx, hosted.out]),
        (paired, [paired.partner_tx, paired.on_duty, paired.out]),
        (link, [link.tx]),
        (unit, [unit.sref, unit.ports[Side.A].tx, unit.channels[Side.B].report.strike]),
    ):
        text = rtlil.convert(part, ports=pins, emit_src=False)
        assert text.partition("\nend\n")[0].count(" output ") == len(pins)


@pytest.mark.parametrize("name", ["icebreaker", "ulx3s"])
def test_a_board_in_the_released_form_takes_a_change_of_pin(name):
    from hdl.pinout import allocate
    from hdl.target import Target, find_board

    from boards import BOARDS
    from boards.board import Pin
    from hdl.config import Config
    from hdl.flow import Flow

    shipped, board = next(iter(BOARDS[name].values())), find_board(name)
    assert shipped.channels["b"].alive == board.channels["b"].alive == shipped.pins["b_alive"]
    before = allocate(Target(shipped, Config(outputs=2)))
    assert allocate(Target(board, Config(outputs=2))) == before
    moved = Target(replace(board, sref=Pin("mine", "99")), Config(outputs=2))
    assert [(c.signal, c.pin.ball) for c in allocate(moved) if c not in before] == [("sref", "99")]
    if name == "icebreaker":
        assert "sref_0__io 99" in Flow(moved).sources["safe_output.pcf"]
