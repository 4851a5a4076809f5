"""Feeds damaged files to the readers of captures and of parts: python -m tests.fuzz

None may end in a traceback or hang, and no capture of a bad unit may pass in silence.
"""

import argparse
import contextlib
import io
import itertools
import random
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from hdl.support.errors import InputError
from sim.rates import __main__ as rates
from sim.rates.parts import EXAMPLE
from tests.support.capture import damage
from tests.support.capture.forms import FORMS

CPU_SECONDS_A_FILE = 10
SECONDS_BETWEEN_REPORTS = 30
KEPT = Path("build/fuzz")
PARTS = {
    "plain.csv": b"name,quantity,fit\nRelay,2,300\nFPGA,2,25.5\nSupply,1,859\nTotal,,1510\n",
    "spreadsheet.csv": (
        b"Unit 7;;;;\r\nPart;Qty;MTBF (h);Coverage;Channel\r\n"
        b'"Relay; 24 V";2;1.500.000,5;99 %;a\r\n'
        b"#2 driver;1;2,5E+06;0,9;shared\r\n;;;;\r\n"
    ),
    "modes.csv": (
        b"Part,Qty,FIT each,FIT total,Failure mode,Distribution\n"
        b"Relay,2,300,600,welded,20%\nRelay,2,300,600,open,80%\nDiode,4,1,4,short,100%\n"
    ),
    "example.toml": EXAMPLE.read_bytes(),
}
LARGE_SCRAPS = [b"9" * 400, b"9" * 5000, b"1e308", b"1e-320", b"inf", b"," * 999, b" " * 20_000]
LARGE_SCRAPS += ["\N{SUPERSCRIPT TWO}".encode(), "\N{ARABIC-INDIC DIGIT THREE}".encode(), b"{0}"]


def place_in(content, dice):
    """More often than not in the first lines or the last, where most is decided."""
    size = len(content) + 1
    return (
        dice.choice([dice.randrange(min(size, 500)), -dice.randrange(80), dice.randrange(size)])
        % size
    )


def mangled(content, dice):
    for _ in range(dice.randint(1, 6)):
        origin = place_in(content, dice)
        copy = content[origin : origin + dice.randrange(80)]
        scrap = dice.choice(
            [b"", copy, dice.randbytes(1), dice.choice(damage.SCRAPS + LARGE_SCRAPS)]
        )
        count = dice.choices([0, 1, dice.randrange(80), len(content)], [10, 10, 5, 1])[0]
        content = damage.replaced(content, place_in(content, dice), count, scrap)
    return content


def try_capture(folder, dice):
    path = folder / "capture"
    form, violation = dice.choice(list(FORMS)), dice.choice(list(damage.VIOLATIONS))
    content, mapping, _ = damage.bad_capture(path, form, violation)
    # A file of samples takes as long as many files of changes; its first lines are quick too.
    for _ in range(1 if len(content) > 20_000 else 20):
        scrap = dice.choice([b"", dice.randbytes(1), dice.choice(damage.SCRAPS)])
        place = place_in(content, dice)
        damage.check_damaged(path, form, violation, place, dice.randrange(3), scrap)
        damage.check_cut(path, form, place_in(content, dice))
        yield from ["captures"] * 2
    for _ in range(10):
        damage.report_on(path, mangled(content[:20_000], dice), mapping)
        yield "captures"


def try_parts(folder, dice):
    for name, content in PARTS.items():
        (folder / name).write_bytes(mangled(content, dice))
        with contextlib.suppress(InputError), contextlib.redirect_stdout(io.StringIO()):
            rates.main([str(folder / name), *dice.choice([[], ["--json"]])])
        yield "tables of parts"


def hang(*_):
    raise RuntimeError(f"no answer in {CPU_SECONDS_A_FILE} s of CPU time")


def keep_latest(folder, name):
    latest = max(folder.iterdir(), key=lambda file: file.stat().st_mtime_ns)
    KEPT.mkdir(parents=True, exist_ok=True)
    kept = KEPT / f"{name}-{latest.name}"
    kept.write_bytes(latest.read_bytes())
    return kept


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="how long; 600 by default")
    parser.add_argument("--seed", type=int, default=0, help="of the first round; 0 by default")
    args = parser.parse_args()
    signal.signal(signal.SIGVTALRM, hang)
    tried, failures = Counter(), 0
    started = reported = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for seed in itertools.count(args.seed):
            dice = random.Random(seed)
            try:
                for kind in itertools.chain(try_capture(folder, dice), try_parts(folder, dice)):
                    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS_A_FILE)
                    tried[kind] += 1
            except Exception:
                traceback.print_exc(limit=-4)
                print(f"--seed {seed} failed on {keep_latest(folder, seed)}\n", file=sys.stderr)
                failures += 1
            now = time.monotonic()
            over = now - started >= args.seconds
            if over or now - reported > SECONDS_BETWEEN_REPORTS:
                reported, counts = now, ", ".join(f"{n} {kind}" for kind, n in tried.items())
                print(f"{now - started:.0f} s: {counts}; {failures} failed", flush=True)
            if over:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
                return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
