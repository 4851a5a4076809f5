"""Registers whose legal codes lie so far apart that one upset flip-flop cannot pass for another."""

from itertools import combinations

from amaranth.hdl import Signal

from hdl.support.enums import Enum


def sparse_register(codes: type[Enum], name: str, *, init: Enum | None = None) -> Signal:
    """A register for `codes`, which resets to `init`, or else to the first of them.

    Its user must treat every other value as a fault. Two flip-flops upset at once can still turn
    one legal code into another. The build finds these registers by their `sparse` attribute, and
    checks that each bit is still a flip-flop of its own after synthesis.
    """
    for one, other in combinations(codes, 2):
        if (one.value ^ other.value).bit_count() < 2:
            raise ValueError(f"one upset turns {one} into {other}")
    return Signal(
        codes,
        name=name,
        init=next(iter(codes)) if init is None else init,
        attrs={"sparse": 1, "keep": 1, "fsm_encoding": "none"},
    )
