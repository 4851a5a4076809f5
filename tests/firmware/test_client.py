"""The client and the console on bad ports, and with a script in the board's place."""

import json
import os
import select
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from itertools import groupby

import pytest

from firmware import console
from firmware.client import Client, Line, NoReply, PortError, Refused
from firmware.explain import describe_event, explain
from firmware.framing import Decoder, encode
from hdl.host.messages import Address, Event, Kind, Request, Result
from hdl.states import Cause, State
from hdl.support.errors import InputError
from sim.virtual.endpoints import Terminal
from tests.support.builds import ROOT
from tests.support.firmware.library import a_reply


@contextmanager
def scripted(script):
    """A port on which `script(request)` gives a reply's fields, raw bytes, or None for silence."""
    requests, stop = [], threading.Event()

    def answer():
        decoder = Decoder(Request)
        while not stop.is_set():
            select.select(terminal.descriptors(), [], [], 0.02)
            for request in map(Request.unpack, decoder.feed(terminal.read())):
                requests.append(request)
                if isinstance(reply := script(request), dict):
                    echo = {key: getattr(request, key) for key in ("unit", "channel", "sequence")}
                    reply = encode(a_reply(**echo | {"token": len(requests)} | reply).pack())
                terminal.write(reply or b"")

    with closing(Terminal()) as terminal:
        thread = threading.Thread(target=answer)
        thread.start()
        try:
            yield terminal.name, requests
        finally:
            stop.set()
            thread.join()


def run(port, words):
    return console.main(["--port", port, "--timeout", "1s", *words.split()])


def test_a_missing_port_gives_one_message_and_status_2(tmp_path):
    command = [sys.executable, "-m", "firmware.console", "--port", tmp_path / "ttyUSB9", "status"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert "ttyUSB9: there is no such port" in result.stderr


def test_other_ports_that_cannot_be_opened(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(PortError, match="not a serial port"):
        Line(str(tmp_path / "file"))
    with pytest.raises(PortError, match="cannot open nonsense://"):
        Line("nonsense://")
    with closing(Terminal()) as terminal, Line(terminal.name):
        with pytest.raises(PortError, match="another program"):
            Line(terminal.name)


def test_a_port_that_goes_away():
    with closing(Terminal()) as terminal:
        line = Line(terminal.name)
    with line, pytest.raises(PortError, match="gone away"):
        Client(line, "a").status()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "channel A of unit 1 does not answer.*Check the cable"),
        (b"login: ", "Something else is sending"),
        ({"channel": Address.B}, "does not answer"),
        ({"version": 3}, "protocol version 3, not 1"),
        ({"cause": 200}, "gateware newer"),
    ],
)
def test_a_silent_or_a_strange_board(answer, message):
    with scripted(lambda request: answer) as (port, _), pytest.raises(InputError, match=message):
        run(port, "status --channel a")


def test_one_silent_channel_does_not_hide_what_the_other_knows(capsys):
    dead = {"state": State.LATCHED, "cause": Cause.LINK_OR_PEER_DEAD, "build": 0xAB}
    with scripted(lambda request: dead if request.channel is Address.A else None) as (port, _):
        with pytest.raises(NoReply, match="channel B"):
            run(port, "status --json")
    (status,) = json.loads(capsys.readouterr().out)["channels"].values()
    assert (status["cause"], status["build"]) == ("link-or-peer-dead", "000000ab")
    assert "channel B's supply" in status["explanation"]


def test_watch_outlasts_one_silent_channel_but_not_both(capsys):
    states = iter([{}, {}, {"state": State.LATCHED}])
    with scripted(lambda r: next(states, None) if r.channel is Address.A else None) as (port, _):
        with pytest.raises(NoReply):
            run(port, "watch")
    out, err = capsys.readouterr()
    assert [line.split()[3] for line in out.splitlines()] == ["running;", "latched;"]
    assert err.count("channel B of unit 1 does not answer") == 1


def test_a_lost_or_a_stale_command_is_sent_again_soon_and_fresh():
    fates = iter([None, {"result": Result.STALE}])
    with scripted(lambda r: next(fates, {}) if r.kind is Kind.COMMAND else {}) as (port, requests):
        with Line(port) as line:
            start = time.monotonic()
            assert Client(line, "a", timeout=60).command(0b10).result is Result.DONE
            assert time.monotonic() - start < 20
    before, last = requests[-2:]
    assert (last.token, last.sequence) == (len(requests) - 1, (before.sequence + 1) % 256)


