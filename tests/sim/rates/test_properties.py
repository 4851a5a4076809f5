"""Any table in any form gives its own rate, and damage to it never goes unmentioned."""

import csv
import io
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hdl.support.errors import InputError
from sim.rates.parts import read_parts

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

NAMES = ["relay", "#2 driver", "Relä", 'bolt, 5"', "fuse; slow", "% meter", "coil|core", "FPGA"]
FIT_IN_A_UNIT = {"FIT": 1, "FIT (x1000)": 1000, "Failure rate (per 10^6 h)": 1000, "λ (1/h)": 10**9}
SHARES = [(70, 30), (5, 80, 15), (99, 1)]

parts = st.lists(
    st.tuples(
        st.sampled_from(NAMES), st.integers(1, 9), st.integers(11, 9999), st.sampled_from(SHARES)
    ),
    min_size=2,
    max_size=6,
    unique_by=lambda part: part[0],
)
forms = st.fixed_dictionaries(
    {
        "name": st.sampled_from(["Part", "Component description", "Designator"]),
        "unit": st.sampled_from(list(FIT_IN_A_UNIT)),
        "rates": st.sampled_from([["each"], ["total"], ["each", "total"]]),
        "modes": st.sampled_from(["", "repeated", "merged", "divided"]),
        "total": st.sampled_from([None, "Total", "Sum of all", "Output card total", ""]),
        "delimiter": st.sampled_from(",;\t|"),
        "order": st.permutations(range(7)),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    }
)


def rows_of(listed, form):
    def figures(each, total):
        scaled = {"each": each, "total": total}
        unit = FIT_IN_A_UNIT[form["unit"]]
        mark = "," if form["delimiter"] == ";" else "."
        return {
            f"{form['unit']} {kind}": f"{Decimal(scaled[kind]) / unit:.13f}".replace(".", mark)
            for kind in form["rates"]
            if scaled[kind]
        }

    for name, quantity, fit, shares in listed:
        for number, share in enumerate(shares if form["modes"] else [100]):
            each = Decimal(fit * share) / 100 if form["modes"] == "divided" else fit
            part = {form["name"]: name, "Qty": quantity} | figures(each, each * quantity)
            mode = (
                {"Failure mode": f"mode {number}", "Mode share (%)": share} if form["modes"] else {}
            )
            yield ({} if number and form["modes"] == "merged" else part) | mode | {"Remark": "ok"}
    if form["total"] is not None:
        whole = sum(quantity * fit for _, quantity, fit, _ in listed)
        yield {form["name"]: form["total"]} | figures(whole * (form["rates"] == ["each"]), whole)


def saved(listed, form):
    rows, text = list(rows_of(listed, form)), io.StringIO()
    titles = [title for _, title in sorted(zip(form["order"], rows[0], strict=False))]
    writer = csv.DictWriter(text, titles, delimiter=form["delimiter"], lineterminator=form["end"])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(form["encoding"])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "parts.csv"

    def save_and_read(raw):
        path.write_bytes(raw)
        return read_parts(path)

    return save_and_read


@seeded
@given(parts, forms)
def test_every_form_gives_the_same_rate(read, listed, form):
    found = sum(part.rate for part in read(saved(listed, form)).parts)
    assert found * 1e9 == pytest.approx(sum(quantity * fit for _, quantity, fit, _ in listed))


@seeded
@given(parts, forms, st.integers(0, 10**6), st.none() | st.binary(max_size=1))
def test_a_damaged_table_of_any_form_is_read_or_refused(read, listed, form, place, byte):
    raw = saved(listed, form)
    at = place % len(raw)
    try:
        table = read(raw[:at] if byte is None else raw[:at] + byte + raw[at + 1 :])
    except InputError as error:
        assert "parts.csv: " in str(error)
    else:
        assert all(part.name and part.rate >= 0 for part in table.parts)


@pytest.mark.parametrize("byte", [None, *(bytes([each]) for each in b'"\n,#\0\x1a\xff ')])
def test_damage_at_any_byte_loses_no_other_row_in_silence(read, byte):
    lines = [
        b"Part,Qty,FIT,Remark\n",
        b'relay,1,310,"a, b"\n',
        b"#2,4,25,\n",
        b"fuse,2,7,ok\n",
    ]
    raw, names = b"".join(lines), {2: "relay", 3: "#2", 4: "fuse"}
    for at in range(len(raw)):
        try:
            table = read(raw[:at] if byte is None else raw[:at] + byte + raw[at + 1 :])
        except InputError:
            continue
        hit = raw.count(b"\n", 0, at) + 1
        intact = {name for line, name in names.items() if line < hit or (byte and line > hit)}
        assert intact <= {part.name for part in table.parts}, at
        begun = len(raw[:at].splitlines()) - 1 if byte is None else len(names)
        mentioned = [note for note in table.notes if re.match(r"Line \d", note)]
        assert len(table.parts) + len(mentioned) >= begun, at
