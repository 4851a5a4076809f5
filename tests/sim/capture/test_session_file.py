import re
from array import array
from fractions import Fraction

import pytest

from hdl.support.errors import InputError
from sim.capture import text
from tests.support.capture.files import edges
from tests.support.capture.forms import session

SETTINGS = ["capturefile=logic-1", "samplerate=1 MHz", "unitsize=1"]
SETTINGS += ["probe1=sref", "probe2=out_a", "probe3=out_b"]
CHUNKS = {"logic-1-1": b"\0\1", "logic-1-2": b"\3\7"}
WHOLE = session(CHUNKS, *SETTINGS)
EDGES = {("sref", 0): (0, [1000]), ("out_a", 0): (0, [2000]), ("out_b", 0): (0, [3000])}


def test_the_first_version_has_one_chunk_without_a_number(read):
    spaced = [line.replace("=", " = ") for line in SETTINGS]
    assert edges(read(session({"logic-1": b"\0\1\3\7"}, *spaced))) == EDGES


def test_chunks_go_by_their_numbers_and_other_members_are_named(read):
    recording = read(session(dict(reversed(CHUNKS.items())) | {"logic-2-1": b"\0"}, *SETTINGS))
    assert (edges(recording), recording.end_ns) == (EDGES, 3000)
    assert recording.notes == ["Skipped in the archive: 'logic-2-1'."]


def test_the_sample_rate_may_be_given(read):
    content = session(CHUNKS, SETTINGS[0], *SETTINGS[2:])
    assert edges(read(content, sample_rate=Fraction(10**6))) == EDGES


def test_a_channel_that_ends_early_is_a_flaw(read):
    members = {"logic-1-1": bytes(100), "analog-1-9-1": bytes(4 * 50)}
    assert "relay has no level" in read(session(members, *SETTINGS, "analog9=relay")).flaws[0]


def test_the_limit_holds_for_the_unpacked_samples(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="the limit of"):
        read(session({"logic-1-1": bytes(6000)}, *SETTINGS))


def with_the_last_member_hidden():
    """The comment of the directory's entry before it is said to be 255 bytes long."""
    place = WHOLE.rindex(b"logic-1-1") - 14
    return WHOLE[:place] + b"\xff" + WHOLE[place + 1 :]


NAN = {"analog-1-9-1": array("f", [0, 0, float("nan"), 0]).tobytes()}
BAD = {
    "lacks logic-1-2": session({"logic-1-1": b"\0", "logic-1-3": b"\0"}, *SETTINGS),
    "lacks logic-1-1": session({}, *SETTINGS),
    "has logic-1-1 twice": session(CHUNKS | {"logic-1-01": b"\0"}, *SETTINGS),
    "--sample-rate": session(CHUNKS, SETTINGS[0], *SETTINGS[2:]),
    "no usable unitsize": session(CHUNKS, *SETTINGS[:2], *SETTINGS[3:]),
    "beyond its unitsize": session(CHUNKS, *SETTINGS, "probe9=relay"),
    "relay is not a number at 0.002 ms": session(CHUNKS | NAN, *SETTINGS, "analog9=relay"),
    "damaged or cut short": WHOLE[:-30],
    "3 of 4 members": with_the_last_member_hidden(),
    "logic-1-2 is damaged": WHOLE.replace(b"logic-1-2c", b"logic-1-2d"),
    "no sigrok session": WHOLE.replace(b"metadata", b"workbook"),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_session_is_refused_with_the_cause(read, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(BAD[message])
