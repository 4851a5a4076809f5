"""One channel: its pins, and the wiring between its blocks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.alive import Alive
from hdl.channel.codes import CodeSender
from hdl.channel.coupling import Coupling
from hdl.channel.cross_check import CrossCheck
from hdl.channel.deadline import Deadline
from hdl.channel.diagnosis import Diagnosis
from hdl.channel.dynamic_decoder import DynamicDecoder
from hdl.channel.latch import Latch
from hdl.channel.pulses import PULSE_NAMES, PulseGenerator
from hdl.channel.schedule import Schedule
from hdl.channel.self_check import SelfCheck
from hdl.channel.spike_filter import SpikeFilter
from hdl.channel.static_decoder import StaticDecoder
from hdl.channel.strikes import Strikes
from hdl.channel.supervision import ReferenceSupervisor
from hdl.channel.timebase import Timebase
from hdl.channel.vote import Duty, Vote
from hdl.config import Config
from hdl.link.carrier import Carrier
from hdl.link.link import SafetyLink
from hdl.link.wire import WIRE
from hdl.states import Cause, Side, State, spelled
from hdl.support.pins import CONTACT, FROM_PEER, OPTIONAL, SENSE, SWITCH

_WIRINGS = {
    "out": replace(SWITCH, numbered=True),
    "con": replace(SWITCH, numbered=True),
    "readback": replace(SENSE, numbered=True, spare=False),
    "cmd": replace(CONTACT, numbered=True, spare=False),
    "alive": SWITCH,
    "ack": replace(CONTACT, spare=False),
    "running": replace(OPTIONAL, silenced=True),
    **dict.fromkeys(("failsafe", "state", "strikes", "cause", "cause_output"), OPTIONAL),
    "sref": replace(FROM_PEER, shared_by="unit"),
}
_MEANINGS = {
    "Reference": {"sref": "the square wave that both channels time their pulses by"},
    "Commands": {
        "cmd": "1 asks to energise, a bit for each output",
        "ack": "a rising edge acknowledges a latched fault",
    },
    "Output stage": {
        "out": "1 closes this channel's switch",
        "con": "the coded enable of this channel's read-back gate",
        "readback": "that gate: con is 1, and the other switch is closed",
        "alive": "toggles unless latched, for the switches' charge pump",
    },
    "Status": {
        "running": "the start-up test has passed, and commands are obeyed",
        "failsafe": "latched",
        "state": ", ".join(f"{state.value} {spelled(state)}" for state in State),
        "strikes": "bad periods in a row",
        "cause": "why it latched, or what it is waiting for",
        "cause_output": "for causes 2 to 7, the output concerned",
    },
}


class Channel(wiring.Component):
    """Channel A or channel B, in the `sync` domain, whose clock runs at `clock_hz`.

    Every pin is active high. Every input but `watchdog` is asynchronous, and ignores a spike
    shorter than 1 us. Every output but `energised` comes straight from a register.

    Its blocks are attributes. Those, and the signals that they mark as probes, are for the proofs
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
        Why it latched, or what it is waiting for; and for causes 2 to 7, at which output.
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
    """

    # Made when they are first asked for: a channel is often made only to see what pins it has.
    supervisor = cached_property(lambda self: ReferenceSupervisor(self._config))
    schedule = cached_property(lambda self: Schedule(self._config, self._side))
    pulses = cached_property(lambda self: PulseGenerator(self._config.outputs))
    coupling = cached_property(lambda self: Coupling(self._config.outputs))
    codes = cached_property(lambda self: CodeSender(self._config, self._side))
    dynamic_decoder = cached_property(lambda self: DynamicDecoder(self._config))
    static_decoder = cached_property(lambda self: StaticDecoder(self._config))
    cross_check = cached_property(lambda self: CrossCheck(self._config.outputs))
    link = cached_property(lambda self: SafetyLink(self._config, self._side, self._carrier))
    strike_count = cached_property(lambda self: Strikes(self._config))
    deadline = cached_property(lambda self: Deadline(self._config.outputs))
    self_check = cached_property(lambda self: SelfCheck(self._config))
    diagnosis = cached_property(lambda self: Diagnosis(self._config.outputs))
    latch = cached_property(lambda self: Latch())
    pump_drive = cached_property(lambda self: Alive())
    votes = cached_property(lambda self: [Vote() for _ in range(self._config.outputs)])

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
        self._config, self._side = config, Side(side)
        self._watched, self._reporting = watched, reporting
        self._carrier, self._redundant = ethernet or carrier, redundant
        self.wirings = {**_WIRINGS, **self._carrier.wirings}
        self.meanings = {**_MEANINGS, "Link": self._carrier.meanings}
        pins = {
            "sref": In(1),
            "cmd": In(config.outputs),
            "ack": In(1),
            "readback": In(config.outputs),
            **self._carrier.pins,
            "out": Out(config.outputs),
            "con": Out(config.outputs),
            "alive": Out(1),
            "running": Out(1),
            "failsafe": Out(1),
            "state": Out(State),
            "strikes": Out(3),
            "cause": Out(Cause),
            "cause_output": Out(4),
        }
        if watched:
            pins["watchdog"] = In(1)
        if redundant:
            pins["duty"] = Out(Duty(config.outputs))
        if reporting:
            pins |= {
                "energised": Out(config.outputs),
                "peer_cause": Out(Cause),
                "peer_cause_output": Out(4),
                "strike": Out(1),
                "frame_lost": Out(1),
            }
        super().__init__({**pins, **more_pins})

        self.timebase = Timebase(clock_hz)
        self.filters = {
            name: SpikeFilter(len(getattr(self, name)), jitters=self.timebase.jitters)
            for name in ("sref", "cmd", "ack", "readback", *self._carrier.filtered)
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        side, outputs = self._side, self._config.outputs
        m.submodules.timebase = timebase = self.timebase
        m.submodules.supervisor = supervisor = self.supervisor
        m.submodules.schedule = schedule = self.schedule
        m.submodules.pulses = pulses = self.pulses
        m.submodules.coupling = coupling = self.coupling
        m.submodules.codes = codes = self.codes
        m.submodules.dynamic_decoder = dynamic = self.dynamic_decoder
        m.submodules.static_decoder = static = self.static_decoder
        m.submodules.cross_check = check = self.cross_check
        m.submodules.link = link = self.link
        m.submodules.strike_count = strikes = self.strike_count
        m.submodules.deadline = deadline = self.deadline
        m.submodules.self_check = self_check = self.self_check
        m.submodules.diagnosis = diagnosis = self.diagnosis
        m.submodules.latch = latch = self.latch
        m.submodules.pump_drive = pump_drive = self.pump_drive
        votes, peer = self.votes, link.peer.status

        def filtered(name: str) -> Signal:
            pin, spike_filter = getattr(self, name), self.filters[name]
            m.submodules[f"{name}_filter"] = spike_filter
            m.d.comb += [spike_filter.raw.eq(pin), spike_filter.sample.eq(timebase.sample)]
            return spike_filter.filtered

        # Time.
        m.d.comb += supervisor.sref.eq(filtered("sref"))
        m.d.comb += [block.tick.eq(timebase.tick) for block in (supervisor, link, pump_drive)]
        timed: list[wiring.Component] = [schedule, dynamic, static, check, strikes, deadline]
        timed += [self_check, latch, *votes]
        wiring.connect(m, supervisor.beat, *(block.beat for block in timed))
        wiring.connect(m, schedule.slots, pulses.slots, dynamic.slots, static.slots, check.slots)

        # From the commands to this channel's switches.
        cmd = filtered("cmd")
        upsets = Signal(outputs)
        for output, vote in enumerate(votes):
            m.submodules[f"vote_{output}"] = vote
            m.d.comb += [
                vote.running.eq(latch.obeying),
                vote.cmd.eq(cmd[output]),
                vote.peer.eq(peer.outputs[output]),
                coupling.on[output].eq(vote.on),
                coupling.off[output].eq(vote.off),
                link.status.outputs[output].eq(vote.status),
                diagnosis.disagreement[output].eq(vote.disagreement),
                upsets[output].eq(vote.upset),
            ]
            for name, member in vote.duty.signature.members.items() if self._redundant else ():
                outer, inner = getattr(self.duty, name)[output], getattr(vote.duty, name)
                m.d.comb += inner.eq(outer) if member.flow is In else outer.eq(inner)
        for kind, name in PULSE_NAMES[side].items():
            pulse = Signal(outputs, name=name)
            m.d.comb += [pulse.eq(getattr(pulses, kind)), getattr(coupling, kind).eq(pulse)]
        m.d.comb += [coupling.active.eq(latch.active), self.out.eq(coupling.out)]

        # From the peer's switches to the strikes.
        readback = filtered("readback")
        for decoder in (dynamic, static):
            m.d.comb += [decoder.con.eq(codes.con), decoder.readback.eq(readback)]
        m.d.comb += [
            codes.active.eq(latch.active),
            codes.in_slot.eq(schedule.slots.in_slot),
            codes.own_pulse.eq(schedule.slots.own_pulse),
            codes.peer_pulse.eq(schedule.slots.peer_pulse),
            codes.dynamic_sending.eq(dynamic.sending),
            codes.dynamic_bit.eq(dynamic.bit),
            codes.static_bit.eq(static.bit),
            self.con.eq(codes.con),
            check.own.eq(link.status.outputs),
            check.pulsed.eq(dynamic.pulsed),
            check.bystander.eq(dynamic.bystander),
            check.steady.eq(static.steady),
            check.stray.eq(dynamic.stray | static.stray),
            check.last_chance.eq(strikes.last_chance),
            check.accused.eq(strikes.accused),
            strikes.active.eq(latch.active),
            strikes.testing.eq(latch.testing),
            strikes.clear.eq(latch.state == State.WAITING),
            strikes.finding.eq(check.finding),
            strikes.failed.eq(check.failed),
            strikes.passed.eq(check.passed),
            strikes.judged.eq(check.judged),
            strikes.conclusive.eq(check.conclusive),
            strikes.peer_struck.eq(check.current & peer.struck),
            strikes.peer_run.eq(Mux(check.current, peer.run, 0)),
            self.strikes.eq(strikes.count),
            deadline.active.eq(latch.active),
            deadline.passed.eq(check.passed),
            deadline.judged.eq(check.judged),
            self_check.active.eq(latch.active),
            self_check.pulsed.eq(dynamic.pulsed),
            self_check.bystander.eq(dynamic.bystander),
            self_check.steady.eq(static.steady),
        ]

        # The link.
        wiring.connect(m, link.peer, check.peer, diagnosis.peer)
        for name, member in self._carrier.pins.items():
            pin = filtered(name) if name in self._carrier.filtered else getattr(self, name)
            inner = getattr(link, name)
            m.d.comb += inner.eq(pin) if member.flow is In else pin.eq(inner)
        m.d.comb += [
            link.status.state.eq(latch.state),
            link.status.first_half.eq(supervisor.beat.first_half),
            link.status.struck.eq(strikes.struck),
            link.status.run.eq(strikes.run),
            link.first_cause.eq(latch.first_cause),
        ]

        # From the alarms to the latch.
        m.d.comb += [
            diagnosis.active.eq(latch.active),
            diagnosis.upset.eq(upsets.any()),
            diagnosis.reference_valid.eq(supervisor.valid),
            diagnosis.struck_out.eq(strikes.struck_out),
            diagnosis.suspect.eq(strikes.suspect),
            diagnosis.missed.eq(deadline.missed),
            diagnosis.link_to_blame.eq(deadline.link_to_blame),
            latch.self_check_failed.eq(self_check.failed),
            latch.ack.eq(filtered("ack")),
            latch.alarm.eq(diagnosis.alarm),
            latch.watchdog.eq(self.watchdog if self._watched else 0),
            latch.peer_state.eq(peer.state),
            latch.clean.eq(strikes.clean),
            latch.struck.eq(strikes.struck | strikes.catching_up),
            pump_drive.failsafe.eq(latch.failsafe),
            self.alive.eq(pump_drive.alive),
            self.running.eq(latch.running),
            self.failsafe.eq(latch.failsafe),
            self.state.eq(latch.state),
            self.cause.eq(latch.first_cause.cause),
            self.cause_output.eq(latch.first_cause.output),
        ]

        if self._reporting:
            m.d.comb += [
                self.energised.eq(coupling.on),
                self.peer_cause.eq(link.peer_cause.cause),
                self.peer_cause_output.eq(link.peer_cause.output),
                self.strike.eq(strikes.strike),
                self.frame_lost.eq(link.frame_lost),
            ]
        return m
