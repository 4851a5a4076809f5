"""The channel's life: the start-up test, running, the fail-safe latch, and the way back."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat
from hdl.states import Cause, Finding, State
from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register

FILL_PERIODS = 3
TEST_PERIODS = 3


class _Code(Enum, shape=4):
    """Two bits of four are set, so one upset, or several in one direction, is always illegal."""

    WAITING = 0b0011
    FILLING = 0b0101
    TESTING = 0b1010
    RUNNING = 0b0110
    LATCHED = 0b1001
    # `ack` has been seen low. As a state, and not a delayed copy of `ack`, no upset makes an edge.
    ACKNOWLEDGEABLE = 0b1100


class Latch(wiring.Component):
    """Latches on an alarm, keeps its first cause, and lets go only on a rising edge of `ack`.

    Nothing is stored. Reset, and so a power cycle, clears it, or sets it if it `starts_latched`.

    Attributes
    ----------
    alarm:
        From the diagnosis. It latches an active channel, and holds back one that is not.
    notice:
        What `first_cause` shows while there is no alarm.
    self_check_failed, watchdog:
        Each latches the channel in any state, and keeps it latched. They bypass `alarm`.
    clean, struck:
        The period now ending passed every check; one has failed, so the test starts again.
    testing, active, obeying:
        Straight from the state's code, and never set by an illegal one.
    state, running, failsafe:
        One clock later, from registers.
    first_cause:
        The alarm that latched the channel; or, before it starts, the one that holds it back.
    """

    def __init__(
        self, signature: None = None, *, src_loc_at: int = 0, starts_latched: bool = False
    ) -> None:
        code, state, cause = _Code.WAITING, State.WAITING, Cause.NONE
        if starts_latched:
            code, state, cause = _Code.LATCHED, State.LATCHED, Cause.POWER_UP
        self.code = sparse_register(_Code, "latch", init=code)  # probes
        self.periods = Signal(range(max(FILL_PERIODS + 1, TEST_PERIODS)))
        members = {
            "beat": In(Beat()),
            "ack": In(1),
            "alarm": In(Finding),
            "notice": In(Finding),
            "self_check_failed": In(1),
            "watchdog": In(1),
            "peer_state": In(State),
            "clean": In(1),
            "struck": In(1),
            "testing": Out(1),
            "active": Out(1),
            "obeying": Out(1),
            "state": Out(State, init=state),
            "running": Out(1),
            "failsafe": Out(1, init=starts_latched),
            "first_cause": Out(Finding, init={"cause": cause}),
        }
        super().__init__(members, src_loc_at=src_loc_at)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        latch, periods = self.code, self.periods
        alarmed = self.alarm.cause != Cause.NONE
        shown = self.alarm.as_value() | Mux(alarmed, 0, self.notice)
        period_start = self.beat.period_start

        def enter(state: State) -> None:
            m.d.sync += [
                self.state.eq(state),
                self.running.eq(state is State.RUNNING),
                self.failsafe.eq(state is State.LATCHED),
            ]
            if state is not State.LATCHED:
                m.d.sync += self.first_cause.eq(shown)

        with m.Switch(latch):
            with m.Case(_Code.WAITING):
                enter(State.WAITING)
                m.d.sync += periods.eq(0)
                # A peer that is still active must first hear of this restart, and latch.
                peer_starting = self.peer_state.as_value().matches(State.WAITING, State.FILLING)
                with m.If(~alarmed & peer_starting):
                    m.d.sync += latch.eq(_Code.FILLING)

            with m.Case(_Code.FILLING):
                enter(State.FILLING)
                with m.If(alarmed & (self.peer_state == State.LATCHED)):
                    # The peer's test can begin a period before ours, and has failed.
                    m.d.sync += latch.eq(_Code.LATCHED)
                with m.Elif(alarmed):
                    m.d.sync += latch.eq(_Code.WAITING)
                with m.Elif(self.peer_state == State.WAITING):
                    m.d.sync += periods.eq(0)
                with m.Elif(period_start & (periods == FILL_PERIODS)):
                    m.d.sync += [latch.eq(_Code.TESTING), periods.eq(0)]
                with m.Elif(period_start):
                    m.d.sync += periods.eq(periods + 1)

            with m.Case(_Code.TESTING):
                enter(State.TESTING)
                with m.If(alarmed):
                    m.d.sync += latch.eq(_Code.LATCHED)
                with m.Elif(self.struck):
                    m.d.sync += periods.eq(0)
                with m.Elif(period_start & self.clean):
                    m.d.sync += periods.eq(periods + 1)
                    with m.If(periods == TEST_PERIODS - 1):
                        m.d.sync += latch.eq(_Code.RUNNING)

            with m.Case(_Code.RUNNING):
                enter(State.RUNNING)
                with m.If(alarmed):
                    m.d.sync += latch.eq(_Code.LATCHED)

            with m.Case(_Code.LATCHED):
                enter(State.LATCHED)
                with m.If(~self.ack):
                    m.d.sync += latch.eq(_Code.ACKNOWLEDGEABLE)

            with m.Case(_Code.ACKNOWLEDGEABLE):
                enter(State.LATCHED)
                with m.If(self.ack):
                    m.d.sync += latch.eq(_Code.WAITING)

            with m.Default():
                enter(State.LATCHED)
                m.d.sync += latch.eq(_Code.LATCHED)
                with m.If(~self.failsafe):
                    m.d.sync += self.first_cause.eq(Finding.const({"cause": Cause.UPSET}))

        # `failsafe` is a second memory of the latch, and it too gives way only to `ack`.
        started = latch.as_value().matches(_Code.FILLING, _Code.TESTING, _Code.RUNNING)
        with m.If(self.failsafe & (started | (latch == _Code.WAITING) & ~self.ack)):
            enter(State.LATCHED)
            m.d.sync += [
                latch.eq(_Code.LATCHED),
                self.first_cause.eq(Finding.const({"cause": Cause.UPSET})),
            ]

        latched = latch.as_value().matches(_Code.LATCHED, _Code.ACKNOWLEDGEABLE)
        trips = {Cause.SELF_CHECK: self.self_check_failed, Cause.CLOCK_OR_WATCHDOG: self.watchdog}
        for cause, trip in trips.items():
            with m.If(trip):
                m.d.sync += latch.eq(_Code.LATCHED)
                with m.If(~latched):
                    m.d.sync += self.first_cause.eq(Finding.const({"cause": cause}))

        m.d.comb += [
            self.testing.eq(latch == _Code.TESTING),
            self.obeying.eq(latch == _Code.RUNNING),
            self.active.eq(self.testing | self.obeying),
        ]
        return m
