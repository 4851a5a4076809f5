from fractions import Fraction

import pytest

from hdl.config.quantities import format_time, parse_frequency, parse_time
from hdl.support.errors import InputError

MU = "\N{GREEK SMALL LETTER MU}"


@pytest.mark.parametrize(
    "text",
    ["200us", "200 us", "200 µs", f"200 {MU}s", "200 US", "200 µs".upper(), "0.2 ms", ".2ms",
     "2e-4 s", "200000 ns", "200 \N{SQUARE MU S}", " 200\N{NO-BREAK SPACE}us "],
)  # fmt: skip
def test_every_spelling_of_a_time_is_exact(text):
    assert parse_time(text, "pulse") == Fraction(200, 10**6)


@pytest.mark.parametrize("text", ["12MHz", "12 mhz", "12000 kHz", "12e6 Hz", "0.012 GHZ"])
def test_every_spelling_of_a_frequency_is_exact(text):
    assert parse_frequency(text, "clock") == 12_000_000


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (200, "has no unit"),
        (0.2, "has no unit"),
        ("200", "has no unit"),
        ("0,2 ms", "decimal point"),
        ("-1 ms", "negative"),
        ("55 Hz", "not a time"),
        ("1e999999999 s", "not a time"),
        ("nan s", "not a time"),
        ("", "not a time"),
        (True, "not a time"),
        (["200 us"], "not a time"),
    ],
)
def test_a_bad_time_is_named_with_its_cause(value, cause):
    with pytest.raises(InputError, match=f"^pulse: .*{cause}"):
        parse_time(value, "pulse")


@pytest.mark.parametrize("text", ["0 us", "41 ns", "200 us", "5.2 ms", "99.999 ms", "1 s"])
def test_a_time_is_written_as_it_is_read(text):
    assert format_time(parse_time(text, "time")) == text
