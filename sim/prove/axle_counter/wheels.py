"""A second opinion on the wheel detector: where the wheel is, by adding up its steps."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

_STEPS = 4  # onto system 1, onto system 2, off system 1, off system 2


class Wheel:
    """Follows `sensor` while `watching`. Every attribute speaks of the clock before.

    Attributes
    ----------
    place:
        Steps inwards since the sensor was last free.
    quarter:
        What the systems show of that: the place, modulo four.
    went_in, went_out:
        It has taken all four in one direction.
    lost:
        It took two at once, or the sensor reported a fault.
    """

    def __init__(self, m: Module, name: str, sensor: data.View, watching: Value) -> None:
        self.place = Signal(signed(3), name=f"{name}_wheel_place")
        self.quarter = Signal(range(_STEPS), name=f"{name}_wheel_quarter")
        self.went_in, self.went_out, self.lost = (
            Signal(name=f"{name}_wheel_{what}") for what in ("went_in", "went_out", "lost")
        )
        quarter = Cat(sensor.sys1 ^ sensor.sys2, sensor.sys2)  # from their Gray code
        turn = (quarter - self.quarter)[:2]
        place = self.place + (turn == 1) - (turn == _STEPS - 1)
        following = [
            (self.quarter, quarter),
            (self.place, Mux(quarter == 0, 0, place)),
            (self.went_in, place == _STEPS),
            (self.went_out, place == -_STEPS),
            (self.lost, (turn == 2) | sensor.fault),
        ]
        m.d.sync += [signal.eq(Mux(watching, value, 0)) for signal, value in following]

    def came_from(self, outside: Value) -> Value:
        """Lemma: its place is the one that the systems show, for a wheel from that side."""
        return self.place == self.quarter - Mux(outside | (self.quarter == 0), 0, _STEPS)
