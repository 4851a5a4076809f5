"""Tables of parts as FMEDA spreadsheets have them. Rows are written with `/ ` between them."""

import pytest

from hdl.support.errors import InputError
from sim.rates.parts import read_parts

PARTS = "diode,4,12/ fuse,2,35/ coil,1,410"
FIT = 4 * 12 + 2 * 35 + 410
PLAIN = f"Part,Qty,FIT/ {PARTS}"
MODES = "Part,Qty,FIT,Failure mode,Share"


@pytest.fixture
def read(tmp_path):
    def save_and_read(text):
        (tmp_path / "parts.csv").write_text(text.replace("/ ", "\n") + "\n", encoding="utf-8")
        return read_parts(tmp_path / "parts.csv")

    return save_and_read


def fit_of(table):
    return pytest.approx(sum(part.rate for part in table.parts) * 1e9)


@pytest.mark.parametrize(
    ("title", "fit"),
    [
        *(
            (title, 1)
            for title in ("FIT rate", "λ [FIT]", "FIT each", "Unit FIT", "FIT/pc", "λp (FIT)")
        ),
        *((title, 1) for title in ("FIT @ 55 °C", "FIT (SN 29500)", "FIT (60% CL)", "FIT (typ.)")),
        *((title, 1) for title in ("FIT (10⁻⁹/h)", "FIT (failures per 10^9 h)", "FIT (1E-9)")),
        *((title, 1) for title in ("λ (10^-9/h)", "λ [1e-9 1/h]", "Failures per billion hours")),
        *((title, 1) for title in ("Failure rate (FIT)", "Base failure rate in FIT", "FITs")),
        *((title, 1e3) for title in ("FIT (x1000)", "FIT \u00d7 10³", "kFIT", "FIT (thousands)")),
        *(
            (title, 1e3)
            for title in (
                "FIT x 1,000",
                "1000 FIT",
                "FITx1000",
                "FR (ppm/h)",
                "FIT*1e3",
                "FIT (k)",
                "FPMH",
            )
        ),
        *((title, 1e3) for title in ("Failure rate (per 10^6 h)", "λ (/10⁶ h)", "λ (x10-6/h)")),
        *((title, 1e3) for title in ("Failures/million hours", "Rate (1/Mh)", "lambda (E-6/hr)")),
        *((title, 1e3) for title in ("Rate per 1,000,000 hours", "λ (10⁻⁶ h⁻¹)", "FPMH (1e-6/h)")),
        ("Failure rate (%/1000 h)", 1e4),
        ("Failures per year", 1e9 / 8760),
        ("Failure rate (%/year)", 1e7 / 8760),
        *((title, 1e9 / 4e3) for title in ("MTBF (kh)", "MTBF (x1000 h)", "MTTF [10³ hours]")),
        *((title, 1e9 / 4e6) for title in ("MTBF (million hours)", "MTBF (Mh)")),
        ("MTBF at 40 °C (years)", 1e9 / 4 / 8760),
    ],
)
def test_a_title_gives_the_unit(read, title, fit):
    assert fit_of(read(f'Part,Qty,"{title}"/ coil,3,2')) == 3 * 2 * fit


@pytest.mark.parametrize(
    "title",
    [
        *(
            "FIT/1000",
            "FIT (x0.001)",
            "FIT (x500)",
            "FIT (per 10^6 h)",
            "FIT per pin",
            "FIT (M)",
            "FIT (all modes)",
            "Overall FIT",
            "FIT (extended range)",
            "FIT per board",
            "FIT (FPMH)",
        ),
        *("FIT ('000)", "FIT (millions)", "FIT (x10 x10)", "λ x 10^6", "λ (10E-6/h)", "λ (/106 h)"),
        *("λ (/10^-6 h)", "Rate (per cycle)", "Dangerous FIT", "λDU", "FIT (%)", "MTBF/1000"),
    ],
)
def test_a_title_that_leaves_doubt_is_refused(read, title):
    with pytest.raises(InputError, match=r"line 1|column's unit"):
        read(f'Part,Qty,"{title}"/ coil,3,20')


