"""Failures, the reset, the alarm, and each copy's watch on the other."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.crossing.track import Report
from hdl.apps.ticker import lasted, stretched

APART_MS = 10
"""Longer than healthy copies can differ, with an axle at each of eight points in turn."""


class Health(data.Struct):
    """What one copy's supervision tells the other's."""

    failure: 1
    alarm: 1
    parity: 1
    """Of all the 4-edge pulses since the reset."""


class Supervision(wiring.Component):
    """It is disturbed from the start and after any failure, at either copy, until a reset.

    A reset declares the tracks empty, and nothing here can check that. It counts only during an
    alarm, so that a stray press never wipes out a train that is running normally; and only after
    `quiet_ms` with no wheel on any sensor, in which a train that is moving has left its approach.

    Each copy follows the other's demand, which would hide one that no longer makes its own. So it
    is a failure if they count different axles, or if the peer is not closing for one that must.

    Attributes
    ----------
    tracks:
        The reports of all, as one.
    reset:
        One clock.
    peer, peer_closing:
        Filtered.
    forget:
        For the tracks.
    overdue:
        The road has been closed for `alarm_ms`. It ends when the road opens.
    """

    millisecond: In(1)
    running: In(1)
    tracks: In(Report)
    road_open: In(1)
    reset: In(1)
    peer: In(Health)
    peer_closing: In(1)
    own: Out(Health, init={"alarm": 1})
    forget: Out(1)
    disturbed: Out(1, init=1)
    overdue: Out(1)
    resettable: Out(1)

    def __init__(self, *, alarm_ms: int, quiet_ms: int) -> None:
        self._alarm_ms, self._quiet_ms = alarm_ms, quiet_ms
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        own, peer, tracks, tick = self.own, self.peer, self.tracks, self.millisecond

        unanswered = Signal()
        m.d.sync += [
            own.parity.eq((own.parity ^ tracks.odd) & ~self.forget),
            unanswered.eq((unanswered | tracks.beyond_doubt) & ~self.peer_closing),
        ]
        apart = lasted(m, (own.parity != peer.parity) | unanswered, tick, APART_MS, "apart")
        failure = tracks.failure | apart | ~self.running
        m.d.sync += own.failure.eq(stretched(m, failure, tick, 1, "announcing"))

        restless = stretched(m, tracks.busy, tick, self._quiet_ms, "restless")
        accepted = self.reset & self.resettable
        closed = ~self.road_open & ~accepted
        m.d.sync += [
            self.resettable.eq(own.alarm & ~restless & self.running),
            self.disturbed.eq(failure | peer.failure | self.disturbed & ~accepted),
            self.overdue.eq(lasted(m, closed, tick, self._alarm_ms, "closed")),
            own.alarm.eq(self.disturbed | self.overdue),
        ]
        m.d.comb += self.forget.eq(self.disturbed | accepted)
        return m
