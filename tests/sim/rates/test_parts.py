"""Tables of parts as people save them."""

import pytest

from hdl.support.errors import InputError
from sim.rates.parts import read_parts

TOML = """
[[Part]]
Name = "Relä"
MTBF = 16360
repair = "30 min"
coverage = "99,5 %"
[[Part]]
name = "#2 driver"
quantity = 4
fit = 12.5
"""
CLEAN = "name,qty,mtbf,fit,repair,coverage\nRelä,1,16360,,0.5,0.995\n#2 driver,4,,12.5,,\n"


def read(tmp_path, text, name="parts.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_parts(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "name", "encoding"),
    [
        (TOML, "parts.TOML", "utf-8-sig"),
        (CLEAN, "parts.csv", "utf-8"),
        (CLEAN.replace("\n", "\n-,pcs,[h],,min,-\n", 1).replace("0.5", "30"), "p.csv", "utf-8"),
        (CLEAN.replace("\n", "\r"), "parts.csv", "cp1252"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "parts.txt", "utf-16"),
        (CLEAN.replace("16360", '"16,360"') + "Total,5,,61175\n# checked\n", "p.csv", "utf-8"),
        (
            "sep=;\nStückliste;;\n\n;Part number;Board name;Qty;MTBF (h);λ [FIT];MTTR(min);DC (%)\n"
            ";X1;Relä;1,00;16.360;;30;99,5\n;;;\n;X2;#2 driver;4;;1,25E+01;;\n",
            "parts.csv",
            "utf-8-sig",
        ),
        (
            "Part|Count|mtbf_years|Failure rate|Repair time|Coverage\n"
            "Relä||16 360 h||1800 s|99.5%\n#2 driver|4||1.25e-8 1/h\n",
            "parts.csv",
            "utf-8",
        ),
    ],
)
def test_every_form_reads_alike(tmp_path, text, name, encoding):
    relay, driver = read(tmp_path, text, name, encoding).parts
    assert (relay.name, driver.name, driver.quantity) == ("Relä", "#2 driver", 4)
    assert (1 / relay.rate, driver.rate * 1e9) == pytest.approx((16360, 50))
    assert relay.own == pytest.approx({"repair": 0.5, "coverage": 0.995})
    assert driver.own == {}


def test_what_was_assumed_or_skipped_is_noted(tmp_path):
    notes = read(tmp_path, 'name,mtbf,maker\nä,"16,360",y\nSum,1,\n', encoding="cp1252").notes
    assert all(word in " ".join(notes) for word in ("'maker'", "Line 3", "thousands", "cp1252"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;mtbf\nx;16.360\n", "line 2: mtbf: '16.360' is ambiguous; write 16360 or 16.3600"),
        ("name,mtbf\nx,16,360\n", "line 2: more cells than titles"),
        ("name,mtbf\n\nx,\n", "line 3: 'x' has no mtbf"),
        ("name,mtbf\n,100\n", "needs a name"),
        ("name,mtbf\nx,0\n", "not an MTBF"),
        ("name,mtbf\nx,nan\n", "not an MTBF"),
        ("name,mtbf\nx,1.2.2024\n", "not an MTBF"),
        ("name,fit\nx,-5\n", "not a failure rate"),
        ("name,fit\nx,#DIV/0!\n", "not a failure rate"),
        ("name,rate\nx,120\n", "not a failure rate"),
        ("name,fit\nx,0\n", "ever fails"),
        ("name,fit,qty\nx,5,1.5\n", "whole number"),
        ("name,fit,coverage\nx,5,90\n", '"90 %"'),
        ("name,fit,quantiy\nx,5,2\n", "did you mean 'quantity'"),
        ("name,fit,channel\nx,5,c\n", "unknown channel"),
        ("name,fit,mtbf\nx,5,1000\n", "disagree"),
        ("name,mtbf (h),mttf (min)\nx,100,30\n", "both give the mtbf"),
        ("name,mtbf (km)\nx,100\n", "unit 'km'"),
        ("name,mtbf\n", "no parts"),
        ("", "no row of titles"),
        ("PK\x03\x04", "workbook"),
        pytest.param("x" * (2 << 20), "limit", id="huge"),
    ],
)
def test_a_bad_csv_file_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=r"parts\.csv: ") as refusal:
        read(tmp_path, text)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[part]]\nname='x'\nmtbf='16,360 h'", "part 1: mtbf: '16,360 h' is ambiguous"),
        ("[[part]]\nname='x'\nmtfb=100", "did you mean 'mtbf'"),
        ("[[part]]\nname='x'\nfit=true", "not a failure rate"),
        ("[part]\nname='x'", "[[part]]"),
        ("part=[1]", "not a table"),
        ("version=2", "version"),
        ("beta=2", "not a share"),
    ],
)
def test_a_bad_toml_file_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=r"parts\.toml: ") as refusal:
        read(tmp_path, text, "parts.toml")
    assert message in str(refusal.value)
