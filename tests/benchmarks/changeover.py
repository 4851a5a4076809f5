"""The table of gaps in docs/safety/changeover.md: `python -m tests.benchmarks.changeover`."""

from tests.support.gap_sweep import rows

if __name__ == "__main__":
    print(*rows(), sep="\n")
