"""What a procedure can do on any bench: read signals, wait, and try something in a copy."""

import os
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping
from itertools import accumulate
from typing import Any, TypeVar

from cocotb.triggers import Event, First, Timer

from sim.engine.clock import now, wait
from sim.engine.stories import pack_outcome, unpack_outcome
from sim.engine.trace import Trace

Result = TypeVar("Result")
Levels = dict[str, int]

_awaited: dict[Event, Callable[[], object]] = {}  # a process runs one simulation


def check_conditions() -> None:
    """Wake each `Observer.until` whose condition now holds."""
    for met, condition in _awaited.items():
        if condition():
            met.set()


async def follow(probe: Any, widths: Mapping[str, int], take: Callable[[Levels], None]) -> None:
    """Hand on the fields of a port as they change. `widths` has them from bit 0 up."""
    starts = dict(zip(widths, accumulate(widths.values(), initial=0), strict=False))
    masks = [(name, (1 << width) - 1 << starts[name]) for name, width in widths.items()]
    previous = 0
    await wait(1)  # for the inputs to have their first values
    while True:
        value = probe.value.to_unsigned()  # an X or a Z on any pin stops the simulation here
        changed, previous = value ^ previous, value
        take({name: (value & mask) >> starts[name] for name, mask in masks if changed & mask})
        await probe.value_change


class LiveTrace(Trace):
    """Calls a signal's `listeners` each time that it is recorded. It is pickled without them."""

    def __init__(self) -> None:
        super().__init__()
        self.listeners: dict[str, list[Callable[[], None]]] = defaultdict(list)

    def record(self, name: str, time: int, value: int) -> None:
        Trace.record(self, name, time, value)
        for listener in self.listeners.get(name, ()):
            listener()

    def __reduce__(self) -> tuple[Any, ...]:
        return Trace, (), {"changes": self.changes}


class Observer:
    """Times are nanoseconds; `US` and `MS` are in `sim.engine.trace`."""

    trace: LiveTrace

    def __getitem__(self, name: str) -> int:
        return self.trace.latest(name)

    @property
    def now(self) -> int:
        return now()

    async def wait(self, duration: float) -> None:
        await wait(duration)

    async def until(self, condition: Callable[[], object], within: float) -> bool:
        """Wait for a condition, and say whether it came in time. It is tried as a pin changes."""
        if not condition() and round(within) > 0:
            met = Event()
            _awaited[met] = condition
            await First(met.wait(), Timer(round(within), "ns"))
            del _awaited[met]
        return bool(condition())

    async def what_if(self, procedure: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
        """Run `procedure(self, *arguments)` in a copy of the simulation, and leave this one be."""
        from_copy, to_original = os.pipe()
        if (copy := os.fork()) == 0:
            try:
                with os.fdopen(to_original, "wb") as pipe:
                    pipe.write(await pack_outcome(procedure(self, *arguments)))
            finally:
                os._exit(0)
        os.close(to_original)
        with os.fdopen(from_copy, "rb") as pipe:
            outcome = pipe.read()
        os.waitpid(copy, 0)
        return unpack_outcome(outcome)
