"""One name for whatever is wrong."""

from amaranth.hdl import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.link.receiver import PeerReport
from hdl.states import LAST_OUTPUT, Cause, Finding, State


class Diagnosis(wiring.Component):
    """Gathers the alarms. Of two at once it names the one that could have caused the other.

    Attributes
    ----------
    active:
        This channel is testing or running, and so must the peer be, or about to.
    struck_out, suspect:
        From the strikes.
    missed, link_to_blame:
        From the deadline. If the link is not to blame, only a silence can have gone unjudged.
    contact:
        The outputs whose relays have not followed them.
    alarm:
        One clock later: why an active channel must latch, or why a waiting one must go on waiting.
    """

    def __init__(self, outputs: int, *, cutoff: bool = False) -> None:
        super().__init__(
            {
                "active": In(1),
                "upset": In(1),
                "reference_valid": In(1),
                "peer": In(PeerReport(outputs)),
                "struck_out": In(1),
                "suspect": In(Finding),
                "missed": In(outputs + cutoff),
                "link_to_blame": In(1),
                "disagreement": In(outputs),
                "contact": In(outputs),
                "alarm": Out(Finding, init={"cause": Cause.REFERENCE_OR_CLOCK}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cause, peer_state = self.alarm.cause, self.peer.status.state
        peer_stopped = peer_state.as_value() >= State.LATCHED.value
        peer_restarted = self.active & (peer_state == State.WAITING)

        def name_first_of(outputs: Value) -> None:
            for output in reversed(range(len(outputs))):
                with m.If(outputs[output]):
                    m.d.sync += self.alarm.output.eq(min(output, LAST_OUTPUT))

        m.d.sync += self.alarm.eq(0)
        with m.If(self.upset):
            m.d.sync += cause.eq(Cause.UPSET)
        with m.Elif(~self.peer.up & self.peer.mismatch):
            m.d.sync += cause.eq(Cause.MISMATCH)
        with m.Elif(~self.reference_valid):
            m.d.sync += cause.eq(Cause.REFERENCE_OR_CLOCK)
        with m.Elif(~self.peer.up | self.missed.any() & self.link_to_blame):
            m.d.sync += cause.eq(Cause.LINK_OR_PEER_DEAD)
        with m.Elif(self.active & self.struck_out):
            m.d.sync += self.alarm.eq(self.suspect)
        with m.Elif(self.missed.any()):
            m.d.sync += cause.eq(Cause.STUCK_OFF_OR_READBACK)
            name_first_of(self.missed)
        with m.Elif(self.disagreement.any()):
            m.d.sync += cause.eq(Cause.COMMANDS)
            name_first_of(self.disagreement)
        with m.Elif(self.active & self.contact.any()):
            m.d.sync += cause.eq(Cause.CONTACT)
            name_first_of(self.contact)
        with m.Elif(peer_stopped | peer_restarted):
            m.d.sync += cause.eq(Cause.PEER)
        return m
