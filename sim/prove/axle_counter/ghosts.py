"""What really happened on the track, kept beside the design and never read by it."""

from amaranth.hdl import Module, Mux, Signal, Value, signed

from hdl.apps.axle_counter.telegram import COUNT_BITS, Phase


def counting(phase: Value) -> Value:
    return Value.cast(phase).matches(Phase.SWEEPING, Phase.COUNTING)


def resetting(phase: Value) -> Value:
    return Value.cast(phase).matches(Phase.ASKING, Phase.ZEROED)


class Tally:
    """The axles in, less the axles out, at one end since `restart`.

    Attributes
    ----------
    known:
        There has been a `restart`, and no `failure` since. `axles` has a bit more than the design's
        count, and is given up once it needs that bit: so it is right, or unknown, and never wraps.
    """

    def __init__(
        self, m: Module, name: str, *, restart: Value, went_in: Value, out: Value, failure: Value
    ) -> None:
        self.axles = Signal(signed(COUNT_BITS + 1), name=f"{name}_true_axles")
        followed = Signal(name=f"{name}_followed")
        self.known = followed & (self.axles[-1] == self.axles[-2])
        m.d.sync += [
            self.axles.eq(Mux(restart, 0, self.axles) + went_in - out),
            followed.eq((restart | self.known) & ~failure),
        ]

    def equals(self, count: Value | int) -> Value:
        return self.known & (self.axles == count)


def never_lowest(count: Value) -> Value:
    """Lemma: the count stops short of the one number from which it would wrap unchecked."""
    return count != -(2 ** (COUNT_BITS - 1))


def age_of_newest(
    m: Module, name: str, window: int, *, age: Value, opening: Value, void: Value
) -> Signal:
    """How many telegrams an end has begun since the newest of some events, up to `window`.

    `age` is that of an event that comes to light now, or else `window`. `void` forgets them all.
    """
    newest = Signal(range(window + 1), init=window, name=name)
    older = Mux(age < newest, age, newest) + opening
    m.d.sync += newest.eq(Mux(void | (older > window), window, older))
    return newest
