import re

import pytest

from hdl.support.errors import InputError
from sim.capture.names import Assignment, assign_probes
from sim.capture.source import Wire


def assigned(names, mapping=""):
    """Names are paths, with `:width` for a vector."""
    wires = []
    for name in names:
        path, _, width = name.partition(":")
        *scope, leaf = path.split("/")
        wires.append(Wire(path, leaf, tuple(scope), int(width or 1)))
    probes = assign_probes(wires, mapping)
    return {place: ("!" * p.inverted + p.wire.key, p.bit) for place, p in probes.items()}


def test_names_match_however_they_are_written():
    probes = assigned(["Sref", "OUTA", "Out B", "out_a_1", "OUT_B[1]", "Fault", "!relay"])
    assert {place: key for place, (key, _) in probes.items()} == {
        ("sref", 0): "Sref",
        ("out_a", 0): "OUTA",
        ("out_b", 0): "Out B",
        ("out_a", 1): "out_a_1",
        ("out_b", 1): "OUT_B[1]",
        ("fault", 0): "Fault",
    }


def test_the_map_inverts_takes_probe_numbers_and_beats_a_name():
    names = ["Channel 0", "Channel 1", "Channel 2", "sref"]
    assert assigned(names, "SREF=D0, out_a = !channel 1,out_b=2") == {
        ("sref", 0): ("Channel 0", 0),
        ("out_a", 0): ("!Channel 1", 0),
        ("out_b", 0): ("Channel 2", 0),
    }


def test_the_map_takes_paths_and_bits():
    probes = assigned(
        ["tb/x/clk", "tb/y/clk", "tb/bus:8"], "sref=y/clk,out_a=bus[7],out_b=tb.bus[2]"
    )
    assert list(probes.values()) == [("tb/y/clk", 0), ("tb/bus", 7), ("tb/bus", 2)]


@pytest.mark.parametrize(
    ("names", "mapping", "message"),
    [
        (["D0", "D1"], "sref=D0", "no wire is called out_a or out_b; it has D0, D1"),
        (["D0"], "sref=D9", "no wire is called 'D9'; it has D0"),
        (["D0"], "serf=D0", "did you mean 'sref'"),
        (["D0"], "sref", "signal=wire"),
        (["D0"], "out_a[16]=D0", "no out_a[16]"),
        (["D0", "D1"], "sref=D0,sref=D1", "sref twice"),
        (["sref", "D1"], "out_a=D1,out_b=D1", "cannot both be D1"),
        (["a/sref", "b/sref", "out_a", "out_b"], "", "a.sref and b.sref go by one name"),
        (["sref", "out_a:2", "out_b"], "", "output 1 needs both"),
        (["sref:2", "out_a", "out_b"], "", "sref=sref[0]"),
    ],
)
def test_a_bad_map_is_explained(names, mapping, message):
    with pytest.raises(InputError, match=re.escape(message)):
        assigned(names, mapping)


def beside_the_essentials(*wires, mapping=""):
    names = ("sref", "out_a", "out_b", *wires)
    return Assignment([Wire(w, w) if isinstance(w, str) else w for w in names], mapping)


@pytest.mark.parametrize(
    "name", ["top/relay", "/tb/dut/relay", "top|u:x|relay", "tb.relay", "relay00"]
)
def test_a_path_before_a_name_does_not_hide_it(name):
    assert beside_the_essentials(name, "/coil").probes.keys() - {("relay", 0)} == {
        (signal, 0) for signal in ("sref", "out_a", "out_b")
    }
    assert beside_the_essentials(name).probes["relay", 0].wire.name == name


@pytest.mark.parametrize(
    "wires",
    [["relay1"], ["relay", "relay1"], ["coil_17"], ["cmd_a[1]"], ["failsafe_a1"],
     [Wire("r", "relay", width=2, declared=range(1, 3))], [Wire("r", "relay", width=0)]],
)  # fmt: skip
def test_a_signal_that_cannot_be_used_is_a_flaw_until_it_is_left_out(wires):
    flaws = beside_the_essentials(*wires).flaws
    assert "was not judged" in flaws[0]
    mapping = ",".join(re.search(r"--map (\w+=-)", flaw)[1] for flaw in flaws)
    left_out = beside_the_essentials(*wires, mapping=mapping)
    assert not left_out.flaws
    assert left_out.notes[0].startswith("Skipped wires")


def test_the_spare_bits_of_a_vector_are_named():
    assignment = beside_the_essentials("D7", Wire("r", "relay", width=2))
    assert (assignment.flaws, assignment.notes) == ([], ["Skipped wires: relay[1], D7."])


def test_a_vector_may_come_in_parts():
    parts = [
        Wire(f"{n}{i}", n, declared=range(i, i + 1)) for n in ("out_a", "out_b") for i in (1, 0)
    ]
    probes = assign_probes([Wire("s", "sref"), *parts], "")
    assert [probes["out_b", output].wire.key for output in (0, 1)] == ["out_b0", "out_b1"]


def test_mapping_a_net_does_not_hide_its_other_names():
    wires = [Wire("c", "go"), Wire("c", "cmd_b")]
    assert ("cmd_b", 0) in beside_the_essentials(*wires, mapping="cmd_a=go").probes
