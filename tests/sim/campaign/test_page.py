"""The page shows other commands' results, but only those of its own design."""

import os

import pytest

from sim.rates.__main__ import main as rates
from sim.report.page import write_page
from tests.support.campaigns import CLASSES, LATENT, NETLIST, PROOFS, PROPERTY, results_in, store

FAST = NETLIST["configuration"] | {"period": "5.2 ms"}


def page_of(folder, **records):
    return " ".join(write_page(store(folder, **records)).read_text().split())


def test_it_shows_the_netlist_the_proofs_and_the_rates(tmp_path):
    folder = store(tmp_path / "campaign", netlist=NETLIST)
    store(tmp_path / "proofs", proofs=PROOFS)
    parts = tmp_path / "parts.csv"
    parts.write_text("name,fit\n<script>,10000\n")
    assert rates([str(parts), "--campaign", str(folder), "--out", str(folder)]) == 0
    page = " ".join((folder / "campaign.html").read_text().split())
    shown = ["0 dangerous, and 99.00 % coverage", "990 detected", "5e" * 32, "a.latch"]
    shown += ["periods[1]&lt;b&gt;", "upset at 1.5 ms", "1 of 1 proofs passed", "Hazard rate"]
    assert [words for words in shown if words not in page] == []
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "Left out" not in page and "verdict bad" not in page

    page = page_of(folder, netlist=NETLIST | {"netlist_sha256": "00"})
    assert "rates.json</code> is of another netlist" in page
    assert "Hazard rate" not in page


def test_bad_news_is_shown_as_such(tmp_path):
    netlist = NETLIST | {"classes": CLASSES | {"dangerous": 1}, "dangerous": [LATENT]}
    unproved = PROPERTY | {"result": "false", "passed": False}
    proofs = PROOFS | {"passed": False, "properties": [unproved]}
    page = page_of(tmp_path, netlist=netlist, proofs=proofs)
    assert page.count("verdict bad") == 2
    assert "0 of 1 proofs passed" in page
    page = page_of(tmp_path, netlist=NETLIST | {"coverage": 0.98999})
    assert "98.99 % coverage" in page and "verdict good" not in page


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gateware": "older"}, "is of another version of the gateware"),
        ({"configuration": FAST}, "is of another configuration (period)"),
        ({"version": 2}, "cannot be read"),
        ({"properties": [{}]}, "cannot be read"),
    ],
)
def test_results_of_another_design_are_named_and_left_out(tmp_path, change, reason):
    page = page_of(tmp_path, netlist=NETLIST, proofs=PROOFS | change)
    assert f"proofs.json</code> {reason}" in page
    assert "third strike" not in page


def test_the_newer_campaign_says_which_design_the_page_is_about(folder):
    os.utime(folder / "campaign.json", (0, 0))
    page = page_of(folder, netlist=NETLIST)
    assert "campaign.json</code> is of another configuration" in page
    assert "a.reset.stuck-high" not in page

    one_output = results_in(folder)["configuration"] | {"outputs": 1}
    page = page_of(folder, netlist=NETLIST | {"configuration": one_output})
    assert all(words in page for words in ("a.reset.stuck-high", "outputs = 1", "outputs = 3"))
