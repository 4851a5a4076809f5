"""Damages a capture that shows a bad unit, and holds the reader to what it promises."""

import re
from functools import cache

from hdl.support.errors import InputError
from sim.capture import judge_stretches, read_stretches
from sim.measure import Verdict
from tests.support.capture.forms import FAST, FORMS, closed, healthy, rise

SCRAPS = [
    *(bytes([byte]) for byte in b"\"'#$%,; \t\n\r\0-+.019exzb[]:=\xff"),
    *(b" $comment ", b" $end ", b" $dumpoff ", b'\n"', b',"', b"\n#", b"nan", b"e99", b"\n\n"),
]
# Each happens twice, so that no damage in one place can mend the unit.
VIOLATIONS = {
    "first": lambda waves: _twice(waves, "out_a", 0, 0),
    "last": lambda waves: _twice(waves, "out_b", 3, FAST.period_us // 2),
    "relay": lambda waves: _twice(waves, "relay", 3, 0),
}


def _twice(waves, signal, period, offset):
    for start in (500, 1300):
        waves = closed(waves, signal, rise(period) + offset + start, 400)
    return waves


def replaced(content, place, count, scrap):
    return content[:place] + scrap + content[place + count :]


def report_on(path, content, mapping):
    """None if the file is refused."""
    path.write_bytes(content)
    try:
        return judge_stretches(read_stretches(path, mapping), FAST)
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
        return None


@cache
def bad_capture(path, form, violation):
    """Its content, its map, and the report on it."""
    content, mapping = FORMS[form](VIOLATIONS[violation](healthy()))
    report = report_on(path, content, mapping)
    assert report.verdict is Verdict.FAIL
    return content, mapping, report


def check_damaged(path, form, violation, place, count, scrap):
    """It may pass only with a note that names what was skipped."""
    content, mapping, whole = bad_capture(path, form, violation)
    report = report_on(path, replaced(content, place, count, scrap), mapping)
    if report and report.verdict is Verdict.PASS:
        new = [note for note in report.notes if note not in whole.notes]
        assert any(re.match("Skipped|The dump was off", note) for note in new), report.as_text()


def check_cut(path, form, place):
    """What is left holds the violation, or else too few periods."""
    content, mapping, _ = bad_capture(path, form, "first")
    report = report_on(path, content[:place], mapping)
    assert not report or report.verdict is not Verdict.PASS, report.as_text()
