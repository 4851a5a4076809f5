"""One whole copy of the axle counter, for all inputs: any pin may do anything on any clock."""

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.axle_counter.telegram import HALF_BITS, Half, Phase, Status, address
from hdl.apps.copy import Copy
from hdl.states import Side
from sim.prove.axle_counter.ghosts import Tally, age_of_newest, counting, never_lowest, resetting
from sim.prove.axle_counter.wheels import Wheel
from sim.prove.model import CLOCK_HZ, Model, Property, implies, override

# From the evaluation to `cmd`, the registers are `clear`, the wishes and the commands.
_TO_CMD = 3


class OneEnd(Model):
    """A copy with the defaults, which has the covers and broken designs, and one with options."""

    name = "one-end"

    def __init__(self, side: Side) -> None:
        super().__init__(depth=_TO_CMD + 2, horizon=_TO_CMD + 2)
        wish = self.add(
            "no-wish-no-command",
            "A copy of the axle counter commands a relay only while its channel is `running`, and"
            " only if its own logic wished for it two clocks before, whatever the other copy"
            " sends.",
        )
        wheels = self.add(
            "every-axle-is-counted",
            "A copy of the axle counter counts each wheel that its filtered inputs show going right"
            " across the sensor, once and in its direction, and counts nothing else; unless it is"
            " inhibited, or has a failure. Both systems changing at once is a failure, and so is"
            " the fault input.",
        )
        rule = self.add(
            "clear-only-if-counts-agree",
            "A copy of the axle counter commands clear only if its wheel sensor is free and sound;"
            " it has been reset since power-up and since its last failure; and a telegram with its"
            " partner's address, which echoes one sent within the window and after the last axle"
            " here, says in both halves that the far end is counting, is free, and has the opposite"
            " of the count here. That count is of every axle since the reset: it never wraps.",
        )
        options = CounterSettings(end=2, reset="preparatory", inhibit=True)
        plain = _Watched(self, "plain", CounterSettings(), side)
        for each in (plain, _Watched(self, "options", options, side)):
            each.claim_own_wish(wish)
            each.claim_every_axle(wheels)
            each.claim_counts_agree(rule)
        plain.try_own_wish(wish)
        plain.try_every_axle(wheels)
        plain.try_counts_agree(rule)


