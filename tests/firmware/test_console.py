"""The console against the virtual board, both as a user starts them."""

import json
import os
import queue
import re
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from firmware import console
from firmware.client import Client, Line, Refused
from tests.support.builds import ROOT

PATIENCE_S = 600  # for a cold cache on a busy machine
SLOW_BOARD = ("--timeout", "60s")


class Program:
    """`python -m MODULE`, with both its outputs read line by line."""

    def __init__(self, module, *arguments):
        self.process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.printed, self._lines = "", queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            self.printed += line
            self._lines.put(line)
        self._lines.put(None)

    def expect(self, pattern):
        while (line := self._lines.get(timeout=PATIENCE_S)) is not None:
            if match := re.search(pattern, line):
                return match
        raise AssertionError(f"it ended without {pattern!r}:\n{self.printed}")

    def type(self, line):
        print(line, file=self.process.stdin, flush=True)

    def end(self, by=None):
        if by:
            self.process.send_signal(by)
        while self._lines.get(timeout=PATIENCE_S) is not None:
            pass
        assert "Traceback" not in self.printed, self.printed
        return self.process.wait(PATIENCE_S)


@contextmanager
def started(module, *arguments):
    program = Program(module, *arguments)
    try:
        yield program
    finally:
        program.process.kill()
        program.process.wait()


@pytest.mark.slow
def test_a_session_on_a_pseudo_terminal(capsys):
    def run(*words):
        assert console.main([*flags, *words]) == 0
        return capsys.readouterr().out

    with started("sim.serve", "--outputs", 2) as board:
        flags = ["--port", board.expect(r"A and B are on (/dev/\S+)")[1], *SLOW_BOARD]
        with started("firmware.console", *flags, "on", 1) as on:
            board.expect("relay 1 up")
            on.expect("B  running; commanded: 1; energised: 1")
            assert on.end(by=signal.SIGINT) == 0
        # Well before a watchdog would have done it.
        status = json.loads(run("status", "--json"))["channels"]
        assert [(s["state"], s["commanded"], s["events"]) for s in status.values()] == [
            ("running", [], 1)
        ] * 2
        board.expect("relay 1 down")

        with started("firmware.console", *flags, "on", 0) as on:
            board.expect("relay 0 up")
            board.type("a.swich.stuck-on\n\nA.Switch.Stuck_On 0\r")
            board.expect("did you mean 'a.switch.stuck-on'")
            assert on.end() == 1
            assert "dropped: channel B is latched. Switch A of output 0 read closed" in on.printed
        assert run("status").count("Switch A of output 0 read closed") == 2

        board.type("repair")
        board.expect("repaired")
        assert "A is running; B is running" in run("ack")
        log = run("log", "--channel", "b")
        events = re.findall(r"(?m) s  B +\d+  (\S+)", log)
        assert events == ["started", "struck", "latched", "acknowledged", "started"]
        assert "Check that switch for a short" in log

        board.type("quit")
        assert board.end() == 0
        assert board.printed.count("relay 0 up") == 1
        assert re.search(r"[\d.]+ s behind real time", board.printed)


@pytest.mark.slow
def test_a_session_with_every_option(capsys):
    def run(*words):
        assert console.main([*flags, *words]) == 0
        return capsys.readouterr().out

    options = "--input-filter 5ms --contact-time 12ms --cutoff --on-fault output --restart manual"
    with started("sim.serve", *f"--profile fast --outputs 2 {options} --retest".split()) as board:
        flags = ["--port", board.expect(r"are on (\S+)")[1], *SLOW_BOARD]
        assert run("status").count("power-up: ") == 2
        assert "A is running; B is running" in run("ack")

        with started("firmware.console", *flags, "on", 0, 1) as on:
            board.expect("relay 1 up")
            board.type("b.switch.stuck-off 1")
            board.expect("output 1 isolated")
            on.expect("A  running, with output 1 isolated; commanded: 0; energised: 0.*Switch B")
            assert "relay 0 down" not in board.printed
            assert on.end(by=signal.SIGINT) == 0
        with pytest.raises(Refused, match=r"still there.*Switch B of output 1 read open"):
            run("ack")

        board.type("repair")
        board.expect("repaired")
        assert "A is running; B is running" in run("ack")
        board.expect("output 1 no longer isolated")
        board.type("a.cutoff.stuck-on")
        board.expect("channel . latched")
        assert "Cut-off A read closed" in run("status")
        assert "Output 1 returned to service" in run("log", "--channel", "a")


def test_a_port_on_the_loopback_for_each_channel():
    with started("sim.serve", "--outputs", 2, "--tcp", 0, "--uart", "own") as board:
        board.process.stdin.close()
        a, b = (board.expect(rf"Channel {side} is on (socket://127.0.0.1:\d+)")[1] for side in "AB")
        with started("firmware.console", "watch", "--port", a, "--port", b, *SLOW_BOARD) as watch:
            watch.expect("B  .*commanded: none")
            with socket.create_connection(("127.0.0.1", int(a.rpartition(":")[2]))) as second:
                assert second.recv(1) == b""
            assert watch.end(by=signal.SIGTERM) == 0
        with Line(b) as line:
            assert Client(line, "b", timeout=60).status().outputs == 2
        assert board.end(by=signal.SIGINT) == 0


@pytest.mark.slow
def test_a_console_that_is_killed_leaves_it_to_the_watchdogs(capsys):
    with started("sim.serve", "--outputs", 2) as board:
        flags = ["--port", board.expect(r"are on (\S+)")[1], *SLOW_BOARD]
        with started("firmware.console", *flags, "on", 0, 1):
            board.expect("relay 1 up")
        board.expect("relay 1 down")
        # The relay falls with whichever watchdog was fed first; the other may still be counting.
        console.main([*flags, "log"])
        assert "timed-out" in capsys.readouterr().out
