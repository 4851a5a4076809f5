"""One end's `Section` and `Freshness`, and a line that does its worst with their telegrams."""

from collections.abc import Callable

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib import data, wiring

from hdl.apps.axle_counter.freshness import Freshness
from hdl.apps.axle_counter.section import Section
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.axle_counter.telegram import Half, Phase, address
from sim.prove.model import Model

SEQUENCE_BITS = Half.as_shape()["sequence"].width
HALF_WAY = 2 ** (SEQUENCE_BITS - 1)
"""Beyond this many telegrams, an old number looks like a new one."""


class End:
    """The real blocks, wired as `OneEnd` proves the counter's are. What the track does is free.

    Attributes
    ----------
    active:
        Something is happening here: an axle, a wheel on the sensor, or a failure.
    pressed:
        Its reset button is taking effect.
    """

    def __init__(self, model: Model, name: str, settings: CounterSettings) -> None:
        m, self.name, self.window = model.m, name, settings.window
        self.section = section = Section(preparatory=settings.reset == "preparatory")
        self.freshness = freshness = Freshness(address(settings.pair, settings.end), self.window)
        model.place(f"{name}_section", section, driven={"far"})
        model.place(f"{name}_freshness", freshness, {"status", "changed", "heard", "opening"})
        wiring.connect(m, freshness.far, section.far)
        m.d.comb += [freshness.status.eq(section.status), freshness.changed.eq(section.changed)]

        self.active = Cat(section.axle_in, section.axle_out, section.busy, section.failure).any()
        self.phase, self.count = section.status.phase, section.status.count
        asks = section.next_phase == Phase.ASKING
        self.pressed = section.reset & asks & (self.phase != Phase.ASKING)

    def lag(self, number: Value) -> Value:
        """How far this end's sequence has moved on since that number."""
        return (self.freshness.sequence - number)[:SEQUENCE_BITS]


class Line:
    """Keeps a copy of the telegram being sent, or delivers one that it has kept, on any clock.

    So it loses, delays, repeats and reorders. Two copies stand for any number: each lemma speaks
    of one telegram, and a clock delivers one, so an induction step of one clock never involves a
    third.

    Attributes
    ----------
    delivers, choice, agreed, keeps:
        Free. `agreed` is whether the other channel's half says the same. That half may also add
        `busy` and `restricted`.
    """

    def __init__(self, model: Model, sender: End, receiver: End) -> None:
        m, name = model.m, f"from_{sender.name}"
        self.sender, self.receiver = sender, receiver
        self.delivers, self.choice, self.agreed = (
            model.any_value(f"{name}_{what}") for what in ("delivers", "choice", "agreed")
        )
        self.keeps = model.any_value(f"{name}_keeps", 2)
        sending, heard = sender.freshness.sending, receiver.freshness.heard
        kept = [Signal(Half, name=f"{name}_kept_{number}") for number in range(2)]
        for keeps, telegram in zip(self.keeps, kept, strict=True):
            with m.If(keeps):
                m.d.sync += telegram.eq(sending)
        m.d.comb += [
            heard.valid.eq(self.delivers),
            heard.half.eq(Mux(self.choice, kept[1], kept[0])),
            heard.agreed.eq(self.agreed),
        ]
        for flag in ("busy", "restricted"):
            with m.If(model.any_value(f"{name}_other_half_{flag}")):
                m.d.comb += heard.half.status[flag].eq(1)
        self.telegrams = [sending, *kept]

    def each(self, holds: Callable[[data.View], Value]) -> Value:
        """Whether that holds of every telegram that may yet arrive."""
        return Cat(holds(telegram).bool() for telegram in self.telegrams).all()


def lags_below(outward: Line, inward: Line, limit: int) -> Value:
    """No number of the sender of `outward`, wherever it is held, is that far behind."""
    end = outward.sender
    return (
        outward.each(lambda telegram: end.lag(telegram.sequence) < limit)
        & (end.lag(outward.receiver.freshness.last_heard) < limit)
        & inward.each(lambda telegram: end.lag(telegram.echo) < limit)
    )
