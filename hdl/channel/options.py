"""Where the blocks of the options for the field join those that every channel has."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from hdl.channel.blocks import Blocks
from hdl.channel.cross_check import is_active, is_off
from hdl.channel.debouncer import Debouncer
from hdl.states import Cause, Mode, State


class Additions:
    """Adds each option that is set to a channel's module.

    Its attributes are the signals that an option stands in the way of. Without the option each is
    the plain signal, or 0, so that such a channel has none of the option's logic.
    """

    def __init__(self, m: Module, channel: Blocks) -> None:
        self._m, self._channel = m, channel
        config, filters, strikes = channel.config, channel.filters, channel.strike_count
        none = Const(0, config.switches)
        self.cmd: Value = filters["cmd"].filtered
        self.ack: Value = filters["ack"].filtered
        self.readback = Cat(f.filtered for name, f in filters.items() if name.endswith("readback"))
        self.barred: Value = none
        self.withheld: Value = none
        self.blind: Value = none
        self.excused: Value = none
        self.on_last_chance: Value = none
        self.accused: Value = strikes.accused
        self.missed: Value = channel.deadline.missed
        self.strikes: Value = strikes.count
        self.strike: Value = Const(0)
        self._written_off: Value = none
        self._counts = [strikes]

        if config.input_filter_us > 1:
            self._debounce()
        if config.isolates:
            self._isolate()
        if config.contact_time_us:
            self._monitor_contacts()
        if config.repeats:
            self._retest()

    def _add(self, name: str, block: wiring.Component) -> None:
        self._m.submodules[name] = block
        if "beat" in block.signature.members:
            wiring.connect(self._m, self._channel.supervisor.beat, block.beat)
        if "slots" in block.signature.members:
            wiring.connect(self._m, self._channel.schedule.slots, block.slots)

    def _debounce(self) -> None:
        def debounced(name: str, debouncer: Debouncer, raw: Value) -> Value:
            self._add(f"{name}_debouncer", debouncer)
            self._m.d.comb += debouncer.raw.eq(raw)
            return debouncer.level

        commands = self._channel.cmd_debouncers
        self.cmd = Cat(debounced(f"cmd_{n}", each, self.cmd[n]) for n, each in enumerate(commands))
        self.ack = debounced("ack", self._channel.ack_debouncer, self.ack)
        for vote, debouncer in zip(self._channel.votes, commands, strict=True):
            self._m.d.comb += vote.unsettled.eq(~debouncer.low)

    def _isolate(self) -> None:
        m, channel = self._m, self._channel
        check, latch, link = channel.cross_check, channel.latch, channel.link
        outputs, strikes = channel.config.outputs, channel.strike_count
        # Silences have a count of their own, of which the peer knows nothing.
        self._add("silence_count", silences := channel.silence_count)
        self._add("isolation", isolation := channel.isolation)
        self._counts.append(silences)
        self._written_off = Cat(isolation.blind & isolation.isolating, 0)
        silent = check.silent & ~self._written_off
        unheard = (
            Mux(silences.struck_out, silences.accused, 0) | self.missed[:outputs] & ~isolation.blind
        )
        m.d.comb += [
            silences.active.eq(latch.active),
            silences.testing.eq(latch.testing),
            silences.clear.eq(strikes.clear | silences.struck_out),
            silences.finding.cause.eq(Mux(silent.any(), Cause.STUCK_OFF_OR_READBACK, Cause.NONE)),
            silences.failed.eq(silent),
            silences.passed.eq(check.passed | self._written_off),
            silences.judged.eq(check.judged),
            isolation.active.eq(latch.active),
            isolation.clear.eq(latch.state == State.WAITING),
            isolation.updated.eq(link.peer.updated),
            isolation.ack.eq(self.ack),
            isolation.unheard.eq(unheard),
            isolation.passed.eq(check.passed),
            isolation.peer_isolating.eq(link.peer_options.isolating),
            isolation.peer_blind.eq(link.peer_options.blind),
            link.options.isolating.eq(isolation.announced),
            link.options.blind.eq(isolation.blind),
            check.isolated.eq(isolation.isolated),
            latch.notice.eq(isolation.latest),
        ]
        # An acknowledge in the period of the drop must not save the vote from being disarmed.
        dropped = Cat(~vote.on & ~vote.off for vote in channel.votes)
        self.barred = isolation.isolating | isolation.isolated & dropped
        self.withheld = isolation.isolated
        self.blind, self.strike = isolation.blind, silences.strike
        self.missed = Cat(isolation.unwatched, self.missed[outputs:])
        self.on_last_chance = Mux(silences.last_chance, silences.accused, 0)
        self.accused = Mux(strikes.last_chance, strikes.accused, 0) | self.on_last_chance
        self.strikes = Signal.like(strikes.count, name="most_strikes")
        most = Mux(silences.count > strikes.count, silences.count, strikes.count)
        m.d.sync += self.strikes.eq(Mux(latch.failsafe, strikes.count, most))

    def _monitor_contacts(self) -> None:
        m, channel = self._m, self._channel
        self._add("contacts", contacts := channel.contacts)
        m.d.comb += [
            contacts.tick.eq(channel.timebase.tick),
            contacts.released.eq(channel.filters["contact"].filtered),
            contacts.on.eq(Cat(vote.on for vote in channel.votes)),
            contacts.driven.eq(Cat(vote.duty.driven for vote in channel.votes)),
            contacts.shared.eq(Cat(vote.duty.shared for vote in channel.votes)),
        ]
        if channel.config.isolates:
            m.d.comb += channel.isolation.dead.eq(contacts.dead)
            m.d.comb += channel.diagnosis.contact.eq(contacts.welded)
        else:
            m.d.comb += channel.diagnosis.contact.eq(contacts.welded | contacts.dead)
        self.withheld |= contacts.unexplained

    def _retest(self) -> None:
        m, channel = self._m, self._channel
        link, own, peer = channel.link, channel.link.status, channel.link.peer.status
        self._add("examiner", examiner := channel.examiner)
        self._add("repeater", repeater := channel.repeater)

        def modes(status: Value) -> tuple[Value, Value]:
            """Which switches began the period on, and which off. An idle channel's are neither."""
            off = Cat(is_off(each) for each in status.outputs)
            on = Cat(~off, 1)
            return Mux(is_active(status), on, 0), Mux(is_active(status), off, 0)

        (on, off), (peer_on, peer_off) = modes(own), modes(peer)
        alike = on & peer_on | off & peer_off
        m.d.comb += [
            examiner.on.eq(on),
            examiner.off.eq(off),
            examiner.alike.eq(Mux(channel.cross_check.current, alike, on | off)),
            examiner.dropped.eq(Cat(each.mode == Mode.DROPPED for each in peer.outputs)),
            examiner.written_off.eq(self._written_off),
            examiner.readback.eq(self.readback),
            examiner.pulsed.eq(channel.dynamic_decoder.pulsed),
            examiner.steady.eq(channel.static_decoder.steady),
            examiner.repeated.eq(link.peer_options.repeated),
            examiner.repeats.eq(link.peer_options.repeats),
            channel.codes.held.eq(examiner.listening),
            link.options.asked.eq(examiner.asked),
            repeater.elapsed.eq(channel.supervisor.elapsed),
            repeater.alike.eq(alike),
            repeater.asked.eq(link.peer_options.asked),
            link.options.repeated.eq(repeater.repeated),
            link.options.repeats.eq(repeater.repeats),
            channel.pulses.repeat.eq(repeater.pulse),
        ]
        of_this_half = Signal()
        with m.If(channel.supervisor.beat.half_start):
            m.d.sync += of_this_half.eq(0)
        with m.Elif(link.peer.updated):
            m.d.sync += of_this_half.eq(peer.first_half == own.first_half)
        m.d.comb += [block.of_this_half.eq(of_this_half) for block in (examiner, repeater)]
        for count in self._counts:
            m.d.comb += count.retested.eq(examiner.subject)
            m.d.comb += count.failed_repeats.eq(examiner.failed)
        self.excused = examiner.excused
