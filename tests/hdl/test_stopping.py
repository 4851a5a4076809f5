"""Signals and closed pipes, with a small command that starts programs as the real ones do."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hdl.support import cli
from hdl.support.errors import InputError
from sim.engine import simulator

ROOT = Path(__file__).parents[2]
# Like a solver: deaf to a polite signal, untidy, in a group of its own, and soon an orphan.
SOLVER = "trap '' TERM INT HUP; mktemp >/dev/null; echo ready; exec sleep 600"
COMMAND = f"""
import subprocess
from concurrent.futures import ThreadPoolExecutor
from hdl import cli
from sim.cache import cached_folder

def fill(draft):
    first = subprocess.Popen(["sleep", "600"], start_new_session=True)
    subprocess.run(["sh", "-c", 'sh -c "$0" &', {SOLVER!r}], start_new_session=True)
    first.wait()
    cli.progress("The next program")
    subprocess.run(["sleep", "600"], check=True)

def main():
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(cached_folder, "bench", 0, fill).result()

cli.run(main)
"""


def start(*arguments, ignoring=(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    def set_signals():
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(each, signal.SIG_IGN if each in ignoring else signal.SIG_DFL)

    return subprocess.Popen(
        arguments,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""} | environment,
        stdout=stdout,
        stderr=stderr,
        text=True,
        start_new_session=True,
        preexec_fn=set_signals,
    )


@pytest.mark.parametrize(
    ("signals", "whom", "ignoring", "status"),
    [
        ([signal.SIGINT], os.killpg, [], 130),
        ([signal.SIGHUP, signal.SIGHUP], os.kill, [], 129),
        ([signal.SIGHUP, signal.SIGTERM], os.kill, [signal.SIGHUP], 143),
    ],
    ids=["ctrl-c", "hang-up", "kill under nohup"],
)
def test_a_signal_leaves_one_line_and_nothing_else(tmp_path, signals, whom, ignoring, status):
    folders = {"TMPDIR": str(tmp_path), "SAFE_OUTPUT_CACHE": str(tmp_path)}
    command = start(sys.executable, "-c", COMMAND, ignoring=ignoring, **folders)
    assert command.stdout.readline() == "ready\n"
    for each in signals:
        whom(command.pid, each)
    # This returns only when every program, since each shares the pipes, has ended too.
    assert command.communicate(timeout=120) == ("", "interrupted\n")
    assert command.returncode == status
    assert [file for file in tmp_path.iterdir() if file.suffix != ".lock"] == []


def test_the_shells_own_programs_are_spared():
    script = "from hdl import cli; import os; cli.run(lambda: os.kill(os.getpid(), 15))"
    command = start("bash", "-c", 'exec "$0" -c "$1" 2> >(cat)', sys.executable, script)
    assert command.communicate(timeout=120) == ("interrupted\n", "")


def test_ctrl_c_waits_until_a_simulator_can_take_it_quietly(tmp_path):
    starting_up = "import os, signal; os.kill(os.getpid(), signal.SIGINT); print('still here')"
    command = [sys.executable, "-c", f"input(); {starting_up}"]
    assert simulator._run(command, tmp_path, {}, tmp_path) == "still here\n"
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


@pytest.mark.parametrize(
    ("main", "redirection", "status", "complaint"),
    [
        ("print('x' * 99999)", "", 141, ""),
        ("cli.Parser('x', '').parse_args(['--help'])", "", 141, ""),
        ("cli.progress('x')", "2>&1", 141, ""),
        ("open('/absent/file')", "2>&1", 2, ""),
        ("print('x')", ">&- 2>&-", 0, ""),
        ("print('x')", ">/dev/full", 2, "error: [Errno 28] No space left on device\n"),
    ],
)
def test_an_output_that_takes_nothing_gives_no_traceback(main, redirection, status, complaint):
    reader, writer = os.pipe()
    os.close(reader)
    script = f"from hdl import cli; cli.run(lambda: {main})"
    command = start(
        "sh", "-c", f'"$0" -c "$1" {redirection}', sys.executable, script, stdout=writer
    )
    os.close(writer)
    assert (command.communicate(timeout=120)[1], command.returncode) == (complaint, status)


def test_a_message_does_not_repeat_a_huge_value(capsys):
    def main():
        raise InputError(f"period: {'9' * 10**6!r} is not a time")

    with pytest.raises(SystemExit):
        cli.run(main)
    message = capsys.readouterr().err
    assert message.startswith("error: period: '99") and message.endswith("9' is not a time\n")
    assert len(message) < 1000


def test_a_signal_that_finds_the_main_thread_asleep_still_stops_it():
    script = """
import signal, threading, time
from hdl import cli

def take_the_signal():
    time.sleep(0.2)  # or the main thread would still be awake, and the test too easy
    signal.pthread_kill(threading.get_ident(), signal.SIGTERM)

def main():
    threading.Thread(target=take_the_signal).start()
    threading.Event().wait()

cli.run(main)
"""
    command = start(sys.executable, "-c", script)
    try:
        assert command.communicate(timeout=60) == ("", "interrupted\n")
    finally:
        command.kill()
