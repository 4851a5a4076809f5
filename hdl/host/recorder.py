"""The counts and the log, kept in block RAM. Nothing that can energise depends on them."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory, WritePort
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.host.extension import NO_OPTIONS, IsolationEvents, is_extended, stored_fields
from hdl.host.messages import LOG_LENGTH, RECORD_START, Event, Reply
from hdl.host.replies import reply_byte
from hdl.states import LAST_OUTPUT, Cause, State

PAGE_BYTES = 32
PRESENT_PAGE = LOG_LENGTH  # the pages below it are the log


def _block_ram(m: Module, name: str, depth: int, read_address: Value) -> tuple[WritePort, Signal]:
    """Its write port, and one clock later the byte at `read_address`.

    No byte is read while it is written, and Yosys need not add logic to settle which comes first.
    It heeds `no_rw_check` only if it is left to merge the register into the RAM itself.
    """
    m.submodules[name] = memory = Memory(shape=8, depth=depth, init=[], attrs={"no_rw_check": 1})
    read, byte = memory.read_port(domain="comb"), Signal(8, name=f"{name}_byte", reset_less=True)
    m.d.comb += read.addr.eq(read_address)
    m.d.sync += byte.eq(read.data)
    return memory.write_port(), byte


class Condition(data.StructLayout):
    """What a channel says of itself. The names are those of a reply's fields, but `isolating`."""

    def __init__(self, outputs: int, config: Config = NO_OPTIONS) -> None:
        output = range(min(max(outputs + config.cutoff, 2), LAST_OUTPUT + 1))
        isolation = ("isolated", "isolating") if config.isolates else ()
        super().__init__(
            {
                "commanded": outputs,
                "energised": outputs,
                "state": State,
                "strikes": 3,
                "cause": Cause,
                "cause_output": output,
                "peer_cause": Cause,
                "peer_cause_output": output,
                **dict.fromkeys(isolation, outputs),
            }
        )


class Counted(data.Struct):
    """A strobe for each of a reply's counts."""

    time_ms: 1
    bad_periods: 1
    link_errors: 1
    port_errors: 1


