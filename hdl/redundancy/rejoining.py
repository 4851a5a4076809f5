"""The one exception to the restart rule: an output that the other unit is driving."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.link.receiver import FRESH_FRAMES


class Rejoining(wiring.Component):
    """Finds the outputs that the partner has driven at a time when this channel was running.

    The two units were then never both down. Each channel must find that on a wire of its own, and
    the vote needs both: if this block wrongly arms its channel, that raises no relay, and does
    not show. It follows the partner's vote, and cannot see that the partner's winding is open.

    Attributes
    ----------
    sent, updated, trusted:
        From the `PartnerLink`.
    driven:
        From the partner's account.
    inherited:
        Two accounts in a row have said so, so that one upset cannot.
    """

    def __init__(self, outputs: int) -> None:
        self.sent_while_running = Signal(FRESH_FRAMES + 1)  # probes
        self.last = Signal(outputs)
        inputs = {name: In(1) for name in ("running", "sent", "updated", "trusted")}
        super().__init__(inputs | {"driven": In(outputs), "inherited": Out(outputs)})

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # Once this is full, every fresh frame answers one that was begun while running.
        sent_while_running = self.sent_while_running
        with m.If(~self.running):
            m.d.sync += sent_while_running.eq(0)
        with m.Elif(self.sent):
            m.d.sync += sent_while_running.eq(Cat(1, sent_while_running))

        last, before = self.last, Signal.like(self.driven, name="before")
        with m.If(~self.trusted | ~sent_while_running.all()):
            m.d.sync += [last.eq(0), before.eq(0)]
        with m.Elif(self.updated):
            m.d.sync += [last.eq(self.driven), before.eq(last)]
        m.d.comb += self.inherited.eq(last & before)
        return m
