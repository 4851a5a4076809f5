import re

import pytest

from hdl.support.errors import InputError
from sim.capture import reading, text
from sim.measure import Verdict
from tests.support.capture.files import edges, expected_edges, vcd

SIMULATED = """\
$date today $end $timescale
  10ps
$end
$scope module unit $end
$var real 64 r volts $end
$scope module channel_a $end
$var wire 2 # out_a [1:0] $end
$scope module inner $end $var wire 2 i out_a [1:0] $end $upscope $end
$upscope $end
$var reg 1 ! SREF $end $var wire 1 0 out_b [0] $end $var wire 1 b1 out_b [1] $end
$upscope $end $enddefinitions $end
$dumpvars x! bxx # b11 i z0 Ub1 r0.5 r $end
#100 0! b0 # 00 Lb1
$comment #5 1! $end
#200 1! b10 # r1e-3 r
#300 b1 # Hb1
#400
"""


def test_a_simulators_dump_with_vectors_scopes_and_unknown_beginnings(read):
    recording = read(SIMULATED)
    assert edges(recording) == {
        ("sref", 0): (0, [2]),
        ("out_a", 0): (0, [3]),
        ("out_a", 1): (0, [2, 3]),
        ("out_b", 0): (0, []),
        ("out_b", 1): (0, [3]),
    }
    assert (recording.end_ns, recording.flaws) == (4, [])


def test_a_level_that_is_lost_later_ends_the_capture_and_flaws_it(read):
    recording = read(SIMULATED.replace("#300 b1 #", "#300 bx1 #"))
    assert recording.end_ns == 3
    assert "unit.channel_a.out_a has no level" in recording.flaws[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_may_end_anywhere(read, monkeypatch, encoding):
    monkeypatch.setattr(text, "BLOCK_BYTES", 63)
    assert edges(read(vcd().replace("\n", "\r\n").encode(encoding))) == expected_edges()


def test_round_times_are_exact_until_they_hide_the_phase(read):
    assert read(vcd(step=5)).resolution_ns == 1
    assert "grid of 5 us" in " ".join(read(vcd(step=5)).notes)
    assert read(vcd(step=100)).resolution_ns == 100_000
    stated = "$comment Acquisition with 3/8 channels at 200 kHz $end\n" + vcd(step=5)
    assert read(stated).resolution_ns == 5000


def test_a_file_cut_off_within_its_last_time_is_read(read):
    assert edges(read(vcd() + "#54")) == expected_edges()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#300", "#150", "line 16: '#150' is not a time later than the last"),
        ("#300", "#3e2", "line 16"),
        ("b10 #", "b12 #", "line 15: 'b12' is not a value change"),
        ("#5 1! $end", "#5 1!", "line 14: this $comment has no $end"),
        ("#5 1! $end", "moved\n#150 $dumpall 1! $end", "line 14: this $comment has no $end"),
        ("#400", "$comment one $end\n$comment two", "line 18: this $comment has no $end"),
        ("today $end", "today", "line 1: this $date has no $end"),
        ("volts $end", "volts", "line 5: this $var has no $end"),
        ("$enddefinitions $end", "$enddefinitions", "line 11: this $enddefinitions has no $end"),
        ("$var reg", "var reg", "no wire is called sref"),
        ("$enddefinitions $end\n$dumpvars", "\n#0", "line 12: the header ends before"),
        ("#200 1!", "#200 1!0!", "line 15: '1!0!' is not a value change of a declared wire"),
        ("b10 #", "b10 ?", "line 15: 'b10' is not a value change of a declared wire"),
        ("b10 #", "b110 #", "line 15: 'b110'"),
        ("#400", "$var wire 1 n new $end", "line 17: '$var'"),
        ("#400", "garbage", "line 17: 'garbage'"),
        ("$timescale", "$version", "no $timescale"),
        ("10ps", "10", "no unit"),
        ("$enddefinitions", "$nothing", "ends before $enddefinitions"),
        ("reg 1 !", "reg !", "lacks a type, width, code or name"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(SIMULATED.replace(old, new))


@pytest.mark.parametrize(("module", "limit"), [(reading, "MAX_EDGES"), (text, "MAX_BYTES")])
def test_the_limits_are_enforced(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="the limit of"):
        read(vcd())


def test_what_is_skipped_is_named(read):
    assert read("META samplerate: 1\n" + SIMULATED).notes == [
        "Skipped text outside the header's sections: line 1.",
        "Skipped the times or values in a $comment: line 15.",
        "Skipped wires: unit.channel_a.inner.out_a, unit.volts.",
    ]


def test_signals_that_freeze_are_judged_for_as_long_as_the_header_says(report):
    assert report("$comment 1 MHz, duration 500 ms $end\n" + vcd()).verdict is Verdict.FAIL


@pytest.mark.parametrize(
    ("declared", "value", "levels"),
    [
        ("[1:0]", "b01", [1, 0]),
        ("[0:1]", "b01", [0, 1]),
        ("[0:1]", "b1", [0, 1]),
        ("[2:1]", "b01", [1, 0]),
        ("[1:2]", "b01", [0, 1]),
        ("[1:0]", "bz1", [1, None]),
        ("[1:0]", "b1x", [None, 1]),
        ("[1:0]", "bx", [None, None]),
    ],
)
def test_each_bit_of_a_vector_finds_its_output(read, declared, value, levels):
    header = "$timescale 1 ns $end $var wire 1 ! sref $end"
    for code, name in zip("abr", ("out_a", "out_b", "relay"), strict=True):
        header += f" $var wire 2 {code} /tb/dut/{name} {declared} $end"
    traces = read(f"{header} $enddefinitions $end #0 0! b0 a b0 b {value} r #9\n").traces
    found = [traces["relay", output] for output in (0, 1)]
    assert [None if t.known_from is None else t.first for t in found] == levels
