import re
from fractions import Fraction

import pytest

from hdl.support.errors import InputError
from sim.measure import Verdict
from tests.support.capture.files import (
    NAMES,
    WAVES,
    edges,
    expected_edges,
    saleae_csv,
    samples,
    table,
)
from tests.support.measure.model import ALWAYS, unit

CLEAN = saleae_csv()
MICRO = saleae_csv(title="Time (µs)", stamp=lambda ns: str(ns // 1000))
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "saleae 2": CLEAN,
    "saleae 1": CLEAN.replace(",", ", ").replace("Time [s]", "Time[s]"),
    "dates": saleae_csv(stamp=lambda ns: f"2024-05-01T23:59:59.{ns:09}+02:00"),
    "milliseconds": saleae_csv(title="time_ms", stamp=lambda ns: str(ns / 1e6)),
    "units in cells": saleae_csv(title="Time", stamp=lambda ns: f"{ns / 1000} µs"),
    "thousands": saleae_csv(title="Time [ns]", stamp=lambda ns: f'"{ns:,}.0"'),
    "exponents": saleae_csv(stamp=lambda ns: f"{ns / 1e9:.8E}"),
    "sample numbers": "Sample rate: 1 MS/s\n" + MICRO.replace("Time (µs)", "Sample"),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', CLEAN),
    "a row of units": MICRO.replace(" (µs)", "").replace("out_b\n", "out_b\nµs,-,-,-\n"),
    "plural title": saleae_csv(title="Times(s)"),
    "a date above": "2024-05-01,10:00:00,3\n" + CLEAN,
    "a column of dates": re.sub(r"(?m)^(?=\d)", "Monday,", "Date," + CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "title and empty rows": "sep=;\nBench 2;;;\n;;;\n" + GERMAN.replace("\n", "\n;;;\n"),
    "empty first column": re.sub(r"(?m)^(?=.)", ";", GERMAN),
    "comments": "# made on Monday, 1, 0\n" + CLEAN + "# the end\n",
    "titles in a comment": "# " + CLEAN,
    "truth values": re.sub(r",([01])", lambda m: ",TRUE" if m[1] == "1" else ",FALSE", CLEAN),
    "time last": re.sub(r"(?m)^([^,\n]+),(.*)$", r"\2,\1", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    **{
        code: MICRO.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_edges(read, spelling):
    recording = read(SPELLINGS[spelling])
    assert edges(recording) == expected_edges()
    assert (recording.end_ns, recording.resolution_ns) == (54_500_000, 1000)


def test_rows_without_times_need_a_sample_rate(read):
    text = "sref,out_a,out_b\n" + "".join(f"{s},{a},{b}\n" for s, a, b in samples(step=2))
    with pytest.raises(InputError, match="--sample-rate"):
        read(text)
    for recording in (
        read(text, sample_rate=Fraction(500_000)),
        read("Samplerate;0,5 MHz\n" + text),
    ):
        assert edges(recording) == expected_edges(step=2)
        assert recording.resolution_ns == 2000


def test_times_may_be_negative_before_a_trigger(read):
    recording = read(saleae_csv(stamp=lambda ns: f"{ns / 1e9 - 0.01:.9f}"))
    assert recording.traces["sref", 0].edges[0] == -9_000_000


def test_a_bare_time_is_seconds_with_a_note_unless_the_unit_is_given(read):
    text = MICRO.replace("Time (µs)", "Time")
    assert "read as seconds" in read(text).notes[0]
    assert edges(read(text, time_unit=Fraction(1, 10**6))) == expected_edges()


@pytest.mark.parametrize("step", [0.04, 5, 100])
def test_the_times_betray_the_sample_rate(read, step):
    assert read(saleae_csv(step=step)).resolution_ns == step * 1000


def test_times_rounded_by_a_spreadsheet_belie_the_stated_rate(read):
    text = "; Samplerate: 1 MHz\n" + saleae_csv(stamp=lambda ns: f"{ns / 1e9:.4f}")
    assert read(text).resolution_ns == 100_000


def test_a_last_row_that_is_cut_short_is_left_out(read):
    recording = read(CLEAN + "0.06,1")
    assert edges(recording) == expected_edges()
    assert "incomplete" in recording.notes[0]


def with_line(number, line):
    lines = CLEAN.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_line(6, "0.01,1,3.3,0"), "line 6: out_a is '3.3', not 0 or 1"),
        (CLEAN + "0.06,1,0\N{SUPERSCRIPT ONE},1\n", "line 22: out_a is '0"),
        (CLEAN + "0.06,1,0.2,1\n0.07,1,0.1,1\n", "line 22: out_a is '0.2', not 0 or 1"),
        (with_line(6, '0.010003,0,1,0,"probe moved'), "line 6: a quote opens"),
        (CLEAN + '0.06,1,1,1,"the end', "line 22: a quote opens"),
        (CLEAN.replace("0.010003000", '"0.010003').replace("1\n0.037", '1"\n0.037'), "line 7: a q"),
        (with_line(6, "0.01,0,1,1,0.0100001,0,0,0"), "line 6: it has more values than"),
        (CLEAN + "later,1,1,1\n0.5,0,1,1\n", "line 22: 'later' is not a time"),
        (CLEAN + "never,0,1,1\n", "line 22: 'never' is not a time"),
        (CLEAN + "0.001,0,1,1\n", "line 22: '0.001' is not a time, or is earlier"),
        (CLEAN + GERMAN.replace(",", "."), "line 22: no value for sref"),
        (CLEAN + "0.06,0,,1\n" * 5, "line 22: no value for out_a"),
        (CLEAN.replace(",1,0,1", ",1,2,1"), "title a bus out_a[1:0]"),
        ("t_us,sref,out_a[1:0],out_b[1:0]\n0,0,0x0,0x0\n1,0,0x4,0x0\n", "line 3: out_a is '0x4'"),
        ("TIME,sref,,TIME,out_a,out_b\n0,0,,0,0,0\n1,0,,2,0,0\n", "line 3: the times in columns"),
        ("; Sample count: 500 k\n" + CLEAN, "only with their rate"),
        (with_line(6, "0.01,1"), "line 6: no value for out_a"),
        (with_line(6, "soon,0,0,0"), "line 6: 'soon' is not a time"),
        (with_line(6, "0.0,0,0,0"), "line 6: '0.0' is not a time, or is earlier than the last"),
        (with_line(6, "1e99,0,0,0"), "line 6"),
        (with_line(6, "#VALUE!,0,0,0"), "line 6: '#VALUE!' is not a time"),
        (with_line(6, "nan,0,0,0"), "line 6"),
        (saleae_csv(stamp=lambda ns: f"{ns / 1e9:.2E}"), "rounded to three digits"),
        (saleae_csv(title="Time [min]"), "--time-unit"),
        ("Time [s],sref,out_a,out_b\n", "no row of 0s and 1s"),
        ("", "it is empty"),
        (b"PK\x03\x04 and so on", "export it as VCD or CSV"),
        (bytes(range(256)), "binary data"),
        ("0," * (1 << 20), "longer than the limit"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_input_names_the_file_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"capture: .*{re.escape(message)}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (with_line(6, "#0.01,0,1,1"), "Skipped as comments: line 6."),
        (with_line(2, "# 0.0,0,1,1"), "Skipped above the table: line 2."),
        (with_line(2, "#DIV/0!,0,1,1"), "Skipped above the table: line 2."),
        (with_line(2, "0.0,,,"), "Skipped above the table: line 2."),
        (CLEAN + CLEAN.splitlines()[0], "Skipped as repeated titles: line 22."),
        (with_line(6, "0.01,0,1,1,remark"), "Skipped the cells right of the table: line 6."),
        (re.sub(r"(?m)$(?<=.)", ",1", CLEAN).replace("b,1", "b,spare"), "Skipped wires: spare."),
    ],
    ids=range(7),
)
def test_what_is_skipped_is_named(read, content, note):
    assert note in read(content).notes


@pytest.mark.parametrize(
    "header",
    [
        "; Sample rate: 1 MHz\n; Sample count: 500 k Samples\n",
        "; Sample rate: 1 MHz\n; Sample count: 0,5 M Samples\n",
        "#Sample rate: 1e+06Hz\n#Samples: 500000\n",
        "Sample Interval,1e-06\nRecord Length,5e+05\n",
        "# Duration: 500 ms\n",
        "# Sample rate: 1 MHz, 500,000 samples\n",
    ],
)
def test_signals_that_freeze_are_judged_for_as_long_as_the_header_says(report, header):
    found = report(header + CLEAN)
    assert found.end_ns == pytest.approx(500_000_000, abs=1000)
    assert found.verdict is Verdict.FAIL


@pytest.mark.parametrize(
    "header", ["# Fault duration: 500 ms", "# Test points: 3", "# 1 M samples/s"]
)
def test_other_figures_in_the_header_are_no_length(read, header):
    assert read(f"{header}\n{CLEAN}").end_ns == 54_500_000


def test_times_that_lose_digits_as_they_grow_make_the_capture_coarse(read):
    changes = saleae_csv(unit(8, ALWAYS), stamp=lambda ns: f"{ns / 1e9:.4e}")
    assert read(changes).resolution_ns == 10_000
    rows = "".join(f"{n / 5e5:.4g},0,1,1\n" for n in range(6000))
    assert read("Time [s],sref,out_a,out_b\n" + rows).resolution_ns == 10_000


def test_a_clock_beside_the_signals_is_not_taken_for_the_sample_rate(read):
    clock = {("clock", 0): [(time, time + 100) for time in range(0, 60_000, 200)]}
    text = saleae_csv(WAVES | clock, names=[*NAMES, "clock"])
    assert read(text).resolution_ns == 1000


def test_a_bus_may_be_the_only_column(read):
    rows = "".join(f"{s | a << 1 | b << 2 | 8:X}\n" for s, a, b in samples(step=2))
    mapping = "sref=pins[0],out_a=pins[1],out_b=pins[2]"
    assert edges(read("# Sample rate: 500 kHz\npins[3:0]\n" + rows, mapping)) == expected_edges(
        step=2
    )


def test_signals_that_freeze_are_judged_up_to_the_time_of_a_cut_row(report):
    assert report(CLEAN + "0.5,0").verdict is Verdict.FAIL


def every_sample(rows):
    return "t [us],sref,out_a,out_b\n" + "".join(f"{n * 2},0,1,1\n" for n in rows)


def test_samples_that_end_early_or_are_missing_get_a_note(read):
    recording = read("Sample rate: 500 kHz\nSamples: 5000\n" + every_sample(range(1000)))
    assert recording.end_ns == 1_998_000
    assert "a length of 10 ms, but its samples end after 1.998 ms" in recording.notes[0]
    notes = read(every_sample([*range(3000), *range(3050, 3100)])).notes
    assert notes == ["Rows are missing for 102 us before line 3002."]


@pytest.mark.parametrize(
    ("title", "radix", "spell"),
    [
        ("pins[7:0]", "", "{:#04x}".format),
        ("pins[7:0]", "", "{:08b}".format),
        ("pins[7:0]", "", "{:02X}".format),
        ("pins<7:0>", "", "{:d}".format),
        ("pins[7:0]", "", "8'h{:x}".format),
        ("pins", "", "{:#b}".format),
        ("pins", "", "{:d}".format),
        ("pins[Hex]", "", "{:X}".format),
        ("pins[7:0]", "HEX", "{:x}".format),
        ("pins[7:0]", "OCTAL", "{:o}".format),
        ("pins[7:0]", "SIGNED", lambda value: str(value - 128)),
    ],
)
def test_a_packed_bus_in_any_radix(read, title, radix, spell):
    text = f"Time [ns],{title}\n" + (f"Radix - UNSIGNED,{radix}\n" if radix else "")
    text += "".join(f"{t},{spell(s << 1 | a << 3 | b << 4)}\n" for t, (s, a, b) in table())
    assert edges(read(text, "sref=pins[1],out_a=pins[3],out_b=pins[4]")) == expected_edges()
