"""One channel: its blocks, and the wiring between them."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel import options
from hdl.channel.blocks import Blocks
from hdl.channel.pins import MEANINGS, WIRINGS, inputs_of, outputs_of, reports_of
from hdl.channel.pulses import PULSE_NAMES
from hdl.channel.vote import Duty
from hdl.config import Config
from hdl.link.carrier import Carrier
from hdl.link.wire import WIRE
from hdl.states import Side, State


class Channel(Blocks, wiring.Component):
    """Channel A or channel B, in the `sync` domain, whose clock runs at `clock_hz`.

    Every pin is active high. Every input but `watchdog` is asynchronous, and ignores a spike
    shorter than 1 us. Every output but `energised` and `strike` comes from a register.

    Its `Blocks` are attributes. Those, and the signals that they mark as probes, are for the proofs
    to read, and are not ports.

    Attributes
    ----------
    sref:
        The reference square wave.
    cmd:
        1 asks to energise; a bit for each output, as have `readback`, `out` and `con`.
    ack:
        A rising edge acknowledges a latched fault.
    readback:
        The peer's switch through the tri-state gate: `con` and the switch closed.
    link_rx, link_tx:
        From and to the peer. Another `carrier` has pins of its own in their place.
    out:
        1 closes this channel's switch.
    con:
        The coded enable of the gate.
    alive:
        Toggles unless latched.
    running:
        The start-up test has passed, and commands are obeyed.
    failsafe:
        Latched.
    state, strikes:
        What the channel is doing, and how many periods in a row have been bad.
    cause, cause_output:
        Why it latched, or what it is waiting for; and for causes 2 to 7 and 14, at which output.
    feed_out, feed_con, feed_readback:
        Only with `cutoff`: as `out`, `con` and `readback`, for the switch in the rail.
    contact:
        Only with `contact_time`. A bit for each output: its relay is released.
    isolated:
        Only if `on_fault` is "output". A bit for each output: it is shut down for a fault.
    watchdog:
        Only if `watched`. Synchronous: latches the channel, and holds the latch while it is 1.
    duty:
        Only if `redundant`. Synchronous: the votes' port.
    energised:
        Only if `reporting`, like all that follow. A bit for each output: its vote is on.
    peer_cause, peer_cause_output:
        The peer's `cause` and `cause_output` while it is latched, and otherwise 0.
    strike, frame_lost:
        One clock at each bad period, and after each gap in the peer's frames.
    isolating:
        With `isolated`, and a clock before it: those of its outputs that wait for an acknowledge.
    """

    def __init__(
        self,
        config: Config,
        side: Side | str,
        clock_hz: float,
        *,
        watched: bool = False,
        reporting: bool = False,
        carrier: Carrier = WIRE,
        redundant: bool = False,
        ethernet: Carrier | None = None,  # the released name of `carrier`
        more_pins: Mapping[str, wiring.Member] = {},  # for a user's subclass to drive
    ) -> None:
        Blocks.__init__(self, config, Side(side), clock_hz, ethernet or carrier)
        self._watched, self._reporting, self._redundant = watched, reporting, redundant
        pins = {**inputs_of(config), **self._carrier.pins, **outputs_of(config)}
        self.wirings = {name: how for name, how in WIRINGS.items() if name in pins}
        self.wirings |= self._carrier.wirings
        self.meanings = {**MEANINGS, "Link": self._carrier.meanings}
        if watched:
            pins["watchdog"] = In(1)
        if redundant:
            pins["duty"] = Out(Duty(config.outputs))
        if reporting:
            pins |= reports_of(config)
        wiring.Component.__init__(self, {**pins, **more_pins})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.add_to(m)
        for name, spike_filter in self.filters.items():
            m.d.comb += spike_filter.raw.eq(getattr(self, name))
            m.d.comb += spike_filter.sample.eq(self.timebase.sample)

        field = options.Additions(m, self)
        self._keep_time(m)
        self._drive_switches(m, field)
        self._listen(m, field)
        self._count_strikes(m, field)
        self._exchange(m)
        self._latch(m, field)
        if self.config.isolates:
            m.d.comb += self.isolated.eq(self.isolation.isolated)
        if self._reporting:
            m.d.comb += [
                self.energised.eq(self.coupling.on),
                self.peer_cause.eq(self.link.peer_cause.cause),
                self.peer_cause_output.eq(self.link.peer_cause.output),
                self.strike.eq(self.strike_count.strike | field.strike),
                self.frame_lost.eq(self.link.frame_lost),
            ]
            if self.config.isolates:
                m.d.comb += self.isolating.eq(self.isolation.isolating)
        return m

    def _with_cutoff(self, name: str) -> Value:
        """The pins of that name, with a bit for each switch."""
        return Cat(getattr(self, name), getattr(self, f"feed_{name}", Cat()))

    def _keep_time(self, m: Module) -> None:
        supervisor = self.supervisor
        m.d.comb += supervisor.sref.eq(self.filters["sref"].filtered)
        for block in (supervisor, self.link, self.pump_drive):
            m.d.comb += block.tick.eq(self.timebase.tick)
        slotted: list[wiring.Component] = [
            self.dynamic_decoder,
            self.static_decoder,
            self.cross_check,
        ]
        timed: list[wiring.Component] = [
            self.schedule,
            *slotted,
            self.strike_count,
            self.deadline,
            self.self_check,
        ]
        timed += [self.latch, *self.votes]
        wiring.connect(m, supervisor.beat, *(each.beat for each in timed))
        wiring.connect(m, self.schedule.slots, self.pulses.slots, *(b.slots for b in slotted))

    def _drive_switches(self, m: Module, field: options.Additions) -> None:
        """From the commands to this channel's switches."""
        coupling, link, outputs = self.coupling, self.link, self.config.outputs
        for output, vote in enumerate(self.votes):
            m.d.comb += [
                vote.running.eq(self.latch.obeying),
                vote.cmd.eq(field.cmd[output]),
                vote.barred.eq(field.barred[output]),
                vote.withheld.eq(field.withheld[output]),
                vote.peer.eq(link.peer.status.outputs[output]),
                coupling.on[output].eq(vote.on),
                coupling.off[output].eq(vote.off),
                link.status.outputs[output].eq(vote.status),
            ]
            for name, member in vote.duty.signature.members.items() if self._redundant else ():
                outer, inner = getattr(self.duty, name)[output], getattr(vote.duty, name)
                m.d.comb += inner.eq(outer) if member.flow is In else outer.eq(inner)
        for kind, name in PULSE_NAMES[self._side].items():
            pulses, named = getattr(self.pulses, kind), Signal(outputs, name=name)
            m.d.comb += [named.eq(pulses), getattr(coupling, kind).eq(Cat(named, pulses[outputs:]))]
        m.d.comb += [
            coupling.on[outputs:].eq(1),  # the cut-off
            coupling.active.eq(self.latch.active),
            self._with_cutoff("out").eq(coupling.out),
        ]

    def _listen(self, m: Module, field: options.Additions) -> None:
        """From the peer's switches to the cross-check."""
        codes, slots = self.codes, self.schedule.slots
        dynamic, static = self.dynamic_decoder, self.static_decoder
        for decoder in (dynamic, static):
            m.d.comb += decoder.con.eq(codes.con & ~field.excused)
            m.d.comb += decoder.readback.eq(field.readback & ~field.excused)
        for check in (self.cross_check, self.self_check):
            m.d.comb += [
                check.pulsed.eq(dynamic.pulsed),
                check.bystander.eq(dynamic.bystander),
                check.steady.eq(static.steady),
            ]
        m.d.comb += [
            codes.active.eq(self.latch.active),
            codes.in_slot.eq(slots.in_slot),
            codes.own_pulse.eq(slots.own_pulse),
            codes.peer_pulse.eq(slots.peer_pulse),
            codes.dynamic_sending.eq(dynamic.sending),
            codes.dynamic_bit.eq(dynamic.bit),
            codes.static_bit.eq(static.bit),
            self._with_cutoff("con").eq(codes.con),
            self.cross_check.own.eq(self.link.status.outputs),
            self.cross_check.uncut.eq(dynamic.uncut),
            self.cross_check.stray.eq(dynamic.stray | static.stray),
            self.self_check.active.eq(self.latch.active),
        ]

    def _count_strikes(self, m: Module, field: options.Additions) -> None:
        check, strikes, deadline = self.cross_check, self.strike_count, self.deadline
        latch, peer = self.latch, self.link.peer.status
        passed = check.passed | field.blind
        m.d.comb += [
            check.last_chance.eq(strikes.last_chance | field.on_last_chance.any()),
            check.accused.eq(field.accused),
            strikes.active.eq(latch.active),
            strikes.testing.eq(latch.testing),
            strikes.clear.eq(latch.state == State.WAITING),
            strikes.finding.eq(check.finding),
            strikes.failed.eq(check.failed),
            strikes.passed.eq(passed),
            strikes.judged.eq(check.judged),
            strikes.conclusive.eq(check.conclusive),
            strikes.peer_struck.eq(check.current & peer.struck),
            strikes.peer_run.eq(Mux(check.current, peer.run, 0)),
            self.strikes.eq(field.strikes),
            deadline.active.eq(latch.active),
            deadline.passed.eq(passed),
            deadline.judged.eq(check.judged),
        ]

    def _exchange(self, m: Module) -> None:
        link = self.link
        wiring.connect(m, link.peer, self.cross_check.peer, self.diagnosis.peer)
        for name, member in self._carrier.pins.items():
            pin = self.filters[name].filtered if name in self.filters else getattr(self, name)
            inner = getattr(link, name)
            m.d.comb += inner.eq(pin) if member.flow is In else pin.eq(inner)
        m.d.comb += [
            link.status.state.eq(self.latch.state),
            link.status.first_half.eq(self.supervisor.beat.first_half),
            link.status.struck.eq(self.strike_count.struck),
            link.status.run.eq(self.strike_count.run),
            link.first_cause.eq(self.latch.first_cause),
        ]

    def _latch(self, m: Module, field: options.Additions) -> None:
        """From the alarms to the latch."""
        diagnosis, latch, strikes = self.diagnosis, self.latch, self.strike_count
        m.d.comb += [
            diagnosis.active.eq(latch.active),
            diagnosis.upset.eq(Cat(vote.upset for vote in self.votes).any()),
            diagnosis.disagreement.eq(Cat(vote.disagreement for vote in self.votes)),
            diagnosis.reference_valid.eq(self.supervisor.valid),
            diagnosis.struck_out.eq(strikes.struck_out),
            diagnosis.suspect.eq(strikes.suspect),
            diagnosis.missed.eq(field.missed),
            diagnosis.link_to_blame.eq(self.deadline.link_to_blame),
            latch.self_check_failed.eq(self.self_check.failed),
            latch.ack.eq(field.ack),
            latch.alarm.eq(diagnosis.alarm),
            latch.watchdog.eq(self.watchdog if self._watched else 0),
            latch.peer_state.eq(self.link.peer.status.state),
            latch.clean.eq(strikes.clean),
            latch.struck.eq(strikes.struck | strikes.catching_up),
            self.pump_drive.failsafe.eq(latch.failsafe),
            self.alive.eq(self.pump_drive.alive),
            self.running.eq(latch.running),
            self.failsafe.eq(latch.failsafe),
            self.state.eq(latch.state),
            self.cause.eq(latch.first_cause.cause),
            self.cause_output.eq(latch.first_cause.output),
        ]
