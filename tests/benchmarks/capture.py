"""Time and peak memory of `sim.check` on captures of 100 MB: python -m tests.benchmarks.capture"""

import argparse
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from array import array
from functools import partial
from pathlib import Path

MOST_SECONDS, MOST_MEGABYTES = 20, 100
PERIOD_US = 18_000
# An output that is on, which is more work than one that is off: time, then sref, out_a and out_b.
STEPS = [(0, "111"), (2, "101"), (202, "111"), (9000, "011"), (9002, "010"), (9202, "011")]
VCD_HEADER = (
    "$timescale 1 us $end\n$var wire 1 ! sref $end\n$var wire 1 a out_a $end\n"
    "$var wire 1 c out_b $end\n$enddefinitions $end\n"
)
COLUMNS = "sref,out_a,out_b\n"


def every_sample():
    for (start, levels), (end, _) in itertools.pairwise([*STEPS, (PERIOD_US, "")]):
        yield from ((offset, levels) for offset in range(start, end))


def vcd_changes(base):
    edges = ("1!", "0a", "1a", "0!", "0c", "1c")
    text = "".join(f"#{base + at} {edge}\n" for (at, _), edge in zip(STEPS, edges, strict=True))
    return text if base else "#0 1a 1c\n" + text


def vcd_samples(base):
    return "".join(f"#{base + at} {s}! {a}a {b}c\n" for at, (s, a, b) in every_sample())


def csv_changes(base):
    return "".join(f"{(base + at) / 1e6:.6f},{','.join(levels)}\n" for at, levels in STEPS)


def csv_timed_samples(base):
    return "".join(f"{base + at},{','.join(levels)}\n" for at, levels in every_sample())


def csv_samples(_):
    return "".join(f"{','.join(levels)}\n" for _, levels in every_sample())


def noisy(levels):
    return [24 * int(level) + random.uniform(-0.5, 0.5) for level in levels]


def csv_volts(base):
    return "".join(
        "{:.6f},{:.3g},{:.3g},{:.3g}\n".format((base + at) / 1e6, *noisy(levels))
        for at, levels in every_sample()
    )


def csv_bare_volts(_):
    return "".join("{:.1f},{:.1f},{:.1f}\n".format(*noisy(levels)) for _, levels in every_sample())


def csv_german_volts(base):
    return csv_volts(base).replace(",", ";").replace(".", ",")


def csv_quoted_volts(base):
    return '"' + csv_volts(base).replace(",", '","').replace("\n", '"\n"')[:-1]


def write_session(path, size, analog):
    """Not compressed, so that the file is as large as its samples. Spare probes hold noise."""
    names = COLUMNS.strip().split(",")
    if analog:
        columns = zip(*(noisy(levels) for _, levels in every_sample()), strict=True)
        chunks = {f"analog-1-{n}": array("f", c).tobytes() for n, c in enumerate(columns, 1)}
    else:
        words = (int(levels[::-1], 2) | random.getrandbits(5) << 3 for _, levels in every_sample())
        chunks = {"logic-1": bytes(words)}
    metadata = "[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nunitsize=1\n"
    for number, name in enumerate(names, 1):
        metadata += f"{'analog' if analog else 'probe'}{number}={name}\n"
    periods = -(-size // sum(map(len, chunks.values())))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("metadata", metadata)
        for number, (stem, chunk) in itertools.product(range(1, periods + 1), chunks.items()):
            archive.writestr(f"{stem}-{number}", chunk)
    return periods


FORMATS = {
    "VCD, a line a change": (VCD_HEADER, vcd_changes),
    "VCD, a line a sample": (VCD_HEADER, vcd_samples),
    "CSV, a row a change": ("Time [s]," + COLUMNS, csv_changes),
    "CSV, a row a sample, with times": ("Time [us]," + COLUMNS, csv_timed_samples),
    "CSV, a row a sample": ("; Samplerate: 1 MHz\n" + COLUMNS, csv_samples),
    "CSV in volts, with times": ("Time [s]," + COLUMNS, csv_volts),
    "CSV in volts": ("; Samplerate: 1 MHz\n" + COLUMNS, csv_bare_volts),
    "CSV in volts, decimal commas": ("Time [s];" + COLUMNS.replace(",", ";"), csv_german_volts),
    "CSV in volts, quoted": ("Time [s]," + COLUMNS, csv_quoted_volts),
}


def write(path, header, period_text, size):
    with path.open("w") as file:
        written = file.write(header)
        for periods in itertools.count():
            if written >= size:
                return periods
            written += file.write(period_text(periods * PERIOD_US))


def check(path):
    """Seconds by the clock, seconds of CPU, and peak megabytes."""
    started = time.monotonic()
    command = [sys.executable, "-m", "sim.check", path]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("sim.check did not pass a healthy capture")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.monotonic() - started, usage.ru_utime + usage.ru_stime, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=100)
    parser.add_argument("--only", default="", help="the kinds of file whose names hold this text")
    args = parser.parse_args()
    writers = {
        name: partial(write, header=header, period_text=period_text)
        for name, (header, period_text) in FORMATS.items()
    }
    writers[".sr, logic"] = partial(write_session, analog=False)
    writers[".sr, volts"] = partial(write_session, analog=True)
    print(f"{'':32}{'periods':>9}{'time':>9}{'CPU':>9}{'memory':>9}")
    within_limits = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture")
        for name in (name for name in writers if args.only in name):
            periods = writers[name](path, size=args.megabytes * 10**6)
            seconds, cpu, peak = check(path)
            print(f"{name:32}{periods:9}{seconds:7.1f} s{cpu:7.1f} s{peak:6.0f} MB", flush=True)
            within_limits &= cpu <= MOST_SECONDS and peak <= MOST_MEGABYTES
    if not within_limits and args.megabytes <= 100:
        sys.exit(f"more than {MOST_SECONDS} s of CPU time or {MOST_MEGABYTES} MB")


if __name__ == "__main__":
    main()
