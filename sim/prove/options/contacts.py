"""`contact_time`: a relay that is up while off latches the channel, and holds its output back."""

from amaranth.hdl import Mux, Signal, Value

from hdl.channel.contacts import LOOK_EVERY_US
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Cause, Side
from sim.prove import common
from sim.prove.inputs import LATENCY, LATENCY_US, AnyInputs
from sim.prove.model import Property, implies, override


class Contacts(AnyInputs):
    """The solver chooses the output. `shared` is 0 in a single unit."""

    name = "contacts"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        self._output = common.any_output(self, "watched_output", config)
        self._reason = (self._channel.energised | self._channel.duty.shared).bit_select(
            self._output, 1
        )
        self._raised_relay_latches()
        self._raised_relay_holds_back()

    def _contact_stays(self, it: Property, level: int, condition: Value, name: str) -> Value:
        """The contact has read `level`, and `condition` has held, for the whole latency."""
        channel = self._channel
        reads = channel.contact.bit_select(self._output, 1) == level
        clocks = self.clocks_of(reads & condition, LATENCY, f"clocks_{name}")
        for output in range(self._config.outputs):
            holds = common.filter_holds(channel, "contact", output, level, clocks)
            it.lemmas[f"{name}_{output}"] = implies(self._output == output, holds)
        return clocks == LATENCY

    def _raised_relay_latches(self) -> None:
        channel, config, monitor = self._channel, self._config, self._channel.contacts
        most_looks = -(-config.contact_time_us // LOOK_EVERY_US) + 1
        counted_us = most_looks * LOOK_EVERY_US + 1
        limit_us = counted_us + LATENCY_US + 2
        assert limit_us <= config.contact_time_us + config.period_us
        it = self.add(
            "raised-relay-latches",
            f"A channel does not go on testing or running for {format_us(limit_us)} (under"
            " `contact_time` and one period) with a `contact` low, that output not voted on, and"
            " its `shared` low.",
        )
        wrong = self._contact_stays(it, 0, self._active & ~self._reason, "relay_up")
        up_us = Signal(range(counted_us + 2), name="us_relay_up")
        self.m.d.sync += up_us.eq(Mux(wrong, up_us + self._tick, 0))
        it.claims["in_time"] = up_us <= counted_us

        for output, looks in enumerate(monitor.looks):
            seen_us = (looks + monitor.look) * LOOK_EVERY_US + monitor.elapsed
            watched = (self._output == output) & wrong & (looks < most_looks)
            it.lemmas[f"looks_{output}"] = implies(watched, up_us <= seen_us)
        it.lemmas |= self._time_lemmas() | {"suspect": common.has_a_suspect(channel)}
        latches = channel.failsafe & (channel.cause == Cause.CONTACT)
        it.cover = "it latches in the last microseconds", latches & (up_us >= counted_us - 1)

        broken = it.broken_design("a relay that is up is not heeded", "in_time")
        slow = broken & (up_us >= counted_us - 1)
        override(monitor, slow, sync=monitor.welded.eq(0))

    def _raised_relay_holds_back(self) -> None:
        channel, monitor = self._channel, self._channel.contacts
        it = self.add(
            "raised-relay-holds-back",
            f"An output is not voted on once its `contact` has been low for {LATENCY_US} us and two"
            " clocks, unless it was on, or `shared`, since reset and since that contact was last"
            f" high for {LATENCY_US} us.",
        )
        on = channel.energised.bit_select(self._output, 1)
        up, released = (
            self._contact_stays(it, level, ~self._reason, name)
            for level, name in enumerate(("up_when_off", "released_when_off"))
        )
        explained = Signal()
        self.m.d.sync += explained.eq(self._reason | explained & ~released)
        it.lemmas["reason"] = implies(monitor.had_reason.bit_select(self._output, 1), explained)
        barred = self.past(self.past(up & ~explained & ~self._reason, "no_reason"), "had_none")
        was_on = self.past(on, "energised_before")
        it.claims["held_back"] = implies(barred, was_on | ~on)

        vote = channel.votes[0]
        willing = vote.status.cmd & vote.peer.cmd & vote.duty.peer_armed & ~vote.duty.standby
        due = self.past(willing & channel.supervisor.beat.period_start & channel.running, "was_due")
        it.cover = "a commanded output is held back", due & barred & ~on & (self._output == 0)

        broken = it.broken_design("the vote does not heed the contact", "held_back")
        override(monitor, broken, sync=monitor.unexplained.eq(0))