def test_an_event_that_overwrites_the_oldest_while_the_log_is_read():
    counts = iter([3, 4])  # the numbers have wrapped round

    def script(request):
        if request.kind is Kind.STATUS:
            return {"events": next(counts)}
        return {"events": request.argument, "event": Event.STRUCK}

    with scripted(script) as (port, _), Line(port) as line:
        numbers = [record.events for record in Client(line, "a").log()]
    assert numbers == [*range(65525, 65536), 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("board", "words", "error", "message"),
    [
        ({"watchdog_ms": 0, "result": Result.READ_ONLY}, "on 0", Refused, "--commands serial"),
        ({"state": State.LATCHED, "cause": Cause.UPSET}, "on 0", Refused, "illegal code.*ack"),
        ({"result": Result.STALE}, "on 0", Refused, "too slow or too noisy"),
        ({}, "on 2", InputError, "outputs 0 to 1"),
        ({}, "on -1", InputError, "no output -1"),
        ({}, "on", InputError, "number of an output"),
        ({}, "stats", InputError, "did you mean 'status'"),
        ({}, "log --json", InputError, "for status"),
        ({}, "status --address 300", InputError, "0 to 255"),
        ({}, "status --timeout 0s", InputError, "above zero"),
    ],
)
def test_what_is_refused_commands_nothing_on(board, words, error, message):
    with scripted(lambda request: board) as (port, requests), pytest.raises(error, match=message):
        run(port, words)
    assert not any(request.argument for request in requests)


def test_outputs_that_have_dropped_are_released_and_never_raised_again():
    with scripted(lambda request: {"commanded": 0}) as (port, requests):
        with pytest.raises(Refused, match="within the watchdog time"):
            run(port, "on 1")
    for channel in Address:
        asked = [r.argument for r in requests if (r.channel, r.kind) == (channel, Kind.COMMAND)]
        assert [key for key, _ in groupby(asked)] == [0, 0b10, 0]


def test_nothing_is_acknowledged_unless_it_is_latched(capsys):
    with scripted(lambda request: {}) as (port, requests):
        run(port, "ack")
    assert {request.kind for request in requests} == {Kind.STATUS}
    assert "Nothing is latched" in capsys.readouterr().out


def test_a_channel_with_no_extended_reply_gets_only_basic_commands():
    with scripted(lambda r: {"result": Result.UNKNOWN} if r.extended else {}) as (port, requests):
        with Line(port) as line:
            client = Client(line, "a")
            assert client.status().result is client.command(1).result is Result.DONE
    assert {request.kind for request in requests if request.extended} == {Kind.STATUS}


ISOLATED = {"isolated": 0b10, "awaits_ack": 1, "cause": Cause.CONTACT, "cause_output": 1}


def test_an_isolated_output_is_shown_and_not_switched_on(capsys):
    with scripted(lambda request: ISOLATED) as (port, requests):
        run(port, "status --json")
        assert json.loads(capsys.readouterr().out)["channels"]["b"]["isolated"] == [1]
        for words in ("on 0 1", "ack"):
            with pytest.raises(Refused, match=r"output 1 isolated.*did not pick up.*`ack`"):
                run(port, words)
    assert not any(request.argument for request in requests)
    assert Kind.ACKNOWLEDGE in {request.kind for request in requests}


def test_a_hold_gives_up_an_isolated_output_for_good_and_keeps_the_other():
    boards = iter([{}] * 2 + [ISOLATED] * 2 + [{}] * 4)

    def script(request):
        board = next(boards, {"commanded": 0}) if request.argument else {}
        return {"commanded": request.argument & ~board.get("isolated", 0), "cutoff": 1} | board

    with scripted(script) as (port, requests), pytest.raises(Refused, match="dropped"):
        run(port, "on 0 1")
    asked = [r.argument for r in requests if (r.channel, r.kind) == (Address.A, Kind.COMMAND)]
    assert [key for key, _ in groupby(asked)] == [0, 0b11, 0b01, 0]


def test_a_latch_that_overtakes_the_acknowledge_of_an_output_is_not_cleared():
    def script(request):
        overtaken = any(each.kind is Kind.ACKNOWLEDGE for each in requests)
        return ISOLATED | ({"state": State.LATCHED, "result": Result.STALE} if overtaken else {})

    with scripted(script) as (port, requests), Line(port) as line:
        assert Client(line, "a").acknowledge().state is State.LATCHED
    assert [request.kind for request in requests].count(Kind.ACKNOWLEDGE) == 1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"cause_output": 2, "cutoff": 1}, "Cut-off B read closed"),
        ({"cause_output": 1, "cutoff": 1}, "Switch B of output 1 read closed"),
        ({"cause_output": 15, "cutoff": 1, "outputs": 16}, "output 15, or cut-off B, read"),
        ({"cause_output": 15, "outputs": 16}, "output 15 read"),
        ({"cause": Cause.PEER, "peer_cause": Cause.POWER_UP}, "latched. Channel B has been power"),
        ({"cause": Cause.CONTACT, "isolated": 0b10}, "welded contact"),
        (ISOLATED | {"event": Event.ISOLATED}, "Output 1 was isolated. The relay of output 1 did"),
        (ISOLATED | {"event": Event.RETURNED}, "Output 1 returned to service"),
    ],
)
def test_the_options_in_words(fields, words):
    latch = {"event": Event.LATCHED, "state": State.LATCHED, "cause": Cause.STUCK_ON_OR_SENSOR}
    assert words in describe_event(a_reply(**latch | fields))


@pytest.mark.parametrize("cause", [cause for cause in Cause if cause is not Cause.NONE])
def test_each_cause_is_explained_with_what_to_check(cause):
    assert ". Check " in explain(a_reply(cause=cause))