class _Watched:
    """A copy, with the true count beside it."""

    def __init__(self, model: Model, name: str, settings: CounterSettings, side: Side) -> None:
        self._model, self._name, self._settings, self._side = model, name, settings, side
        self._copy = copy = model.place(name, Copy(settings, side, CLOCK_HZ))
        self._logic = logic = copy.logic
        self._section, self._freshness = logic.section, logic.exchange.freshness
        self._inputs = logic.inputs.shape()(copy.input_filter.filtered)
        self._clear = copy.cmd[settings.relays.index("clear")]

        far, axles = self._freshness.far, logic.detector.axles
        asked = far.up & (far.status.phase == Phase.ASKING)
        starts = resetting(logic.section.next_phase) & ~resetting(logic.section.phase)
        restart = starts & (logic.buttons["reset"].pressed | asked)
        counted = ~self._optional("inhibit")
        went_in, out = axles.forward & counted, axles.backward & counted
        failure = axles.faulty | ~copy.running_filter.filtered | logic.peer_filter.filtered
        failure |= logic.blocks.failure | (logic.inhibit_guard.failure if settings.inhibit else 0)
        self._tally = Tally(
            model.m, name, restart=restart, went_in=went_in, out=out, failure=failure
        )
        self._tally_moves = restart | went_in | out | failure
        self._wheel = Wheel(model.m, name, self._inputs, watching=copy.started)

    def _optional(self, name: str) -> Value:
        return self._inputs[name] if self._settings.inhibit else Const(0)

    def _earlier(self, value: Value, clocks: int, name: str) -> Value:
        for clock in range(1, clocks + 1):
            value = self._model.past(value, f"{self._name}_{name}_{clock}_before")
        return value

    def claim_own_wish(self, it: Property) -> None:
        copy = self._copy
        wished = self._earlier(self._logic.wishes.as_value(), 2, "wishes")
        it.claims[f"{self._name}_wished"] = (copy.cmd & ~wished) == 0
        it.claims[f"{self._name}_running"] = implies(copy.cmd.any(), copy.running)

    def try_own_wish(self, it: Property) -> None:
        copy, peer = self._copy, self._copy.peer_filter.filtered
        alone = copy.cmd & ~self._earlier(peer, 1, "peer_wishes")
        it.cover = "it commands a relay that the other copy has long refused", alone.any()
        broken = it.broken_design("the other copy's wish is enough", f"{self._name}_wished")
        override(copy, broken, sync=copy.commands.eq(copy.to_peer[: len(peer)] | peer))
        broken = it.broken_design("`cmd` outlasts `running`", f"{self._name}_running")
        override(copy, broken, comb=copy.cmd.eq(copy.commands))

    def claim_every_axle(self, it: Property) -> None:
        detector, name, wheel = self._logic.detector, self._name, self._wheel
        section, counted = self._section, ~self._optional("inhibit")
        it.claims[f"{name}_counted"] = section.failure | (
            (section.axle_in == wheel.went_in & counted)
            & (section.axle_out == wheel.went_out & counted)
        )
        it.claims[f"{name}_lost_is_failure"] = implies(wheel.lost, section.failure)
        it.claims[f"{name}_damped_is_busy"] = implies(wheel.quarter != 0, section.busy)
        spoilt = detector.axles.faulty & (wheel.quarter != 0)
        it.lemmas[f"{name}_place"] = spoilt | wheel.came_from(detector.came_forward)

    def try_every_axle(self, it: Property) -> None:
        section, detector, name = self._section, self._logic.detector, self._name
        it.cover = "it counts a wheel out", section.axle_out & ~section.failure
        broken = it.broken_design("a wheel that backs off is counted out", f"{name}_counted")
        backs_off = (self._wheel.place == 1) & ~self._inputs.sys1 & ~self._inputs.sys2
        override(detector, broken & backs_off, sync=detector.axles.backward.eq(1))
        broken = it.broken_design("a jump is overlooked", f"{name}_lost_is_failure")
        override(detector, broken, sync=detector.axles.faulty.eq(self._inputs.fault))

    def claim_counts_agree(self, it: Property) -> None:
        name, inputs, window = self._name, self._inputs, self._settings.window
        freshness, far = self._freshness, self._freshness.far.status
        phase, count = self._section.phase.as_value(), self._section.count
        sensor = self._earlier(Cat(inputs.sys1, inputs.sys2, inputs.fault), 1, "sensor")
        far_is_free = (far.phase == Phase.COUNTING) & ~far.busy
        quiet, vouched = self._date_the_telegrams()
        needs = {
            "sensor_free": (sensor == 0) & ~self._optional("track_occupied"),
            "counts_agree": self._tally.equals(-far.count) & far_is_free,
            "vouched_for": vouched < window,
        }
        for need, met in needs.items():
            it.claims[f"{name}_{need}"] = implies(self._clear, self._earlier(met, _TO_CMD, need))

        balanced = counting(phase) & far_is_free & (count + far.count == 0)
        lemmas = {
            "ranges": never_lowest(count) & (phase <= Phase.COUNTING.value) & (quiet <= window),
            "zeroed": implies(resetting(phase), self._tally.equals(0)),
            "counted": implies(counting(phase), self._tally.equals(count)),
            "quiet": freshness.quiet <= quiet,
            "age": implies(freshness.far.settled & balanced, vouched <= freshness.age),
            "wired": self._wired_as_two_ends(),
        }
        it.lemmas |= {f"{name}_{lemma}": holds for lemma, holds in lemmas.items()}

    def _wired_as_two_ends(self) -> Value:
        """`TwoEnds` joins these blocks itself, so the counter must join them in the same way."""
        section, freshness, exchange = self._section, self._freshness, self._logic.exchange
        status = [name for name in Status.as_shape().members if name != "blocks"]
        meant, sent, heard = freshness.sending, exchange.sender.half, exchange.receiver.heard
        wires = [
            (section.changed, freshness.changed),
            *((meant[name], sent[name]) for name in ("address", "sequence", "echo")),
            *((meant.status[name], sent.status[name]) for name in status if name != "busy"),
            (meant.status.busy | sent.status.busy, sent.status.busy),  # the model may add it too
            *((section.status[name], freshness.status[name]) for name in status),
        ]
        for source, sink in ((freshness.far, section.far), (heard, freshness.heard)):
            wires += [(getattr(source, n), getattr(sink, n)) for n in source.signature.members]
        return Cat(Value.cast(source) == Value.cast(sink) for source, sink in wires).all()

    def _date_the_telegrams(self) -> tuple[Signal, Signal]:
        """Telegrams begun here since the last axle; and since one whose answer justifies clear."""
        m, exchange, settings = self._model.m, self._logic.exchange, self._settings
        opening, window = exchange.outgoing.bits.opening, settings.window
        quiet = Signal(range(window + 1), name=f"{self._name}_telegrams_since_last_axle")
        m.d.sync += quiet.eq(Mux(self._tally_moves, 0, quiet + (opening & (quiet < window))))

        bits, sequence = exchange.receiver.halves, exchange.freshness.sequence
        halves = {Side.A: Half(bits[:HALF_BITS]), Side.B: Half(~bits[HALF_BITS:])}
        lag = (sequence - halves[self._side].echo)[: len(sequence)]
        both_say_so = Cat(
            (half.address == address(settings.pair, 3 - settings.end))
            & (half.status.phase == Phase.COUNTING)
            & ~half.status.busy
            & self._tally.equals(-half.status.count)
            for half in halves.values()
        ).all()
        justifies = exchange.receiver.heard.valid & both_say_so & (lag < quiet)
        return quiet, age_of_newest(
            m,
            f"{self._name}_telegrams_since_vouched_for",
            window,
            age=Mux(justifies, lag, window),
            opening=opening,
            void=self._tally_moves,
        )

    def try_counts_agree(self, it: Property) -> None:
        name, section, freshness = self._name, self._section, self._freshness
        detector, count = self._logic.detector, section.count
        rises = self._clear & ~self._earlier(self._clear, 1, "clear")
        it.cover = "it clears with a count above a billion", rises & (count > 10**9)

        broken = it.broken_design("the count wraps at 256 axles", f"{name}_counts_agree")
        override(section, broken & detector.axles.forward & (count == 255), sync=count.eq(0))
        broken = it.broken_design("a release does for a reset", f"{name}_counts_agree")
        released = section.release & (section.phase == Phase.DISTURBED)
        override(section, broken & released, sync=section.phase.eq(Phase.COUNTING))
        broken = it.broken_design("a wheel on the sensor is overlooked", f"{name}_sensor_free")
        override(detector, broken, sync=detector.axles.damped.eq(0))
        broken = it.broken_design("the far end's halves need not agree", f"{name}_vouched_for")
        override(freshness, broken, sync=freshness.agreed.eq(1))
        broken = it.broken_design("news does not age", f"{name}_vouched_for")
        override(freshness, broken & ~freshness.heard.valid, sync=freshness.age.eq(freshness.age))
