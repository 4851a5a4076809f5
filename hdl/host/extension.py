"""What the options for the field add to a record, and how a basic reply shows the same."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Mux, Signal, Value, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.host.messages import STAND_INS, Event, Reply
from hdl.states import Cause, Finding, State

NO_OPTIONS = Config()
# A stored byte of these has the true value in its low half, and a basic reply's in its high half.
_TWOFOLD = ("event", "state", "cause", "peer_cause")
_HALF = 4


def is_extended(config: Config) -> bool:
    """Whether a channel has anything to say that a basic reply cannot."""
    return bool(config.cutoff or config.contact_time_us or config.starts_latched)


def stored_fields(condition: data.View, event: ValueLike) -> Mapping[str, ValueLike]:
    """The fields of a record that the extension adds or changes."""
    isolated, isolating = (getattr(condition, name, Cat()) for name in ("isolated", "isolating"))
    # Older clients acknowledge only a latch, but they may take it to mean that every relay is open.
    in_use = (condition.energised | condition.commanded & ~isolated).any()
    idle = (condition.state == State.RUNNING) & isolated.any() & ~in_use
    state = Mux(idle, Mux(isolating.any(), State.LATCHED, State.TESTING), condition.state)

    true = {name: Value.cast(event if name == "event" else condition[name]) for name in _TWOFOLD}
    basic = {"state": state, "event": _stood_in(true["event"], Event)}
    basic |= {name: _stood_in(true[name], Cause) for name in ("cause", "peer_cause")}
    fields = {name: true[name] | basic[name].shift_left(_HALF) for name in _TWOFOLD}
    return fields | {"awaits_ack": (condition.state == State.LATCHED) | isolating.any()}


def shown_byte(stored: Value, index: Value, extended: Value) -> Value:
    """Byte `index` of a reply, from that of a record."""
    twofold = index.matches(*(Reply.fields()[name].offset for name in _TWOFOLD))
    return Mux(twofold, Mux(extended, stored[:_HALF], stored[_HALF:]), stored)


def _stood_in(value: Value, kind: type[Event] | type[Cause]) -> Value:
    shown = value
    for new, old in STAND_INS.items():
        if isinstance(new, kind):
            shown = Mux(value == new.value, old.value, shown)
    return shown


class IsolationEvents(wiring.Component):
    """An event for each output that is isolated or returns to service, lowest output first.

    An acknowledged latch ends every isolation untested, and that is no return to service.

    Attributes
    ----------
    state, cause, isolated, isolating:
        From the channel. `cause` is an isolation's from the clock after `isolating` rises.
    event, finding:
        The next event, or NONE; its output, and why that was isolated.
    taken:
        One clock: it is going into the log.
    """

    def __init__(self, outputs: int) -> None:
        super().__init__(
            {
                "state": In(State),
                "cause": In(Cause),
                "isolated": In(outputs),
                "isolating": In(outputs),
                "event": Out(Event),
                "finding": Out(Finding),
                "taken": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        outputs = len(self.isolated)
        was_isolating, was_isolated = Signal(outputs), Signal(outputs)
        began, waiting = Signal(outputs), Signal(outputs)
        m.d.sync += [
            was_isolating.eq(self.isolating),
            was_isolated.eq(self.isolated),
            began.eq(self.isolating & ~was_isolating),
        ]
        tested = self.state.as_value().matches(State.TESTING, State.RUNNING)
        for output in reversed(range(outputs)):
            cause, isolated = Signal(Cause, name=f"cause_{output}"), self.isolated[output]
            with m.If(waiting[output]):
                m.d.comb += [
                    self.event.eq(Mux(isolated, Event.ISOLATED, Event.RETURNED)),
                    self.finding.cause.eq(cause),
                    self.finding.output.eq(output),
                ]
            with m.If(began[output]):
                m.d.sync += [waiting[output].eq(1), cause.eq(self.cause)]
            with m.Elif(was_isolated[output] & ~isolated):
                m.d.sync += waiting[output].eq(tested)
            with m.Elif(self.taken & (self.finding.output == output)):
                m.d.sync += waiting[output].eq(0)
        return m
