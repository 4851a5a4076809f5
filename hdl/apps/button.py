"""The reset and release buttons."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.copy import filtered
from hdl.apps.ticker import lasted, stretched

BOUNCE_MS = 20
SHORTEST_MS = 100
LONGEST_MS = 5000


class Button(wiring.Component):
    """`pressed` is one clock at the end of a press, so a contact that sticks closed does nothing.

    Neither does one that comes unstuck, unless that is within `LONGEST_MS`.
    """

    millisecond: In(1)
    contact: In(1)
    pressed: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # At the start it counts as stuck, until it has been seen open.
        down = Signal(init=1)
        held = Signal(range(LONGEST_MS + 2), init=LONGEST_MS + 1)
        moved = lasted(m, self.contact != down, self.millisecond, BOUNCE_MS, "bouncing")
        with m.If(moved):
            m.d.sync += [down.eq(self.contact), held.eq(0)]
        with m.Elif(self.millisecond & (held <= LONGEST_MS)):
            m.d.sync += held.eq(held + 1)
        m.d.sync += self.pressed.eq(moved & down & (held >= SHORTEST_MS) & (held <= LONGEST_MS))
        return m


class JointButton(wiring.Component):
    """A `Button` whose press counts in both copies, or in neither.

    So one at the limit of its length cannot set them at odds, and one faulty input does nothing.
    """

    sample: In(1)
    millisecond: In(1)
    contact: In(1)
    to_peer: Out(1)
    from_peer: In(1)
    pressed: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.button = button = Button()
        m.d.comb += [button.millisecond.eq(self.millisecond), button.contact.eq(self.contact)]
        lately = stretched(m, button.pressed, self.millisecond, SHORTEST_MS, "since_pressed")
        both, before = self.to_peer & filtered(m, self.from_peer, self.sample, "peer"), Signal()
        m.d.sync += [self.to_peer.eq(lately), before.eq(both), self.pressed.eq(both & ~before)]
        return m
