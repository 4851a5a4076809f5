"""The rule that matters: an end shows clear only if the section really was empty, just now."""

from collections.abc import Sequence

from amaranth.hdl import Mux, Signal, Value
from amaranth.lib import data

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.axle_counter.telegram import Phase
from sim.prove.axle_counter.ghosts import Tally, age_of_newest, counting, never_lowest, resetting
from sim.prove.axle_counter.line import HALF_WAY, SEQUENCE_BITS, End, Line, lags_below
from sim.prove.model import Model, Property, implies, override


class TwoEnds(Model):
    """A section for each kind of reset. The cover and broken designs are at the first end.

    Attributes
    ----------
    lines:
        By the name of the end that sends on each.
    opens:
        Likewise, and free: that end starts a telegram.
    """

    name = "two-ends"

    def __init__(
        self, settings: CounterSettings, resets: Sequence[str] = ("direct", "preparatory")
    ) -> None:
        # `Line` holds two telegrams, which stand for any number only if the depth is 1.
        super().__init__(depth=1, horizon=4)
        self._window = settings.window
        self.lines: dict[str, Line] = {}
        self.opens: dict[str, Signal] = {}
        it = self.add(
            "clear-means-empty",
            "If either end of the axle counter shows clear, the section was empty at one instant"
            f" within that end's last {self._window} telegrams, and nothing has touched that end"
            " since. Empty means that no sensor was damped, and that since either end last took a"
            " press of reset, as many axles had left as had entered and nothing had failed.",
            (
                "The line may lose, delay, repeat and reorder any number of telegrams, but whatever"
                " passes the CRC and the addresses is what the partner sent.",
                "No sequence number is still on the line, or still being echoed, when its sender"
                f" has counted 2^{SEQUENCE_BITS - 1} further.",
                "Neither end loses its power while the other, or the line, remembers its numbers.",
                "Each axle that crosses an end is counted, or else there is a failure. One that is"
                " inhibited, or that was inside at the reset, is not an axle to this rule.",
                "Both ends have the same window and the same kind of reset.",
            ),
        )
        for reset in resets:
            table = settings.as_table() | {"reset": reset}
            one, two = (
                End(self, f"{reset}_{end}", CounterSettings.from_table(table | {"end": end}))
                for end in (1, 2)
            )
            self._join(it, one, two)
        self._break(it, self.lines[f"{resets[0]}_1"].sender)

    def _join(self, it: Property, one: End, two: End) -> None:
        self.lines |= {one.name: Line(self, one, two), two.name: Line(self, two, one)}
        pressed = one.pressed | two.pressed
        tallies = {
            end: Tally(
                self.m,
                end.name,
                restart=pressed,
                went_in=end.section.axle_in,
                out=end.section.axle_out,
                failure=end.section.failure,
            )
            for end in (one, two)
        }
        it.claims[f"{one.name}_same_zero"] = implies(
            counting(one.phase) & counting(two.phase),
            tallies[one].equals(one.count) & tallies[two].equals(two.count),
        )
        nothing_inside = tallies[one].axles + tallies[two].axles == 0
        empty = tallies[one].known & tallies[two].known & nothing_inside & ~one.active & ~two.active

        for end, far in ((one, two), (two, one)):
            outward, inward = self.lines[end.name], self.lines[far.name]
            self._number_telegrams(it, outward, inward)
            self._reset_hides_nothing(it, inward, pressed, tallies[end])
            self._old_count_is_given_up(it, outward, tallies[end])
            self._clear_means_empty(it, inward, empty)

    def _number_telegrams(self, it: Property, outward: Line, inward: Line) -> None:
        """An end sends when it likes, short of running half way round from a number in use."""
        end, window = outward.sender, self._window
        self.opens[end.name] = opens = self.any_value(f"{end.name}_opens")
        room = lags_below(outward, inward, HALF_WAY - window)
        self.m.d.comb += end.freshness.opening.eq(opens & room)
        it.lemmas[f"{end.name}_no_wrap"] = lags_below(outward, inward, HALF_WAY)
        it.lemmas[f"{end.name}_ranges"] = (
            (end.freshness.age <= window)
            & (end.freshness.quiet <= window)
            & (end.phase.as_value() <= Phase.COUNTING.value)
            & never_lowest(end.count)
        )

    def _reset_hides_nothing(self, it: Property, inward: Line, pressed: Value, own: Tally) -> None:
        """An end starts from zero only if nothing has touched it since the press."""
        m, end, far = self.m, inward.receiver, inward.sender
        untouched = Signal(name=f"{end.name}_untouched_since_press")
        m.d.sync += untouched.eq((untouched | pressed) & ~end.active)
        it.claims[f"{end.name}_hides_nothing"] = implies(resetting(end.phase), untouched)

        # The lag of the far end's last telegram that asked for a reset.
        last_ask = Signal(range(HALF_WAY + 1), init=HALF_WAY, name=f"{far.name}_last_ask")
        older = last_ask + Mux(far.freshness.halted, self._window, 1)
        asking = far.phase == Phase.ASKING
        with m.If(far.freshness.opening):
            m.d.sync += last_ask.eq(Mux(asking, 0, Mux(older > HALF_WAY, HALF_WAY, older)))

        def asks_are_over(number: Value) -> Value:
            return untouched | ~asking & (far.lag(number) < last_ask)

        heard, last_heard = end.freshness.far, end.freshness.last_heard
        heard_ask = heard.status.phase == Phase.ASKING
        lemmas = {
            "untouched": implies(untouched, own.equals(0)),
            "asks": (last_ask <= HALF_WAY)
            & inward.each(
                lambda sent: implies(
                    sent.status.phase == Phase.ASKING, far.lag(sent.sequence) >= last_ask
                )
            ),
            "not_asking": inward.each(
                lambda sent: implies(
                    _later(end, sent) & (sent.status.phase != Phase.ASKING),
                    asks_are_over(sent.sequence),
                )
            ),
            "heard_not_asking": implies(heard.later & ~heard_ask, asks_are_over(last_heard)),
            "still": implies(
                end.section.still, asks_are_over(last_heard) & (untouched | ~heard_ask)
            ),
        }
        it.lemmas |= {f"{end.name}_{name}": holds for name, holds in lemmas.items()}

    def _old_count_is_given_up(self, it: Property, outward: Line, own: Tally) -> None:
        """Lemma: after a press at the far end, that end waits until this one has left its count."""
        end, far = outward.sender, outward.receiver
        far_waits = far.phase.as_value().matches(Phase.DISTURBED, Phase.ASKING)
        heard = far.freshness.far
        told = outward.each(lambda sent: implies(_later(far, sent), counting(sent.status.phase)))
        told &= implies(heard.later, counting(heard.status.phase))
        it.lemmas[f"{end.name}_old_count"] = implies(
            counting(end.phase) & ~own.equals(end.count), far_waits & told
        )

    def _clear_means_empty(self, it: Property, inward: Line, empty: Value) -> None:
        end, window = inward.receiver, self._window
        clear, pins = end.section.clear, end.freshness
        # A pause between telegrams is worth a whole window.
        paused = Signal(name=f"{end.name}_paused")
        self.m.d.sync += paused.eq(pins.overdue & ~pins.opening)
        since_empty = age_of_newest(
            self.m,
            f"{end.name}_telegrams_since_empty",
            window,
            age=Mux(empty, 0, window),
            opening=pins.opening,
            void=end.active | paused,
        )
        # `clear` is a register, and so speaks of the clock before.
        before = self.past(since_empty, f"{end.name}_telegrams_since_empty_before")
        touched = self.past(end.active, f"{end.name}_active_before")
        it.claims[f"{end.name}_was_empty"] = implies(clear, (before < window) & ~touched)

        def balances(status: data.View) -> Value:
            both_count = counting(end.phase) & counting(status.phase)
            return both_count & (end.count + status.count == 0) & ~status.busy

        halted = end.freshness.halted
        it.lemmas[f"{end.name}_paused"] = implies(paused, halted) & (since_empty <= window)
        it.lemmas[f"{end.name}_true_news"] = inward.each(
            lambda sent: implies(
                _later(end, sent) & balances(sent.status),
                halted | (since_empty <= end.lag(sent.echo)),
            )
        ) & implies(pins.far.later & balances(pins.far.status), since_empty <= end.freshness.age)
        if not it.cover:
            rises = clear & ~self.past(clear, "clear_before")
            it.cover = (
                "after a train, an end clears on news that is as old as the window allows",
                rises & (end.count != 0) & (before == window - 1),
            )

    def _break(self, it: Property, end: End) -> None:
        section, freshness = end.section, end.freshness
        was_empty = f"{end.name}_was_empty"
        broken = it.broken_design("a far count from before the last axle here is used", was_empty)
        override(freshness, broken, comb=freshness.far.later.eq(freshness.far.up))
        broken = it.broken_design("a delayed telegram counts as new", was_empty)
        override(freshness, broken & freshness.heard.valid, sync=freshness.age.eq(0))
        broken = it.broken_design("a pause in sending does not age the news", was_empty)
        override(freshness, broken, sync=freshness.halted.eq(0))
        broken = it.broken_design(
            "the far end's reset is taken after an axle has passed", f"{end.name}_hides_nothing"
        )
        override(section, broken, sync=section.still.eq(1))
        broken = it.broken_design("a reset does not wait for the far end", f"{end.name}_same_zero")
        asking = end.phase == Phase.ASKING
        override(section, broken & asking, sync=section.phase.eq(Phase.COUNTING))


def _later(end: End, telegram: data.View) -> Value:
    """It echoes a telegram that `end` began after its last change."""
    return end.lag(telegram.echo) < end.freshness.quiet
