"""From requests to a channel's `cmd` and `ack`: freshness, the watchdog and the restart rule."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.host.messages import Kind, Request, Result
from hdl.states import State
from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register


class _Command(Enum, shape=3):
    BLOCKED = 0b000  # off, until a fresh command says off as well
    OFF = 0b011
    ON = 0b101


class _Acknowledge(Enum, shape=2):
    LOW = 0b00
    HIGH = 0b11


class Commander(wiring.Component):
    """Obeys only a request that follows the last reply, quotes its token, and comes soon enough.

    The token is the microsecond at which the reply was made, and a reset does not restart that
    count. A power cycle does: a recorded conversation would pass if it were played again at the
    same microsecond after power-up. Nothing here is a defence against forgery.

    Attributes
    ----------
    microsecond, millisecond:
        Strobes.
    received, busy, request:
        From the framer.
    result, token:
        For the reply, from the clock after `received`.
    cmd, ack:
        To the channel. `ack` lasts as long as the reply. One upset flip-flop raises neither.
    stale, timed_out:
        High for one clock: a request was refused as stale, or the watchdog withdrew a command.
    """

    def __init__(self, outputs: int, watchdog_ms: int) -> None:
        self._watchdog_ms = watchdog_ms
        super().__init__(
            {
                "microsecond": In(1),
                "millisecond": In(1),
                "state": In(State),
                "received": In(1),
                "busy": In(1),
                "request": In(Request.layout()),
                "result": Out(Result),
                "token": Out(Request.layout()["token"].shape),
                "cmd": Out(outputs),
                "ack": Out(1),
                "stale": Out(1),
                "timed_out": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        kind, latched = self.request.kind, self.state == State.LATCHED
        fresh = self._freshness(m)

        # An acknowledge is for a latch that the processing unit has been told of. Every reply
        # shows the present state, even a refusal, except one from the log.
        told = Signal()
        m.d.sync += told.eq(latched & (told | self.received & (kind != Kind.LOG)))

        command = self.received & (kind == Kind.COMMAND) & fresh
        acknowledge = self.received & (kind == Kind.ACKNOWLEDGE) & fresh & (told | ~latched)
        m.d.sync += self.stale.eq(0)
        with m.If(self.received):
            with m.If(command | acknowledge | kind.matches(Kind.STATUS, Kind.LOG)):
                m.d.sync += self.result.eq(Result.DONE)
            with m.Elif(kind.matches(Kind.COMMAND, Kind.ACKNOWLEDGE)):
                m.d.sync += [self.result.eq(Result.STALE), self.stale.eq(1)]
            with m.Else():
                m.d.sync += self.result.eq(Result.UNKNOWN)

        ack = sparse_register(_Acknowledge, "acknowledge")
        with m.If(acknowledge & told):
            m.d.sync += ack.eq(_Acknowledge.HIGH)
        with m.Elif(~self.ack | ~self.busy):
            m.d.sync += ack.eq(_Acknowledge.LOW)
        m.d.comb += self.ack.eq(ack == _Acknowledge.HIGH)

        commanded = self._countdown(m, command, self._watchdog_ms, "watchdog")
        obeying = (command | commanded) & (self.state == State.RUNNING)
        m.d.sync += self.timed_out.eq(~command & ~commanded & self.cmd.any())
        for output, cmd in enumerate(self.cmd):
            order = sparse_register(_Command, f"command_{output}")
            with m.If(~obeying):
                m.d.sync += order.eq(_Command.BLOCKED)
            with m.Elif(command & ~self.request.argument[output]):
                m.d.sync += order.eq(_Command.OFF)
            with m.Elif(~order.as_value().matches(_Command.OFF, _Command.ON)):
                m.d.sync += order.eq(_Command.BLOCKED)
            with m.Elif(command):
                m.d.sync += order.eq(_Command.ON)
            m.d.comb += cmd.eq(order == _Command.ON)
        return m

    def _freshness(self, m: Module) -> Value:
        now = Signal.like(self.token, reset_less=True)
        with m.If(self.microsecond):
            m.d.sync += now.eq(now + 1)

        expected = Signal.like(self.request.sequence)
        with m.If(self.received):
            m.d.sync += [self.token.eq(now), expected.eq(self.request.sequence + 1)]
        follows = Signal()
        m.d.sync += follows.eq(
            (self.request.token == self.token) & (self.request.sequence == expected)
        )
        return follows & self._countdown(m, self.received, self._watchdog_ms // 2, "token")

    def _countdown(self, m: Module, start: Value, milliseconds: int, name: str) -> Value:
        """High from `start` for that long, less a millisecond at most. Low after a reset."""
        elapsed = Signal(range(milliseconds), name=f"{name}_elapsed")
        counting = Signal(name=f"{name}_counting")
        with m.If(start):
            m.d.sync += [elapsed.eq(0), counting.eq(1)]
        with m.Elif(self.millisecond & (elapsed >= milliseconds - 1)):
            m.d.sync += counting.eq(0)
        with m.Elif(self.millisecond):
            m.d.sync += elapsed.eq(elapsed + 1)
        return counting
