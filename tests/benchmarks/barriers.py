"""The figures of the light barriers, measured again: python -m tests.benchmarks.barriers

They repeat exactly, so the exit status is 1 if the page states others.
"""

import sys
import tempfile
from pathlib import Path

from hdl.support.cli import progress
from tests.benchmarks.figures import build_size, row
from tests.support.light_barrier.flanges import CHORD, DEEP_CHORD
from tests.support.light_barrier.polled import detect
from tests.support.light_barrier.runs import is_exact, random_shunt, steady_runs

PAGE = Path(__file__).parents[2] / "docs/applications/light-barrier.md"
SPEEDS = (0.5, 1, 2, 5, 10, *range(20, 1500, 20))
PHASES = 8
SHUNTS = 500


def speed_range(chord):
    seen = detect(*(run for speed in SPEEDS for run in steady_runs(chord, speed, PHASES)))
    exact = SPEEDS[: next(n for n, each in enumerate(seen) if not is_exact(each)) // PHASES]
    return f"{exact[0]} to {exact[-1]} km/h"


def exact_shunts(chord, stops, barriers_too):
    shunts = [random_shunt(seed, chord, stops, barriers_too) for seed in range(SHUNTS)]
    seen = detect(*(run for run, _ in shunts))
    return sum(each.count == count for each, (_, count) in zip(seen, shunts, strict=True))


def rows(folder):
    for chord in (1.2, CHORD, 3.4, DEEP_CHORD):
        shunts = (exact_shunts(chord, *kind) for kind in ((6, False), (1, True), (6, True)))
        yield row(f"{chord} mm", speed_range(chord), *shunts)
    yield build_size("--board icebreaker --app light-barrier", folder)


def main():
    page, stale = PAGE.read_text(encoding="utf-8"), False
    with tempfile.TemporaryDirectory() as scratch:
        for line in rows(Path(scratch)):
            print(line, flush=True)
            stale |= line not in page
    if stale:
        progress(f"{PAGE.name} states other figures; bring it up to date")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