@pytest.mark.parametrize(
    ("text", "note"),
    [
        # Totals
        (f"{PLAIN}/ Total FIT,,528", "Line 5 is a total,"),
        (f"{PLAIN}/ Total,7,457", "Line 5 is a total, and"),
        (f"{PLAIN}/ Total,,500", "not the sum"),
        (f"{PLAIN}/ Σ λ,,528", "Line 5"),
        (f"{PLAIN}/ ,,528", "Line 5"),
        (f"{PLAIN}/ ,Total:,528", "Line 5"),
        (f"{PLAIN}/ Output card total,7,528", "Line 5"),
        (f"{PLAIN}/ MTBF (h),,1893939", "Line 5 is a result"),
        (f"Part,Qty,FIT/ Total for the card,,528/ {PARTS}", "Line 2"),
        (
            "Part,Qty,FIT/ Input/ diode,4,12/ fuse,2,35/ Subtotal input,,118/ / Output,,/ "
            "coil,1,410/ Subtotal output,,410/ Grand total,,528",
            "Line 7, 'Output', has no figures",
        ),
        ("Part,Qty,FIT/ Sum amplifier,1,118/ coil,1,410", "counts as a part"),
        ("Part,Qty,FIT/ a,1,10/ b,1,20/ c,1,30/ d,1,468", "Line 4, 'c', has the sum"),
        ("Part,FIT/ diode,118/ diode,410", ""),
        ("Part,FIT/ a,263.9/ b,0.2/ c,263.9", ""),
        # Totals of a line
        ("Board,Qty,FIT per board/ card,2,264", ""),
        ("Part,Qty,FIT,Total failure rate/ card,2,264,528", ""),
        ("Part,Qty,Total FIT/ diode,4,48/ fuse,2,70/ coil,,410", "include its quantity"),
        ("Part,Qty,n·λ (FIT)/ diode,4,48/ fuse,2,70/ coil,1,410", "include its quantity"),
        ("Part,Qty,FIT,Qty x FIT/ diode,4,12,48/ fuse,2,,70/ coil,1,410,/ Sum,7,457,528", "Line 5"),
        ("Part,Qty,FPMH,FIT (total)/ diode,4,0.01,48/ fuse,2,0.035,70/ coil,1,0.41,410", ""),
        ("Part,Qty,FIT,/ ,,each,total/ diode,4,12,48/ fuse,2,35,70/ coil,1,410,410", ""),
        # Failure modes
        (
            f"{MODES}/ diode,4,12,open,50/ diode,4,12,short,50/ coil,1,480,a,90/ coil,1,480,b,10",
            "once",
        ),
        (
            f"{MODES}/ diode,4,6,open,.5/ diode,4,6,short,.5/ coil,1,432,a,.9/ coil,1,48,b,.1",
            "added",
        ),
        (f"{MODES}/ diode,4,12,open,33%/ ,,,short,33%/ ,,,drift,33%/ coil,1,480,,", "once"),
        (f"{MODES}/ diode,4,12,,/ ,,,open,50/ ,,,short,50/ coil,1,480,any,", "once"),
        (f"{MODES}/ diode,4,12,a,70/ coil,1,480,a,99/ diode,4,12,b,30/ coil,1,480,b,1", "once"),
        (f"{MODES}/ R,4,12,a,70/ R,4,12,b,30/ R,1,480,a,70/ R,1,480,b,30/ Total,,1056,,", "Line 6"),
        (f"{MODES}/ R,4,132,a,70/ R,4,132,b,30/ R,,528,total,100", "Line 4"),
        ("Part,Part FIT,Mode,Share/ coil,528,open,50/ coil,528,short,50", "once"),
        ("Part,Mode FIT,Mode/ coil,264,open/ coil,264,short", "added"),
        ("Part,FIT,Mode/ coil,500,open/ coil,28,short", "added"),
        ("Part,FIT,Distribution/ coil,528,80/ coil,528,20", "once"),
        ("Ref,Part,FIT,Mode,FMD/ R1,R,28,a,60/ R2,R,500,a,60/ R1,R,28,b,40/ R2,R,500,b,40", "once"),
        (f"{MODES},Total FIT/ coil,2,264,open,50,264/ coil,2,264,short,50,264", "once"),
        ("Part,FIT,Share (%)/ R,53,10/ R,53,10/ coil,422,80", "'Share (%)' is not used"),
        # Other titles, and what is skipped
        ("Part,Base FIT,MTBF,Number of pins/ ,-,-,---/ coil,5,1893939.4,8", "'Base FIT' is not"),
        (f"Component description,Quantity per unit,FIT/ {PARTS}", ""),
        (f"PartName,# of parts,FIT/ {PARTS}", ""),
        (f"Designator,Pcs,FIT/ {PARTS}", ""),
        (f"Bauteil,Anzahl,Ausfallrate (FIT)/ {PARTS}", ""),
        (f"Part,Total qty,FIT,FIT source,λDU,FIT %/ {PARTS}", "'λDU' is not used"),
        ("Part,Qty,FIT/ -,pcs,x10^3/ coil,1,0.528", "1000 FIT"),
        ("Part,Qty,FIT/ #1,1,.5/ # 2,1,+27.5/ //3,1,500", ""),
        (f"{PLAIN}/ # checked, twice, today", "Line 5 is a comment"),
        (f"Rates in FIT/ {PLAIN}", "Line 1 stands above the titles, and is skipped: 'Rates in"),
        (f"{PLAIN}/ Part,Qty,FIT", "Line 5 repeats"),
        ("Part,,FIT/ coil,3,528", "number 2, which has no title"),
        ('Part,FIT,Remark/ coil,500,"two/ lines, 5"/ fuse,28,5" long', "'Remark'"),
    ],
)
def test_each_table_makes_the_same_rate(read, text, note):
    table = read(text)
    assert fit_of(table) == FIT
    assert note in " ".join(table.notes)