class Recorder(wiring.Component):
    """Sweeps through a record a byte a clock, adding to its counts, and files it on a page.

    A reset clears neither the counts nor the log. Two strobes within one sweep count as one.

    Attributes
    ----------
    timed_out:
        A strobe for that event. The others follow from `condition`.
    wanted, filed:
        While `wanted`, the present is filed on `PRESENT_PAGE`; `filed` strobes when it is there.
    page, index, byte:
        Which byte of a reply to read from which page, and one clock later that byte.
    """

    def __init__(self, outputs: int, config: Config = NO_OPTIONS) -> None:
        self._outputs, self._config = outputs, config
        super().__init__(
            {
                "condition": In(Condition(outputs, config)),
                "counted": In(Counted),
                "timed_out": In(1),
                "wanted": In(1),
                "filed": Out(1),
                "page": In(range(PRESENT_PAGE + 1)),
                "index": In(range(Reply.size())),
                "byte": Out(8),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        offset = Signal(range(PAGE_BYTES), reset_less=True)
        m.d.sync += offset.eq(offset + 1)
        ending = offset == PAGE_BYTES - 1

        # What one sweep records is all taken at one instant.
        condition = Signal.like(self.condition, name="held", reset_less=True)
        event = Signal(Event, reset_less=True)
        latest = Signal(range(LOG_LENGTH), reset_less=True)
        presenting = Signal()
        with m.If(ending):
            m.d.sync += condition.eq(self.condition)
        next_event = self._next_event(m, ending)
        if self._config.isolates:
            next_event = self._or_an_isolation(m, next_event, ending, condition)
        logging, will_log = event != Event.NONE, next_event != Event.NONE
        m.d.comb += self.filed.eq(ending & presenting)
        with m.If(ending):
            m.d.sync += [
                event.eq(next_event),
                latest.eq(latest + will_log),
                presenting.eq(self.wanted & ~presenting & ~will_log),
            ]

        fields = {name: condition[name] for name, _ in condition.shape()} | {"event": event}
        if is_extended(self._config):
            fields |= stored_fields(condition, event)
            fields.pop("isolating", None)
        uncounted = reply_byte(m, fields, offset, RECORD_START)

        wanted_byte = Cat((self.index - RECORD_START)[: len(offset)], self.page)
        write, byte = _block_ram(m, "pages", (PRESENT_PAGE + 1) * PAGE_BYTES, wanted_byte)
        m.d.comb += [
            write.addr.eq(Cat(offset, Mux(logging, latest, PRESENT_PAGE))),
            write.data.eq(self._count(m, offset, logging) | uncounted),
            write.en.eq(logging | presenting),
            self.byte.eq(byte),
        ]
        return m

    def _next_event(self, m: Module, taken: Value) -> Signal:
        """The first of the events that have happened, and are not yet in the log."""
        state, strikes = self.condition.state, self.condition.strikes

        def rose(name: str, level: Value, *, at_reset: bool = False) -> Value:
            before = Signal(name=f"was_{name}", init=at_reset)
            m.d.sync += before.eq(level)
            return level & ~before

        latched = state == State.LATCHED
        if self._config.starts_latched:
            # Low during a reset, which would otherwise fill the log with its one latch.
            latched = Signal(name="latched")
            m.d.sync += latched.eq(state == State.LATCHED)

        happened = {
            Event.TIMED_OUT: self.timed_out,
            Event.STRUCK: rose("struck", strikes != 0),
            Event.LATCHED: rose("latched", latched),
            Event.ACKNOWLEDGED: rose("unlatched", state != State.LATCHED, at_reset=True),
            Event.STARTED: rose("running", state == State.RUNNING),
        }
        first = Signal(Event)
        for event, strobe in reversed(happened.items()):
            waiting = Signal(name=f"{event.name.lower()}_waiting", reset_less=True)
            m.d.sync += waiting.eq(strobe | waiting & ~(taken & (first == event)))
            with m.If(waiting):
                m.d.comb += first.eq(event)
        return first

    def _or_an_isolation(self, m: Module, other: Signal, taken: Value, held: data.View) -> Signal:
        """The event of an output comes after any `other`, and its record names that output."""
        m.submodules.isolations = isolations = IsolationEvents(self._outputs)
        for name in ("state", "cause", "isolated", "isolating"):
            m.d.comb += getattr(isolations, name).eq(self.condition[name])
        first = Signal(Event, name="first_of_all")
        m.d.comb += [
            first.eq(Mux(other == Event.NONE, isolations.event, other)),
            isolations.taken.eq(taken & (other == Event.NONE) & (isolations.event != Event.NONE)),
        ]
        with m.If(isolations.taken):
            m.d.sync += held.cause.eq(isolations.finding.cause)
            m.d.sync += held.cause_output.eq(isolations.finding.output)
        return first

    def _count(self, m: Module, offset: Value, logging: Value) -> Value:
        """The record's byte at `offset` once it is up to date, or 0 if it is not of a count."""
        increments = {"events": logging}
        for name, _ in Counted.as_shape():
            due = Signal(name=f"{name}_due", reset_less=True)
            passed = offset == Reply.fields()[name].offset - RECORD_START
            m.d.sync += due.eq(self.counted[name] | due & ~passed)
            increments[name] = due

        carry, addend = Signal(reset_less=True), Signal()
        with m.Switch(offset):
            for name, increment in increments.items():
                start, size = Reply.fields()[name].offset - RECORD_START, Reply.fields()[name].size
                with m.Case(start):
                    m.d.comb += addend.eq(increment)
                with m.Case(*range(start + 1, start + size)):
                    m.d.comb += addend.eq(carry)

        write, byte = _block_ram(m, "counts", PAGE_BYTES, offset + 1)
        total = Signal(9)
        m.d.comb += [
            total.eq(byte + addend),
            write.addr.eq(offset),
            write.data.eq(total),
            write.en.eq(1),
        ]
        m.d.sync += carry.eq(total[-1])
        return total[:-1]
