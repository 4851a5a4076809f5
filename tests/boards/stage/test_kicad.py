"""The files for making a board. `make verify-footprints` holds them to KiCad itself."""

import csv
import re

import pytest

from boards.stage import devices
from boards.stage.circuit import PARTS
from hdl.support.errors import InputError
from tests.benchmarks import footprints as check
from tests.support import kicad

FOOTPRINTS, NETS = kicad.read_netlist(kicad.NETLIST.read_text(encoding="utf-8"))
with kicad.NETLIST.with_name("bom.csv").open(encoding="utf-8-sig", newline="") as file:
    BILL = list(csv.DictReader(file))
BOUGHT = {ref: row for row in BILL for ref in row["references"].split(", ")}


def test_the_netlist_joins_what_the_circuit_joins():
    assert FOOTPRINTS.keys() == NETS.keys() == PARTS.keys()
    for ref, part in PARTS.items():
        assert set(NETS[ref].values()) == set(part.nets.values()), ref
    # From the packages' drawings.
    assert NETS["Q123"] == {"1": "feed_gate_a", "2": "feed_a", "3": "v24"}
    assert NETS["Q223"] == {"1": "feed_gate_b", "2": "v0", "3": "feed_b"}
    assert NETS["D1"] == {"1": "v24", "2": "fused"}
    assert NETS["U151"] == {"1": "lamp_a", "3": "v0", "4": "a_gnd", "5": "a_contact", "6": "a_3v3"}
    assert [NETS["J101"][pad] for pad in "1234"] == ["a_3v3", "a_3v3", "a_gnd", "a_gnd"]
    assert (NETS["J101"]["11"], NETS["J101"]["12"]) == ("a_out", "a_alive")


def test_no_net_has_only_one_pad():
    every = [net for pads in NETS.values() for net in pads.values()]
    assert [net for net in every if every.count(net) == 1] == []


def test_the_bill_has_each_part_once_with_the_netlists_footprint():
    assert sum(int(row["quantity"]) for row in BILL) == len(BOUGHT)
    assert {ref: row["footprint"] for ref, row in BOUGHT.items()} == FOOTPRINTS
    fits = [BOUGHT[ref]["fit"] for ref in ("Q103", "Q123", "R141", "U251")]
    assert fits == ["always", "with cutoff", "without cutoff", "with contact_time"]


def test_a_part_number_stands_for_one_value():
    assert len({(row["part number"], row["value"]) for row in BILL}) == len(
        {row["part number"] for row in BILL}
    )
    # As the maker's key spells them.
    numbers = [BOUGHT[ref]["part number"] for ref in ("R102", "R107", "R110", "R115", "R109")]
    assert numbers == [
        *(f"MMB02070C{code}FB200" for code in ("4709", "6800", "3301", "1002")),
        "AC03000001009JAC00",
    ]


def test_a_spreadsheet_takes_no_cell_for_a_formula_a_date_or_another_number():
    for cell in (cell for row in BILL for cell in row.values() if cell):
        assert cell[0].isalnum(), cell
        if re.fullmatch(r"[\d.,/:eE%+ -]+", cell):
            assert re.fullmatch(r"[1-9]\d{0,9}", cell), cell


def test_each_disagreement_with_a_footprint_is_told():
    name = devices.SCHOTTKY.footprint

    def problems(*pads):
        return list(kicad.pad_problems({"D101": name}, NETS, {name: dict.fromkeys(pads)}))

    assert problems("1", "2", "3") == []
    assert problems("1", "2") == [f"D101: {name} has no pad 3"]
    assert problems("1", "3", "4") == [f"D101: pad 4 of {name} is on no net"]
    assert list(kicad.pad_problems({"D101": name}, NETS, {})) == [f"D101: KiCad cannot load {name}"]


@pytest.mark.parametrize("lost", ["PYTHON", "LIBRARIES"])
def test_without_kicad_the_check_fails_and_says_what_to_install(monkeypatch, tmp_path, lost):
    monkeypatch.setattr(kicad, lost, tmp_path / "nothing")
    with pytest.raises(InputError, match=r"apt install .*kicad kicad-footprints"):
        check.main()
