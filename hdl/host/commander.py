"""From requests to a channel's `cmd` and `ack`: freshness, the watchdog and the restart rule."""

import math

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.host.extension import NO_OPTIONS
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

    Requests come over 6 ms apart, so each level of `cmd` outlasts the longest input filter. A new
    fault withdraws an `ack` that is still in that filter, unless it comes in the last few
    microseconds: it is then acknowledged unseen, but logged, and its outputs stay blocked.

    Attributes
    ----------
    microsecond, millisecond:
        Strobes.
    isolated, isolating:
        From a channel that isolates outputs: those that are, and those not yet acknowledged.
    received, busy, request:
        From the framer.
    result, token:
        For the reply, from the clock after `received`.
    cmd, ack:
        To the channel. `ack` lasts as long as the reply, or long enough to pass an input filter.
        One upset flip-flop raises neither.
    stale, timed_out:
        High for one clock: a request was refused as stale, or the watchdog withdrew a command.
    """

    def __init__(self, outputs: int, watchdog_ms: int, config: Config = NO_OPTIONS) -> None:
        self._watchdog_ms, self._config = watchdog_ms, config
        isolation = ("isolated", "isolating") if config.isolates else ()
        super().__init__(
            {
                "microsecond": In(1),
                "millisecond": In(1),
                "state": In(State),
                **dict.fromkeys(isolation, In(outputs)),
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
        kind, config = self.request.kind, self._config
        faults = Cat(self.state == State.LATCHED, self.isolating if config.isolates else Cat())
        fresh = self._freshness(m)

        # An acknowledge is for faults that the processing unit has been told of. Every reply
        # shows the present state, even a refusal, except one from the log.
        told = Signal()
        m.d.sync += told.eq(faults.any() & (told | self.received & (kind != Kind.LOG)))
        if config.isolates:
            known = Signal.like(faults)
            m.d.sync += known.eq(faults)
            with m.If((faults & ~known).any()):
                m.d.sync += told.eq(0)

        command = self.received & (kind == Kind.COMMAND) & fresh
        acknowledge = self.received & (kind == Kind.ACKNOWLEDGE) & fresh & (told | ~faults.any())
        m.d.sync += self.stale.eq(0)
        with m.If(self.received):
            with m.If(command | acknowledge | kind.matches(Kind.STATUS, Kind.LOG)):
                m.d.sync += self.result.eq(Result.DONE)
            with m.Elif(kind.matches(Kind.COMMAND, Kind.ACKNOWLEDGE)):
                m.d.sync += [self.result.eq(Result.STALE), self.stale.eq(1)]
            with m.Else():
                m.d.sync += self.result.eq(Result.UNKNOWN)

        lasting = self.busy
        if config.input_filter_us > 1:
            # A countdown may be a millisecond short, and the filter takes a little over its time.
            ack_ms = math.ceil(config.input_filter_us / 1000) + 2
            lasting = self._countdown(m, acknowledge, ack_ms, "ack")
        if config.isolates:
            lasting &= told
        ack = sparse_register(_Acknowledge, "acknowledge")
        with m.If(acknowledge & told):
            m.d.sync += ack.eq(_Acknowledge.HIGH)
        with m.Elif(~self.ack | ~lasting):
            m.d.sync += ack.eq(_Acknowledge.LOW)
        m.d.comb += self.ack.eq(ack == _Acknowledge.HIGH)

        commanded = self._countdown(m, command, self._watchdog_ms, "watchdog")
        obeying = (command | commanded) & (self.state == State.RUNNING)
        m.d.sync += self.timed_out.eq(~command & ~commanded & self.cmd.any())
        for output, cmd in enumerate(self.cmd):
            order = sparse_register(_Command, f"command_{output}")
            with m.If(~obeying | (self.isolated[output] if config.isolates else 0)):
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
