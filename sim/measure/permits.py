"""When the captured commands and states forbid a switch to be closed, or a coil to be live."""

from collections.abc import Iterator

from sim.measure import limits
from sim.measure.context import SIDES, Context
from sim.measure.trace import Span, overlap, union


def bans(context: Context, side: str, output: int) -> dict[str, list[Span]]:
    """When this channel must keep the output off, by the reason."""
    cmd = context.get(f"cmd_{side}", output)
    return {
        f"cmd_{side} is low": list(cmd.spans(0, context.start, context.end)) if cmd else [],
        f"running_{side} is low": context.spans(0, f"running_{side}"),
        f"reset_{side} is high": context.spans(1, f"reset_{side}"),
        f"cmd_{side} has not been low since the start": union(_unarmed(context, side, output)),
    }


def releases(context: Context, side: str) -> list[int]:
    """When this channel came out of a latch or a reset."""
    held = context.spans(1, f"failsafe_{side}", f"reset_{side}")
    return [end for _, end in held if end < context.end]


def _unarmed(context: Context, side: str, output: int) -> Iterator[Span]:
    if not (cmd := context.as_felt(f"cmd_{side}", output)):
        return
    running = context.get(f"running_{side}")
    starts = running.edges_to(1, context.start, context.end) if running else releases(context, side)
    for start in starts:
        low = next(cmd.spans(0, start - limits.LATENCY, context.end), (context.end,))
        yield start, low[0]


def coil_bans(context: Context, output: int, on_at_first: bool) -> list[Span]:
    """When no single fault can make the coil live for more than a pulse.

    That is while both channels must be off, and once one has had to for as long as a vote takes.
    """
    a, b = (
        union(*bans(context, side, output).values(), context.spans(1, f"failsafe_{side}"))
        for side in SIDES
    )

    def after(spans: list[Span], delay: int) -> Iterator[Span]:
        for start, end in spans:
            since = start if start == context.start and not on_at_first else start + delay
            if since < end:
                yield since, end

    vote = context.periods(limits.VOTE_PERIODS)
    return union(after(list(overlap(a, b)), limits.LATENCY), after(a, vote), after(b, vote))
