"""A channel of one of two units: first with any partner, however broken; then with the real one."""

from amaranth.hdl import Cat, Mux, Signal

from hdl.assembly import ChannelAssembly
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.design import Design
from hdl.states import Mode, Side
from sim.prove.channel import OneChannel
from sim.prove.model import CLOCK_HZ, Model, implies, override

# From the specification: once so many have ended, a fresh frame answers one begun after the first.
_OWN_FRAMES = 5


class AnyPartner(OneChannel):
    """All the properties of one channel and two more, with the inputs of `duty` free as well."""

    name = "redundant"
    prefix = "redundant-"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        self.prefix = ""  # a single unit has no property of these names
        self._standby_never_votes_on()
        self._restart_rule()

    def _standby_never_votes_on(self) -> None:
        channel = self._channel
        it = self.add(
            "standby-never-votes-on",
            "An output is voted on only while `standby` is low and the peer has said that it is"
            " armed and commanded. Once a period has started with `standby` high, and while it"
            " stays high, the switch is never closed for longer than one pulse.",
        )
        on, standby, told = channel.energised, channel.duty.standby, channel.link.peer.status
        willing = Cat(each.cmd & (each.mode != Mode.UNARMED) for each in told.outputs)
        was_on = self.past(on, "energised_before")
        it.claims["on_duty"] = (on & ~was_on & ~self.past(willing & ~standby, "could_vote")) == 0

        idle = Signal.like(standby, name="standing_by")
        self.m.d.sync += idle.eq(Mux(channel.supervisor.beat.period_start, standby, standby & idle))
        it.lemmas["idle"] = (idle & on) == 0
        self._only_pulses(it, ~self.past(idle, "stood_by"), "standing_by")
        it.cover = "an output that is on gives way", (was_on & idle & channel.cmd).any()

        vote = channel.votes[0]
        broken = it.broken_design("the vote does not heed `standby`", "on_duty")
        override(channel, broken, comb=vote.duty.standby.eq(0))
        broken = it.broken_design("a standby's switch follows its command", "only_pulses")
        self._force_switches(channel.cmd, broken & idle.all())

    def _restart_rule(self) -> None:
        channel = self._channel
        it = self.add(
            "restart-needs-low-or-inherited",
            "After any start, a switch is closed for longer than one pulse only if, while the"
            f" channel was running, its `cmd` was seen low (within {format_us(self._latency_us)})"
            " or its `inherited` was high.",
        )
        seen_low = self._cmd_lately(it, 0)
        may_arm = Signal.like(channel.cmd, name="may_arm")
        armed = Cat(vote.code.as_value()[:-1] != Mode.UNARMED.value for vote in channel.votes)
        reasons = may_arm | seen_low | channel.duty.inherited
        self.m.d.sync += may_arm.eq(Mux(channel.latch.obeying, reasons, 0))
        it.claims["unarmed"] = ((armed | channel.energised) & ~may_arm) == 0
        self._only_pulses(it, self.past(may_arm, "might_arm"), "unarmed")
        arms = armed[0] & ~self.past(armed[0], "armed_before")
        it.cover = "an output arms with its command high", arms & ~seen_low[0]

        vote = channel.votes[0]
        broken = it.broken_design("a standby arms by itself", "unarmed")
        override(channel, broken, comb=vote.duty.inherited.eq(vote.duty.standby))
        broken = it.broken_design("an unarmed switch follows its command", "only_pulses")
        self._force_switches(channel.cmd, broken & ~armed.any())


class RealPartner(Model):
    """The channel and its `Partner`, as a design joins them. Every pin is free."""

    name = "partner"

    def __init__(self, design: Design, side: Side) -> None:
        super().__init__(depth=2, horizon=3)
        self._whole = self.place("whole", ChannelAssembly(design, side, CLOCK_HZ))
        self._partner, self._duty = self._whole.parts["partner"], self._whole.parts["channel"].duty
        self._off_duty_is_standby()
        self._inherits_only_what_is_driven()

    def _off_duty_is_standby(self) -> None:
        whole, partner = self._whole, self._partner
        it = self.add(
            "off-duty-is-standby",
            "While `on_duty` is low, every output's `standby` is high. `on_duty` is high only"
            " while `running`, and for one clock more.",
        )
        it.claims["standby"] = implies(~whole.on_duty, self._duty.standby.all())
        ran = whole.running | self.past(whole.running, "running_before")
        it.claims["running"] = implies(whole.on_duty, ran)
        it.cover = "it goes off duty", self.past(whole.on_duty, "on_duty_before") & ~whole.on_duty

        broken = it.broken_design("the last output does not stand by", "standby")
        override(partner, broken, comb=partner.duty.standby[-1].eq(0))
        broken = it.broken_design("it is always on duty", "running")
        override(partner, broken, comb=partner.on_duty.eq(1))

    def _inherits_only_what_is_driven(self) -> None:
        link, rejoining, m = self._partner.link, self._partner.rejoining, self.m
        it = self.add(
            "inherits-only-what-is-driven",
            "An output is `inherited` only if the partner's last two frames both said that its"
            f" unit drives it, and both came after this channel had sent {_OWN_FRAMES} frames since"
            " it last began running.",
        )
        sent = Signal(_OWN_FRAMES, name="frames_sent_while_running")
        m.d.sync += sent.eq(Mux(self._whole.running, Mux(link.sent, Cat(1, sent), sent), 0))
        last, both = (Signal.like(link.partner.driven, name=name) for name in ("last", "both"))
        with m.If(~sent.all()):
            m.d.sync += [last.eq(0), both.eq(0)]
        with m.Elif(link.updated):
            m.d.sync += [last.eq(link.partner.driven), both.eq(last & link.partner.driven)]
        it.claims["driven"] = (self._duty.inherited & ~both) == 0
        it.lemmas["sent"] = (rejoining.sent_while_running & ~sent) == 0
        it.lemmas["last"] = (rejoining.last & ~last) == 0
        it.cover = "it inherits an output", (self._duty.inherited & ~self.past(both, "had")).any()

        broken = it.broken_design("one frame is enough", "driven")
        override(rejoining, broken, comb=rejoining.inherited.eq(rejoining.last))
        broken = it.broken_design("a frame from before the start counts", "driven")
        override(self._partner, broken, comb=rejoining.running.eq(1))
