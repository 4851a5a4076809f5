"""The C library, compiled for this machine under the address and undefined-behaviour sanitizers."""

import json
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

from firmware.images import LIBRARY, STRICT
from hdl.host.messages import Address, Event, ExtendedReply, Reply, Result
from hdl.states import Cause, State
from sim.engine.cache import cached_folder

_SANITIZED = ("-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_HARNESS = Path(__file__).with_name("harness.c")


@contextmanager
def c_library():
    """Gives a function that sends harness.c a line, and returns its answer."""
    sources = [_HARNESS, *sorted(LIBRARY.glob("*.c"))]
    flags = [os.environ.get("CC", "gcc"), *STRICT, "-Wconversion", *_SANITIZED]

    def build(folder):
        subprocess.run([*flags, f"-I{LIBRARY}", *sources, "-o", folder / "harness"], check=True)

    inputs = (flags, [path.read_text() for path in (_HARNESS, *sorted(LIBRARY.iterdir()))])
    program = cached_folder("harness", inputs, build) / "harness"
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}  # that needs ptrace
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([program], env=environment, **pipes) as process:

        def call(verb, *numbers, data=b""):
            process.stdin.write(f"{verb[0]} {' '.join(map(str, numbers))} :{data.hex()}\n")
            answer = process.stdout.readline()
            assert answer, "the library crashed, or a sanitizer stopped it"
            return json.loads(answer)

        yield call
    assert process.returncode == 0


def as_numbers(message):
    values = {name: getattr(message, name) for name in message.fields() if name != "reserved"}
    return {name: getattr(value, "value", value) for name, value in values.items()}


def a_reply(**changes):
    """That of a healthy channel A with two outputs; extended if it has a field of that kind."""
    fields = dict.fromkeys(Reply.fields(), 0) | {"unit": 1, "channel": Address.A, "version": 1}
    fields |= {"result": Result.DONE, "outputs": 2, "watchdog_ms": 150, "event": Event.NONE}
    fields |= {"state": State.RUNNING, "cause": Cause.NONE, "peer_cause": Cause.NONE}
    if changes.keys() - fields.keys():
        return ExtendedReply(**fields | {"version": 2} | changes)
    return Reply(**fields | changes)
