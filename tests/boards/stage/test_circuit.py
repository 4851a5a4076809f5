"""The schematic, the netlist, the parts list and the wiring tell of one circuit."""

import re
from collections import defaultdict
from xml.etree import ElementTree

import pytest

from boards.stage import netlist, tables
from boards.stage.circuit import OPTIONS, PARTS, fitted
from boards.stage.devices import PMOD, Kind
from boards.stage.schematic import draw
from boards.stage.sheet import Sheet
from hdl.chip.fitting import find_board
from hdl.chip.top import Chip
from hdl.config import load_config
from hdl.design import Design

LINKS = {"R141", "R142", "R241", "R242"}
ON_THE_BOARD = {ref for ref, part in PARTS.items() if part.device.kind is not Kind.CONNECTOR}
ON_THE_BOARD -= LINKS


def elements(file="stage-options.cir"):
    """Each line of a shipped netlist, as its nodes and its value, by the part's name."""
    text = netlist.MODELS.with_name(file).read_text()
    lines = [line.split() for line in text.splitlines() if line[0] not in "*."]
    return {re.search(r"[A-Z]\d+", name)[0]: (nodes, value) for name, *nodes, value in lines}


def nets_of(nodes_by_part):
    nets = defaultdict(set)
    for ref, nodes in nodes_by_part.items():
        for pin, net in zip(PARTS[ref].device.pins, nodes, strict=True):
            nets[net].add((ref, pin))
    return nets


def differences(sheet):
    """The nets that the drawing gets wrong, or names wrongly."""
    nodes = {ref: nodes for ref, (nodes, _) in elements().items()}
    nodes |= {ref: PARTS[ref].nets.values() for ref in PARTS.keys() - ON_THE_BOARD}
    drawn = sheet.nets()
    return {
        net
        for net, pins in nets_of(nodes).items()
        if {*pins, net} not in [{*g, net} for g in drawn]
    }


def test_the_lines_of_the_schematic_make_the_nets_of_the_netlist():
    assert differences(draw()) == set()


def test_without_options_the_links_join_each_switch_to_the_supply():
    plain = elements("stage.cir")
    assert plain.keys() == {ref for ref in ON_THE_BOARD if int(ref[1:]) % 100 < 20}
    assert (plain["Q103"][0][2], plain["Q203"][0][2]) == ("v24", "v0")
    assert plain["U102"][0][2:] == ["bias_a", "drive_a", "v24"]
    for options, links in (((), LINKS), (["contact_time"], LINKS), (["cutoff"], set())):
        listed = {ref for row in tables.parts_list(options)[1:] for ref in row[0].split(", ")}
        assert listed == fitted(options).keys() | links


def test_a_wire_too_many_is_noticed():
    sheet = draw()
    sheet.wire((34.5, -16), (34.5, -19))  # across the coil's clamp
    assert differences(sheet) == {"coil_p", "coil_n"}


def test_a_diode_drawn_backwards_is_noticed(monkeypatch):
    rightly = Sheet.part

    def wrongly(sheet, ref, first, second, *rest):
        rightly(sheet, ref, *((second, first) if ref == "D102" else (first, second)), *rest)

    monkeypatch.setattr(Sheet, "part", wrongly)
    assert differences(draw()) == {"a_rail", "a_flying"}


def number(text):
    digits, prefix = re.match(r"([\d.]+) ?([kunµ]?)", text).groups()
    return float(digits) * {"": 1, "k": 1e3, "u": 1e-6, "µ": 1e-6, "n": 1e-9}[prefix]


def test_the_parts_list_has_the_values_of_the_schematic_and_the_netlist():
    _, *rows = tables.parts_list(OPTIONS)
    listed = {ref: row for row in rows for ref in row[0].split(", ")}
    assert sum(int(row[1]) for row in rows) == len(listed)
    assert listed.keys() == PARTS.keys() - LINKS
    assert elements().keys() == ON_THE_BOARD
    written = " ".join(ElementTree.fromstring(draw().svg()).itertext())
    for ref, (_, spice) in elements().items():
        _, _, value, order, _ = listed[ref]
        assert f" {ref} {value} " in " ".join(written.split()) + " "
        if ref[0] in "RC":
            assert number(value) == pytest.approx(number(spice))
        elif ref[0] != "F":
            assert spice.replace("_", "") in order.replace("-", "")


@pytest.mark.parametrize(("column", "board"), [(2, "icebreaker"), (3, "ulx3s")])
@pytest.mark.parametrize(
    ("keys", "signals"),
    [
        ({}, 12),
        ({"contact_time": "30ms"}, 14),
        ({"cutoff": True}, 18),
        (
            {"cutoff": True, "contact_time": "30ms", "on_fault": "output", "retest": True},
            20,
        ),
    ],
)
def test_the_wiring_goes_to_the_pins_of_the_bitstream(column, board, keys, signals):
    chip = Chip(Design(load_config(**keys)), find_board(board))
    built = {each.signal: each for each in chip.connections}
    rows = [row for row in tables.wiring(keys)[1:] if row[1] not in ("GND", "3V3")]
    assert len(rows) == signals
    for row in rows:
        ref, number = row[0].split(".")
        assert row[column] == built[row[1]].pin.label
        if board == "icebreaker" and PARTS[ref].device is PMOD:
            assert row[column] == f"PMOD1{row[1][0].upper()}.{number}"
        (pin,) = (pin for pin, at in PARTS[ref].device.pins.items() if at == number)
        net, connection = PARTS[ref].nets[pin], built[row[1]]
        assert net == row[1].removesuffix("0")
        # The simulations take `readback` as active low, and what they drive as active high.
        assert connection.active_low == (pin.removeprefix("feed_") not in ("out", "con", "alive"))
        if rail := {"pull-down": "gnd", "pull-up": "3v3"}.get(connection.wiring.external):
            pull = (sorted([net, f"{net[0]}_{rail}"]), "4700")
            assert pull in [(sorted(nodes), value) for nodes, value in elements().values()]


def test_only_optocouplers_join_the_channels_and_the_field():
    def domains(nets):
        return {net[:2] if net[:2] in ("a_", "b_") else "field" for net in nets}

    for ref, (nodes, value) in elements().items():
        halves = (nodes[:2], nodes[2:]) if value.startswith("ACPL") else (nodes,)
        assert all(len(domains(half)) == 1 for half in halves), ref
        assert len(domains(nodes)) == len(halves), ref


def test_every_model_says_where_its_figures_come_from():
    paragraphs = netlist.MODELS.read_text().split("\n\n")[1:]
    for name in {value for _, value in elements().values() if not value[0].isdigit()}:
        (model,) = (text for text in paragraphs if re.search(rf"(model|subckt) {name} ", text))
        assert re.search(r"^\* (SHEET|ASSUMED) ", model, re.MULTILINE), name
