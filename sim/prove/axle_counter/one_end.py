"""One whole copy of the axle counter, for all inputs: any pin may do anything on any clock."""

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.apps.application import bits_named
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.axle_counter.telegram import HALF_BITS, Half, Phase, Status, address
from hdl.apps.copy import Copy
from hdl.states import Side
from sim.prove.axle_counter.ghosts import Tally, age_of_newest, counting, never_lowest, resetting
from sim.prove.axle_counter.wheels import Wheel
from sim.prove.inside import Inside
from sim.prove.model import CLOCKS_PER_US, Model, Property, implies

# From the evaluation to `cmd`, the registers are `clear`, the wishes and the commands.
_TO_CMD = 3
_SECTION, _FRESHNESS = "logic.section", "logic.exchange.freshness"
_RECEIVER, _AXLES = "logic.exchange.receiver", "logic.detector.axles"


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
        self._copy = copy = Inside(Copy(settings, side, CLOCKS_PER_US * 10**6))
        model.m.submodules[name] = copy.fragment
        model.free += [copy.pins.running, copy.pins.inputs, copy.pins.from_peer, copy.pins.line_rx]

        layout = bits_named([each.name for each in settings.inputs])
        self._inputs = layout(copy["input_filter.filtered"])
        self._phase, self._count = copy[f"{_SECTION}.phase"], copy[f"{_SECTION}.count"]
        self._far = Status(copy[f"{_FRESHNESS}.far__status"])
        self._clear = copy.pins.cmd[settings.relays.index("clear")]

        asked = copy[f"{_FRESHNESS}.far__up"] & (self._far.phase == Phase.ASKING)
        starts = resetting(copy[f"{_SECTION}.next_phase"]) & ~resetting(self._phase)
        restart = starts & (copy["logic.reset_button.pressed"] | asked)
        counted = ~self._optional("inhibit")
        went_in, out = copy[f"{_AXLES}__forward"] & counted, copy[f"{_AXLES}__backward"] & counted
        failure = (
            copy[f"{_AXLES}__faulty"]
            | ~copy["running_filter.filtered"]
            | copy["logic.peer_filter.filtered"]
            | copy["logic.blocks.failure"]
            | (copy["logic.inhibit_guard.failure"] if settings.inhibit else 0)
        )
        self._tally = Tally(
            model.m, name, restart=restart, went_in=went_in, out=out, failure=failure
        )
        self._tally_moves = restart | went_in | out | failure
        self._wheel = Wheel(model.m, name, self._inputs, watching=copy["started"])

    def _optional(self, name: str) -> Value:
        return self._inputs[name] if self._settings.inhibit else Const(0)

    def _earlier(self, value: Value, clocks: int, name: str) -> Value:
        for clock in range(1, clocks + 1):
            value = self._model.past(value, f"{self._name}_{name}_{clock}_before")
        return value

    def claim_own_wish(self, it: Property) -> None:
        pins = self._copy.pins
        wished = self._earlier(self._copy["logic.wishes"], 2, "wishes")
        it.claims[f"{self._name}_wished"] = (pins.cmd & ~wished) == 0
        it.claims[f"{self._name}_running"] = implies(pins.cmd.any(), pins.running)

    def try_own_wish(self, it: Property) -> None:
        copy, pins = self._copy, self._copy.pins
        peer = copy["peer_filter.filtered"]
        alone = pins.cmd & ~self._earlier(peer, 1, "peer_wishes")
        it.cover = "it commands a relay that the other copy has long refused", alone.any()
        broken = it.broken_design("the other copy's wish is enough", f"{self._name}_wished")
        copy.force("commands", pins.to_peer[: len(peer)] | peer, broken)
        broken = it.broken_design("`cmd` outlasts `running`", f"{self._name}_running")
        copy.force("cmd", copy["commands"], broken)

    def claim_every_axle(self, it: Property) -> None:
        copy, name, wheel = self._copy, self._name, self._wheel
        section, counted = copy.ports(_SECTION), ~self._optional("inhibit")
        it.claims[f"{name}_counted"] = section.failure | (
            (section.axle_in == wheel.went_in & counted)
            & (section.axle_out == wheel.went_out & counted)
        )
        it.claims[f"{name}_lost_is_failure"] = implies(wheel.lost, section.failure)
        it.claims[f"{name}_damped_is_busy"] = implies(wheel.quarter != 0, section.busy)
        spoilt = copy[f"{_AXLES}__faulty"] & (wheel.quarter != 0)
        it.lemmas[f"{name}_place"] = spoilt | wheel.came_from(copy["logic.detector.came_forward"])

    def try_every_axle(self, it: Property) -> None:
        copy, name, wheel = self._copy, self._name, self._wheel
        section = copy.ports(_SECTION)
        it.cover = "it counts a wheel out", section.axle_out & ~section.failure
        broken = it.broken_design("a wheel that backs off is counted out", f"{name}_counted")
        backs_off = (wheel.place == 1) & ~self._inputs.sys1 & ~self._inputs.sys2
        copy.force(f"{_AXLES}__backward", 1, broken & backs_off)
        broken = it.broken_design("a jump is overlooked", f"{name}_lost_is_failure")
        copy.force(f"{_AXLES}__faulty", self._inputs.fault, broken)

    def claim_counts_agree(self, it: Property) -> None:
        copy, name, window = self._copy, self._name, self._settings.window
        inputs, far, phase, count = self._inputs, self._far, self._phase, self._count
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
        settled, age = copy[f"{_FRESHNESS}.far__settled"], copy[f"{_FRESHNESS}.age"]
        lemmas = {
            "ranges": never_lowest(count) & (phase <= Phase.COUNTING.value) & (quiet <= window),
            "zeroed": implies(resetting(phase), self._tally.equals(0)),
            "counted": implies(counting(phase), self._tally.equals(count)),
            "quiet": copy[f"{_FRESHNESS}.quiet"] <= quiet,
            "age": implies(settled & balanced, vouched <= age),
            "wired": self._wired_as_two_ends(),
        }
        it.lemmas |= {f"{name}_{lemma}": holds for lemma, holds in lemmas.items()}

    def _wired_as_two_ends(self) -> Value:
        """`TwoEnds` joins these blocks itself, so the counter must join them in the same way."""
        section, freshness = self._copy.ports(_SECTION), self._copy.ports(_FRESHNESS)
        heard = self._copy.ports(_RECEIVER).heard
        status = [name for name in Status.as_shape().members if name != "blocks"]
        meant, sent = freshness.sending, self._copy.ports("logic.exchange.sender").half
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
        m, copy, settings = self._model.m, self._copy, self._settings
        opening, window = copy["logic.exchange.outgoing.bits__opening"], settings.window
        quiet = Signal(range(window + 1), name=f"{self._name}_telegrams_since_last_axle")
        m.d.sync += quiet.eq(Mux(self._tally_moves, 0, quiet + (opening & (quiet < window))))

        bits, sequence = copy[f"{_RECEIVER}.halves"], copy[f"{_FRESHNESS}.sequence"]
        halves = {Side.A: Half(bits[:HALF_BITS]), Side.B: Half(~bits[HALF_BITS:])}
        lag = (sequence - halves[self._side].echo)[: len(sequence)]
        both_say_so = Cat(
            (half.address == address(settings.pair, 3 - settings.end))
            & (half.status.phase == Phase.COUNTING)
            & ~half.status.busy
            & self._tally.equals(-half.status.count)
            for half in halves.values()
        ).all()
        justifies = copy[f"{_RECEIVER}.heard__valid"] & both_say_so & (lag < quiet)
        return quiet, age_of_newest(
            m,
            f"{self._name}_telegrams_since_vouched_for",
            window,
            age=Mux(justifies, lag, window),
            opening=opening,
            void=self._tally_moves,
        )

    def try_counts_agree(self, it: Property) -> None:
        copy, name, count = self._copy, self._name, self._count
        rises = self._clear & ~self._earlier(self._clear, 1, "clear")
        it.cover = "it clears with a count above a billion", rises & (count > 10**9)

        broken = it.broken_design("the count wraps at 256 axles", f"{name}_counts_agree")
        copy.force(f"{_SECTION}.count", 0, broken & copy[f"{_AXLES}__forward"] & (count == 255))
        broken = it.broken_design("a release does for a reset", f"{name}_counts_agree")
        released = copy["logic.release_button.pressed"] & (self._phase == Phase.DISTURBED.value)
        copy.force(f"{_SECTION}.phase", Phase.COUNTING.value, broken & released)
        broken = it.broken_design("a wheel on the sensor is overlooked", f"{name}_sensor_free")
        copy.force(f"{_AXLES}__damped", 0, broken)
        broken = it.broken_design("the far end's halves need not agree", f"{name}_vouched_for")
        copy.force(f"{_FRESHNESS}.agreed", 1, broken)
        broken = it.broken_design("news does not age", f"{name}_vouched_for")
        age = f"{_FRESHNESS}.age"
        copy.force(age, copy[age], broken & ~copy[f"{_RECEIVER}.heard__valid"])