def test_each_mode_has_its_own_effect_and_coverage(read):
    welded, open_ = read(
        f"{MODES},Effect,DC,Channel/ relay,2,100,welded,20%,Dangerous,99%,a/ ,,,open,80%,safe,,"
    ).parts
    assert (welded.name, welded.quantity, open_.channel) == ("relay: welded", 2, "a")
    assert (welded.rate * 1e9, open_.rate * 1e9) == pytest.approx((40, 160))
    assert (welded.own, open_.own) == ({"dangerous": 1, "coverage": 0.99}, {"dangerous": 0})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAIN}/ Output card,,528", "line 5: 'Output card' has the sum of lines 2 to 4"),
        (f"{PLAIN}/ Output card,,530", "line 5: .* name it Total"),
        (f"{PLAIN}/ Output card,1,528", "line 5: .* name it Total"),
        (f"Part,Qty,FIT/ Output card,,528/ {PARTS}", "line 2: .* lines 3 to 5"),
        ("Part,FIT/ a,10/ b,20/ c,40/ Card,70", "line 5: .* name it Total"),
        ("Part,MTBF/ a,1000/ b,2000/ c,4000/ System,571.4", "line 5: .* name it Total"),
        (f"{PLAIN}/ Total,,900", "line 5: .* all the parts make only 528 FIT"),
        (f"{PLAIN}/ Connectors total,,40", "line 5: .* may be a total or a part"),
        ("Part,Qty,FIT/ a,1,10/ b,1,20/ Sum amplifier,1,30", "line 4: .* may be a total or a part"),
        (f"{PLAIN}/ Sum board,1,40", "line 5: .* may be a total or a part"),
        (f"{PLAIN}/ ,,40", "line 5: .* needs a name"),
        ("Part,Qty,FIT,FIT total/ diode,4,12,96", "line 2: .* 4 at 12 FIT each make 48"),
        ("Part,Qty,Total FIT,Safe FIT/ diode,4,12,6", "line 1: .* one piece or of the whole"),
        ("Part,Base FIT,πT/ diode,4,12", "line 1: .* their product"),
        (f"{MODES}/ coil,1,60,open,50/ coil,1,60,short,50", "line 2: .* the part's or each mode's"),
        (f"{MODES}/ coil,1,60,open,50/ coil,1,60,short,30", "line 2: .* make 80 %"),
        (f"{MODES}/ coil,1,60,open,50/ coil,1,60,open,50", "line 2: .* twice"),
        (f"{MODES}/ coil,1,60,open,70/ coil,2,30,short,30", "line 2: .* quantities"),
        (f"{MODES}/ coil,1,60,open,100/ coil,1,60,short,", "line 3: .* no share"),
        (f"{MODES}/ coil,1,60,open,70/ coil,1,50,short,30", "line 2: .* do not fit"),
        (f"{MODES}/ a,1,60,x,70/ a,1,60,y,30/ b,1,70,x,70/ b,1,30,y,30", "line 4: .* do not fit"),
        (f"{MODES}/ a,1,500,,/ ,,70,x,70/ ,,30,y,30", "line 2: .* its failure modes have 100"),
        ("Part,FIT,Mode/ coil,60,open/ coil,60,short", "line 2: .* repeats one rate"),
        ("Part,FIT,Mode/ coil,60,open/ ,,short", "line 3: .* neither a rate nor a share"),
        ("Part,Board qty,FIT/ coil,2,60", "line 1: .* may be the quantity"),
        ("Part,No.,FIT/ coil,2,60/ fuse,1,5", "line 1: .* may be the quantity"),
        ("Part,Qty per channel,FIT/ coil,2,60", "unit 'perchannel'"),
        (f"{PLAIN}/ #2 relay,1,n/a", "line 5: rate"),
        (f"{PLAIN}/ relay,1,", "line 5: 'relay' has no"),
        (f"{PLAIN}/ Part,Qty,FPMH/ relay,1,2", "line 5: .* second table"),
        ('Part,FIT,Remark/ a,1,"x/ y"/ b,2,"open/ c,3,', "line 4: a quote opens, and never"),
        ('Part,FIT,Remark/ a,1,"x/ b,2,/ c,3,5" long', "line 2: .* up to line 4"),
        ('Part,FIT/ "a,1/ b",2', "line 2: .* up to line 3"),
        ('Part,FIT,"Remark/ a,1,x"/ b,2,', "line 1: .* up to line 2"),
        ('Part,"FIT/ a,1', "line 1: a quote opens"),
        ("Part,FIT,Remark/ a,1,200,", "line 2: more cells"),
        (f"{PLAIN}/ \0\0", "line 5: zero bytes"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=rf"parts\.csv: .*{message}"):
        read(text)
