"""Simulated time, in whole nanoseconds."""

from collections.abc import Callable

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from sim.engine.trace import MS, US

__all__ = ["MS", "US", "after", "now", "period_ps", "wait"]


def now() -> int:
    return int(get_sim_time("step")) // 1000


async def wait(duration: float) -> None:
    if round(duration) > 0:
        await Timer(round(duration), "ns")


def after(delay: float, action: Callable[[], None]) -> None:
    """Call `action` later, or at once if there is no delay."""

    async def later() -> None:
        await wait(delay)
        action()

    if delay > 0:
        cocotb.start_soon(later())
    else:
        action()


def period_ps(hertz: float) -> int:
    """What to write to a bench's `<clock>_ps` input."""
    return round(1e12 / hertz) if hertz else 0
