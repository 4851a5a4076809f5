"""`on_fault = "output"`: a fault on the safe side passivates one output, and not the unit."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat
from hdl.link.receiver import FRESH_FRAMES
from hdl.states import Cause, Finding
from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register

# The last of so many fresh frames answers one that was composed after the first had come.
_FRAMES_TO_TELL = FRESH_FRAMES + 2


class _Code(Enum, shape=3):
    SERVING = 0b000
    ISOLATED = 0b011
    ACKNOWLEDGEABLE = 0b101  # `ack` has been seen low
    ON_TRIAL = 0b110  # acknowledged: it waits for the peer's acknowledge, and for a passed period


class Isolation(wiring.Component):
    """A latch for each output, which lets go as the channel's does, and then only after a test.

    An isolated output is tested like any that is off, so a switch that shorts is still heard if its
    read-back works. If it does not, the other switch holds the coil, and is watched. Should that go
    unheard as well, two shorts could raise the relay unseen: so that latches the unit.

    Attributes
    ----------
    clear:
        The channel is starting again, and its start-up test will find what is still wrong.
    unheard, dead:
        The peer's switch has struck out by silence, or missed its deadline; the relay has not
        picked up. These and all that follow, but `latest`, have a bit for each output.
    passed:
        From the cross-check.
    isolating:
        Isolated here, and not acknowledged.
    announced, blind:
        To the peer: `isolating`, for at least as long as it needs to learn of it; and its switch
        is not being heard.
    updated:
        A fresh frame has come from the peer.
    peer_isolating, peer_blind:
        The same from the peer. They count only while this channel is `active`.
    isolated:
        One clock later, from a register: `isolating`, or on trial.
    unwatched:
        Neither channel hears the output.
    latest:
        Why an output was last isolated, and which. NONE while none is.
    """

    def __init__(self, outputs: int) -> None:
        self.codes = [sparse_register(_Code, f"isolation_{n}") for n in range(outputs)]  # probes
        self.telling = Signal(outputs)
        given = ("unheard", "dead", "passed", "peer_isolating", "peer_blind")
        found = ("isolating", "announced", "blind", "isolated", "unwatched")
        super().__init__(
            {
                "beat": In(Beat()),
                **dict.fromkeys(("active", "clear", "ack", "updated"), In(1)),
                **dict.fromkeys(given, In(outputs)),
                **dict.fromkeys(found, Out(outputs)),
                "latest": Out(Finding),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.sync += self.unwatched.eq(0)
        with m.If(self.active):
            m.d.sync += self.unwatched.eq(self.blind & self.peer_blind)

        # An acknowledge can come at once, and the link can be out: the peer must still follow.
        found = self.unheard | self.dead
        frames = Signal(range(_FRAMES_TO_TELL + 1))
        with m.If(found.any()):
            m.d.sync += [frames.eq(0), self.telling.eq(self.telling | found)]
        with m.Elif(frames == _FRAMES_TO_TELL):
            m.d.sync += self.telling.eq(0)
        with m.Elif(self.updated):
            m.d.sync += frames.eq(frames + 1)
        m.d.comb += self.announced.eq(self.isolating | self.telling)

        in_service = Signal.like(self.isolated)
        with m.If(in_service.all()):
            m.d.sync += self.latest.eq(0)
        for output, code in enumerate(self.codes):
            self._latch(m, output, code)
            m.d.comb += [
                in_service[output].eq(code == _Code.SERVING),
                self.isolating[output].eq(~in_service[output] & (code != _Code.ON_TRIAL)),
            ]
        m.d.sync += self.isolated.eq(~in_service)
        return m

    def _latch(self, m: Module, output: int, code: Signal) -> None:
        proved = self.beat.period_start & self.passed[output]
        peer_isolating, telling = self.peer_isolating[output], self.telling[output]
        peer_was_isolating = Signal(name=f"peer_was_isolating_{output}")
        m.d.sync += peer_was_isolating.eq(peer_isolating)

        def isolate(cause: Cause) -> None:
            m.d.sync += code.eq(_Code.ISOLATED)
            m.d.sync += self.latest.eq(Finding.const({"cause": cause, "output": output}))

        with m.Switch(code):
            with m.Case(_Code.SERVING):
                with m.If(self.active & peer_isolating):
                    isolate(Cause.PEER)
            with m.Case(_Code.ISOLATED):
                with m.If(~self.ack):
                    m.d.sync += code.eq(_Code.ACKNOWLEDGEABLE)
            with m.Case(_Code.ACKNOWLEDGEABLE):
                with m.If(self.ack):
                    m.d.sync += code.eq(_Code.ON_TRIAL)
            with m.Case(_Code.ON_TRIAL):
                # Unless the peer is only following, its new finding uses the acknowledge up.
                with m.If(peer_isolating & ~peer_was_isolating & ~telling):
                    isolate(Cause.PEER)
                with m.Elif(proved & ~peer_isolating & ~telling):
                    m.d.sync += code.eq(_Code.SERVING)
            with m.Default():
                isolate(Cause.UPSET)

        with m.If(proved):
            m.d.sync += self.blind[output].eq(0)
        with m.If(self.dead[output]):
            isolate(Cause.CONTACT)
        with m.If(self.unheard[output]):
            isolate(Cause.STUCK_OFF_OR_READBACK)
            m.d.sync += self.blind[output].eq(1)
        with m.If(self.clear):
            m.d.sync += [code.eq(_Code.SERVING), self.blind[output].eq(0)]
