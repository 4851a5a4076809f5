"""A row of a table of parts, with its figures read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isclose

from hdl.support.errors import InputError

CLOSE = 0.01
"""Two figures that differ by this share are the same one."""


@dataclass(frozen=True)
class Entry:
    """What the row leaves empty is None, or empty."""

    line: int
    name: str
    designator: str = ""
    mode: str = ""
    share: float | None = None
    """The mode's, of the part's failures."""
    quantity: int | None = None
    piece: float | None = None
    """Failures an hour, of one piece."""
    total: float | None = None
    """The same of the whole quantity."""
    rounding: float = 0
    """The share by which the last digits of those two leave them in doubt."""
    weight: float = 1
    """How much of the stated rate is this row's."""
    channel: str = ""
    own: Mapping[str, float] = field(default_factory=dict)

    @property
    def has_rate(self) -> bool:
        return self.piece is not None or self.total is not None

    @property
    def is_a_mode(self) -> bool:
        return bool(self.mode) or self.share is not None

    @property
    def pieces(self) -> int:
        return 1 if self.quantity is None else self.quantity

    @property
    def totals_its_mode(self) -> bool:
        """Its total is the rate of a piece, times the quantity, times the share."""
        if self.piece is None or self.total is None or self.share is None:
            return False
        whole = self.piece * self.pieces
        return not self._is_total(whole) and self._is_total(whole * self.share)

    @property
    def stated(self) -> float:
        """Failures an hour of the whole quantity, before any share of a mode."""
        if self.piece is None:
            return self.total or 0
        rate = self.piece * self.pieces
        if self.total is None or isclose(rate, self.total, rel_tol=CLOSE) or self.totals_its_mode:
            return rate
        if self._is_total(rate):
            return max(rate, self.total)
        raise self.refusal(
            f"has a total of {fit(self.total)}, but {self.pieces} at {fit(self.piece)} each make"
            f" {fit(rate)}; correct the row, or keep one of the two columns"
        )

    @property
    def rate(self) -> float:
        return self.stated * self.weight

    def refusal(self, what: str) -> InputError:
        subject = repr(self.name) if self.name else "this row"
        return InputError(f"line {self.line}: {subject} {what}")

    def remark(self, what: str) -> str:
        return f"Line {self.line}, {self.name!r}, {what}"

    def _is_total(self, rate: float) -> bool:
        return isclose(rate, self.total or 0, rel_tol=max(CLOSE, self.rounding))


def fit(rate: float) -> str:
    return f"{rate * 1e9:.6g} FIT"
