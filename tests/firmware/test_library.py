"""What the C library sends, and when, with a script in the channel's place."""

from itertools import pairwise

import pytest

from firmware.framing import Decoder, encode
from hdl.host.messages import Address, Event, Kind, Request, Result
from hdl.states import Cause, State
from tests.support.firmware.library import a_reply, c_library


class Script:
    def __init__(self, c):
        self.c, self.outputs, self.room = c, 0, 16
        self.now = 2**32 - 30  # so that the clock wraps in every test
        self.asked, self._decoder = None, Decoder(Request)
        c("init", 1, Address.A.value)

    def poll(self, characters=b"", after=1):
        """The request that this call completed, if any."""
        self.now = (self.now + after) % 2**32
        sent, self.status, self.record = self.c(
            "poll", self.now, self.outputs, self.room, data=characters
        )
        for body in self._decoder.feed(bytes.fromhex(sent)):
            self.asked = Request.unpack(body)
            return self.asked
        return None

    def answer(self, **changes):
        fields = {"sequence": self.asked.sequence, "token": 1000 + self.asked.sequence}
        return self.poll(encode(a_reply(**fields | changes).pack()), after=6)

    def converse(self, duration, **changes):
        """Answer everything, and return the time and the content of each request."""
        requests, elapsed, request = [], 0, self.asked
        while elapsed < duration or not request:
            elapsed += 6 if request else 1
            if request := self.answer(**changes) if request else self.poll():
                requests.append((elapsed, request))
        return requests

    def kinds(self, duration, **changes):
        return [request.kind for _, request in self.converse(duration, **changes)]


@pytest.fixture
def script():
    with c_library() as c:
        script = Script(c)
        assert script.poll().kind is Kind.STATUS and script.status is None
        yield script


@pytest.mark.parametrize(("watchdog_ms", "interval"), [(50, 6), (150, 18), (10_000, 20)])
def test_it_keeps_a_command_fresh(script, watchdog_ms, interval):
    script.outputs = 0b10
    requests = script.converse(6000, watchdog_ms=watchdog_ms)
    assert len(requests) > 256
    for (then, before), (now, request) in pairwise(requests):
        assert (request.kind, request.argument, now - then) == (Kind.COMMAND, 0b10, interval)
        assert request.token == 1000 + before.sequence
        assert request.sequence == (before.sequence + 1) % 256


def test_a_change_or_a_refusal_does_not_wait_for_the_interval(script):
    script.converse(30)
    assert script.answer() is None
    script.outputs = 1
    assert script.poll().argument == 1
    assert script.answer(result=Result.STALE).kind is Kind.COMMAND


@pytest.mark.parametrize(
    "flaw", [{"unit": 2}, {"channel": Address.B}, {"sequence": 99}, {"version": 3}]
)
def test_a_reply_to_something_else_is_ignored(script, flaw):
    assert script.answer(**flaw) is None and script.status is None
    assert script.answer().kind is Kind.COMMAND and script.status


def test_silence_voids_the_status_and_no_off_command_is_slipped_in_afterwards(script):
    script.outputs = 1
    script.converse(30)
    for missed in (1, 2, 3):
        assert script.poll(after=15) is None
        assert script.poll().kind is Kind.STATUS
        assert (script.status is None) == (missed == 3)
    assert {(each.kind, each.argument) for _, each in script.converse(200)} == {(Kind.COMMAND, 1)}


def test_an_acknowledge_goes_once_and_never_later(script):
    script.converse(30)
    assert not script.c("acknowledge")
    assert Kind.ACKNOWLEDGE not in script.kinds(50, state=State.LATCHED)
    assert script.c("acknowledge")
    assert script.kinds(100, state=State.LATCHED).count(Kind.ACKNOWLEDGE) == 1

    assert script.c("acknowledge")
    script.poll(after=16)
    assert Kind.ACKNOWLEDGE not in script.kinds(100, state=State.LATCHED)


def test_reading_the_log_starves_no_command_and_is_not_taken_for_the_status(script):
    script.converse(30)
    for number in range(5, 9):
        script.c("record", number)
        assert script.asked.kind is Kind.COMMAND
        assert (script.answer().kind, script.asked.argument, script.record) == (
            Kind.LOG,
            number,
            None,
        )
        script.answer(state=State.LATCHED, event=Event.LATCHED, events=number)
        assert (script.record["events"], script.status["state"]) == (number, State.RUNNING.value)
        script.c("record", 1)
        while script.asked.kind is Kind.LOG:
            assert script.poll() in (None, script.asked) and script.asked.argument != 1


def test_a_read_only_port_is_only_asked_for_its_status(script):
    assert set(script.kinds(100, watchdog_ms=0)) == {Kind.STATUS}


def test_it_never_waits_for_the_uart(script):
    script.room = 0
    assert script.answer() is None
    script.room = 3
    assert [bool(script.poll()) for _ in range(6)] == [False] * 5 + [True]
    assert script.poll(b"\xff" * 5000) is None


def test_it_asks_for_extended_replies_only_of_a_channel_that_gives_them(script):
    assert script.asked.extended
    assert not script.answer(result=Result.UNKNOWN).extended
    assert (script.asked.kind, script.status["result"]) == (Kind.COMMAND, Result.DONE.value)
    assert script.poll(after=16).extended
    assert all(request.extended for _, request in script.converse(50, isolated=0b10))
    assert script.status["isolated"] == 0b10


@pytest.mark.parametrize(
    ("then", "sent"),
    [({}, 1), ({"isolated": 0b11}, 0), ({"state": State.LATCHED}, 0), ({"awaits_ack": 0}, 0)],
)
def test_an_isolated_output_is_acknowledged_unless_there_is_news(script, then, sent):
    script.converse(30, isolated=0b10, awaits_ack=0)
    assert not script.c("acknowledge")
    isolated = {"isolated": 0b10, "awaits_ack": 1}
    script.converse(30, **isolated)
    assert script.c("acknowledge")
    assert script.kinds(100, **isolated | then).count(Kind.ACKNOWLEDGE) == sent


def test_it_tells_the_cutoff_from_an_output(script):
    for output, cause, named in ((2, 5, 1), (1, 5, 0), (2, 8, 0)):
        script.converse(30, cutoff=1, cause=cause, cause_output=output)
        assert script.status["of_cutoff"] == named


def test_it_finds_the_cause_at_either_channel(script):
    stuck, peer = Cause.STUCK_ON_OR_SENSOR, Cause.PEER
    script.answer(cause=stuck, cause_output=1, peer_cause=peer)
    assert script.status["finding"] == [5, 1, ord("A")]
    script.answer(cause=peer, peer_cause=stuck, peer_cause_output=1)
    assert script.status["finding"] == [5, 1, ord("B")]
