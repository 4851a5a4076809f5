"""What holds for every form of file. `python -m tests.fuzz` tries far more damage."""

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from sim.capture import judge_stretches, read_stretches
from sim.measure import Verdict
from tests.support.capture import damage
from tests.support.capture.files import expected_edges
from tests.support.capture.forms import FAST, FORMS, STEP, closed, healthy, rise
from tests.support.measure.model import FOREVER, cut

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
SMALL = ["vcd_scalars", "vcd_ascending_vector", "csv_changes", "csv_with_remarks", "dsview"]
SMALL += ["csv_packed", "sr_logic"]
# Half of the damage falls on the first lines, where most is decided.
PLACES = st.tuples(st.integers(0, 10**6), st.sampled_from([400, 10**6]))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "capture"


def assert_read_true(path, form, waves, verdict):
    content, mapping = FORMS[form](waves)
    path.write_bytes(content)
    stretches = read_stretches(path, mapping)
    start = stretches[0].traces["sref", 0].known_from
    found = {
        key: (trace.first, [time - start for time in trace.edges])
        for key, trace in stretches[0].traces.items()
    }
    assert found == expected_edges(waves, STEP)
    assert stretches[0].resolution_ns == STEP * 1000
    report = judge_stretches(stretches, FAST)
    assert report.verdict is verdict
    skipped = [note for note in report.notes if note.startswith("Skipped") and "wires" not in note]
    assert skipped == ["Skipped above the table: lines 3, 4."] * (form == "keysight_infiniivision")


@pytest.mark.parametrize("form", FORMS)
def test_a_healthy_unit_passes_in_every_form(path, form):
    assert_read_true(path, form, healthy(on=len(form) % 2), Verdict.PASS)


@st.composite
def bad_units(draw):
    kind = draw(st.sampled_from(["stray", "relay", "wide", "untested", "frozen"]))
    waves = healthy(on=kind in ("untested", "frozen"))
    start, length = rise(draw(st.integers(0, 3))), draw(st.integers(30, 1000))
    if kind == "frozen":
        sref = cut(waves["sref", 0], rise(2), rise(4))  # the rise after that marks the end
        waves = closed(closed(waves, "out_a", rise(2), FOREVER), "out_b", rise(2), FOREVER)
        return waves | {("sref", 0): sref}
    if kind in ("stray", "relay"):
        signal = "relay" if kind == "relay" else draw(st.sampled_from(["out_a", "out_b"]))
        return closed(waves, signal, start + draw(st.integers(200, 1200)), length)
    return closed(waves, "out_a", start + (30 if kind == "wide" else 0), FAST.pulse_us + length)


@settings(seeded, max_examples=30, phases=[Phase.generate])
@given(st.sampled_from(list(FORMS)), bad_units())
def test_a_bad_unit_fails_in_every_form(path, form, waves):
    assert_read_true(path, form, waves, Verdict.FAIL)


def place_in(path, form, violation, place):
    return place[0] % min(place[1], len(damage.bad_capture(path, form, violation)[0]))


@pytest.mark.parametrize(
    ("forms", "examples"),
    [(SMALL, 300), (["rigol_ds1000z"], 15), pytest.param(FORMS, 1000, marks=pytest.mark.slow)],
    ids=["changes", "volts", "all"],
)
def test_damage_never_hides_a_violation_in_silence(path, forms, examples):
    @settings(seeded, max_examples=examples)
    @given(
        st.sampled_from(list(forms)),
        st.sampled_from(list(damage.VIOLATIONS)),
        PLACES,
        st.integers(0, 2),
        st.sampled_from([b"", *damage.SCRAPS]) | st.binary(min_size=1, max_size=1),
    )
    def check(form, violation, place, count, scrap):
        place = place_in(path, form, violation, place)
        damage.check_damaged(path, form, violation, place, count, scrap)

    check()


@settings(seeded, max_examples=100)
@given(st.sampled_from([*SMALL, "rigol_ds1000z"]), PLACES)
def test_a_file_cut_anywhere_is_judged_as_far_as_it_goes(path, form, place):
    damage.check_cut(path, form, place_in(path, form, "first", place))
