"""Dumps that are switched off, and signals that have no level for a while or at all."""

import re

import pytest

from sim.capture import stretches
from sim.measure import Verdict
from tests.support.capture.files import table
from tests.support.measure.model import ALWAYS, cut, rise, unit, with_signals

HEALTHY = with_signals(unit(12, ALWAYS), relay=ALWAYS)
PAUSE = (rise(4) - 500, rise(7) - 500)


def widened(period):
    """With a dark pulse of A that lasts 260 us."""
    return HEALTHY | {
        ("out_a", 0): cut(HEALTHY["out_a", 0], rise(period) + 100, rise(period) + 262)
    }


def dump(waves, pauses=(), blind=()):
    """`blind` lists a signal, and from when until when it is X. Times are microseconds."""
    names = [name for name, _ in waves]
    rows = {time // 1000: levels for time, levels in table(waves)}
    lines = ["$timescale 1 us $end", *(f"$var wire 1 {n} {n} $end" for n in names)]
    lines += ["$enddefinitions $end"]
    borders = {time for *_, since, until in (*pauses, *blind) for time in (since, until)}
    levels = []
    for time in sorted({*rows, *(time for time in borders if time <= max(rows))}):
        levels = rows.get(time, levels)
        hidden = [name for name, since, until in blind if since <= time < until]
        values = " ".join(
            f"{'x' if n in hidden else v}{n}" for n, v in zip(names, levels, strict=True)
        )
        if any(time == since for since, _ in pauses):
            lines.append(f"#{time} {values} $dumpoff {' '.join('x' + n for n in names)} $end")
        elif any(time == until for _, until in pauses):
            lines.append(f"#{time} $dumpon {values} $end")
        else:
            lines.append(f"#{time} {values * (not any(a < time < b for a, b in pauses))}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "pauses", [[PAUSE], [(0, rise(5))], [(100, rise(5))], [(rise(5) + 100, 10**9)]]
)
def test_a_healthy_dump_that_was_off_for_a_while_passes_and_says_so(report, pauses):
    found = report(dump(HEALTHY, pauses))
    assert found.verdict is Verdict.PASS
    assert sum(note.startswith("The dump was off from") for note in found.notes) == 1


@pytest.mark.parametrize("period", [1, 9])
def test_a_violation_on_either_side_of_a_pause_fails(report, period):
    found = report(dump(widened(period), [PAUSE]))
    assert found.verdict is Verdict.FAIL
    assert (found["width_a"].least, found["width_a"].most) == (200_000, 259_000)
    assert found["width_a"].violations[0].time_ns == (rise(period) + 3) * 1000


def test_a_stretch_too_short_to_judge_keeps_the_rest_from_passing(report):
    found = report(dump(widened(0), [(rise(1), rise(5))]))
    assert found.verdict is Verdict.UNFIT
    assert found.flaws[0].startswith("From 0.000 ms to 19.000 ms: The capture is too short")


def test_one_recording_of_a_dump_with_a_pause_is_flawed(read):
    assert read(dump(HEALTHY, [PAUSE])).flaws == ["Nothing after 72.500 ms was judged."]


@pytest.mark.parametrize("signal", ["sref", "out_b", "relay"])
@pytest.mark.parametrize("span", [PAUSE, (0, rise(5)), (rise(5), 10**9), (0, 10**9)])
def test_a_signal_without_a_level_never_passes(report, signal, span):
    assert report(dump(HEALTHY, blind=[(signal, *span)])).verdict is Verdict.UNFIT


def test_a_signal_that_is_unknown_after_a_pause_never_passes(report):
    for span in [(0, PAUSE[1]), (PAUSE[0], 10**9), (PAUSE[1], rise(10))]:
        assert report(dump(HEALTHY, [PAUSE], [("relay", *span)])).verdict is Verdict.UNFIT


def test_judging_goes_on_when_a_level_returns(report):
    assert report(dump(widened(9), blind=[("relay", *PAUSE)])).verdict is Verdict.FAIL


@pytest.mark.parametrize(("signal", "until"), [("out_b", 500), ("relay", 5000)])
def test_a_signal_may_be_unknown_for_a_moment_at_the_start(report, signal, until):
    found = report(dump(HEALTHY, blind=[(signal, 0, until)]))
    assert found.verdict is Verdict.PASS
    assert any(re.search(f"{signal} .*{until / 1000:.3f} ms", note) for note in found.notes)


def test_an_unknown_that_takes_no_time_is_none(report):
    text = dump(HEALTHY).replace(f"#{rise(5)} ", f"#{rise(5)} xout_a ")
    assert report(text).verdict is Verdict.PASS


def test_the_number_of_gaps_is_limited(report, monkeypatch):
    monkeypatch.setattr(stretches, "MAX_GAPS", 1)
    assert "breaks off too often" in report(dump(HEALTHY, [PAUSE])).flaws[0]
