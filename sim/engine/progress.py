"""A progress bar on standard error, for a terminal and for a log alike."""

import sys
from typing import Any

from tqdm import tqdm

_SECONDS_BETWEEN_LOG_ENTRIES = 15


def progress_bar(total: int, unit: str, done: int = 0) -> Any:
    """A context manager whose `update(count=1)` moves the bar on."""
    interval = 0.2 if sys.stderr.isatty() else _SECONDS_BETWEEN_LOG_ENTRIES
    # Pieces of work differ in length, so the estimate rests on the average of them all.
    return tqdm(total=total, initial=done, unit=f" {unit}", mininterval=interval, smoothing=0)
