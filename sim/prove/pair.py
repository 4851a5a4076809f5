"""Both channels on an exact reference, with a model in place of the link's frames and wires."""

from dataclasses import dataclass

from amaranth.hdl import Cat, ClockDomain, Const, Mux, Signal, Value
from amaranth.lib import data

from hdl.channel import Channel
from hdl.config import Config
from hdl.config.timing import SKEW_US
from hdl.link.frame import Status
from hdl.link.link import SafetyLink
from hdl.states import Side
from sim.prove import common
from sim.prove.deadlines import PEER_SKEW_US, trusted_us
from sim.prove.model import CLOCK_HZ, CLOCKS_PER_US, Model, implies, override
from sim.prove.repeats import slots_follow

# A status is at least this old when it arrives, and at most one frame.
YOUNGEST_US = 8
# The watcher's period starts this long after the microsecond in which `sref` rises.
SREF_LEAD_US = 2


@dataclass(frozen=True)
class Wire:
    """One direction of the link: a status as it is now, on its way, and as last heard."""

    sent: data.View
    in_flight: data.View
    heard: data.View
    since_frame: Signal


class Pair(Model):
    """A `watcher` and its `peer`. Time is counted as the watcher should count it.

    Attributes
    ----------
    now, clock:
        The microsecond of the period, and the clock of the microsecond.
    warm:
        A period has started since power-up.
    timing:
        Lemmas that tie the channels' counters to `now`.
    """

    def __init__(
        self, config: Config, side: Side, depth: int, horizon: int, redundant: bool = False
    ) -> None:
        super().__init__(depth, horizon)
        m = self.m
        m.domains.sync = domain = ClockDomain(reset_less=True)
        self.free.append(domain.clk)
        self.config, self.side = config, side
        watcher, peer = (
            Channel(config, each, CLOCK_HZ, redundant=redundant) for each in (side, side.peer)
        )
        self.watcher = self.place("watcher", watcher, driven={"sref", "cmd", "duty", "readback"})
        self.peer = self.place("peer", peer, driven={"sref", "cmd", "duty", "ack"})

        self.clock = clock = Signal(range(CLOCKS_PER_US), init=common.AT_RESET)
        self.now = now = Signal(range(config.period_us), init=config.period_us - 8)
        self.warm = warm = Signal()
        self.tick = clock == common.TICK
        self.period_ends = self.tick & (now == config.period_us - 1)
        m.d.sync += [clock.eq(Mux(self.tick, 0, clock + 1)), warm.eq(warm | self.period_ends)]
        self.next_now = Mux(self.period_ends, 0, now + self.tick)
        m.d.sync += now.eq(self.next_now)
        half = config.period_us // 2
        self._into_half = Mux(now < half, now, now - half)[: len(now)]
        self.timing = {"clock": (clock == common.clock_of(self.watcher)) & (now < config.period_us)}

        powered = Signal()
        m.d.sync += powered.eq(1)
        phase = self.any_constant("peer_phase", len(clock))
        override(peer.timebase, ~powered, sync=peer.timebase.phase.eq(phase))

        self._reference()
        self._link()
        self._slots()

    def _high(self, delay_us: int) -> Value:
        """The level of `sref` that the watcher sampled `delay_us` microseconds ago."""
        period = self.config.period_us
        rise = (delay_us - SREF_LEAD_US) % period
        fall = (rise + period // 2) % period
        after_rise, before_fall = self.now >= rise, self.now < fall
        return after_rise & before_fall if rise < fall else after_rise | before_fall

    def _reference(self) -> None:
        """Between two of the watcher's samples that differ, `sref` may do anything."""
        now, clock, half = self.now, self.clock, self.config.period_us // 2
        last = Mux(clock >= common.PIN_SAMPLED, self._high(0), self._high(1))
        coming = Mux(clock > common.PIN_SAMPLED, self._high(-1), self._high(0))
        sref = Mux(last == coming, last, self.any_value("sref_at_edge"))
        self.m.d.comb += [self.watcher.sref.eq(sref), self.peer.sref.eq(sref)]

        taken = Cat(common.samples(self.watcher, "sref"))
        ideal = Cat(self._high(age) for age in range(len(taken) + 1))
        self.timing["reference"] = taken == Mux(clock >= common.SAMPLE_SHOWS, ideal[:-1], ideal[1:])
        self.timing["half"] = self.watcher.supervisor.beat.first_half == (now < half)

        elapsed, due = self.watcher.supervisor.elapsed, self.watcher.supervisor.beat.edge_due
        counted = (elapsed == self._into_half) & implies(
            due, elapsed >= self.config.shortest_half_us
        )
        self.timing["window"] = self._window_opens(self.watcher, counted)
        self._peer_reference()

    def _peer_reference(self) -> None:
        """The peer samples at other instants, so its view of an edge is known only roughly."""
        now, peer, period = self.now, self.peer, self.config.period_us
        # Halves that begin with the microsecond of the watcher's last sample before an edge.
        rises, falls = period - SREF_LEAD_US - 1, period // 2 - SREF_LEAD_US - 1
        high = (now < falls) | (now >= rises)
        since_us = Mux(now >= rises, now - rises, Mux(high, now + period - rises, now - falls))
        since_us = since_us[: len(now)]
        since = Mux(since_us > 7, 7, since_us[:3]) * CLOCKS_PER_US + self.clock

        taken = zip(common.samples(peer, "sref"), common.sample_ages(peer), strict=True)
        self.timing["peer_reference"] = Cat(
            implies(since <= age + common.PIN_SAMPLED, sample != high)
            & implies(since >= age + common.PIN_SAMPLED + CLOCKS_PER_US, sample == high)
            for sample, age in taken
        ).all()
        self.timing["peer_half"] = common.half_follows_reference(peer)

        behind = since_us + (common.clock_of(peer) < self.clock)
        counted = Mux(
            peer.supervisor.beat.first_half == high,
            peer.supervisor.elapsed + SREF_LEAD_US + PEER_SKEW_US >= behind,
            peer.supervisor.beat.edge_due,
        )
        self.timing["peer_timer"] = common.half_timer_stops(peer, self.config)
        self.timing["peer_window"] = self._window_opens(peer, counted)

    def _window_opens(self, inside: Channel, counted: Value) -> Value:
        """Lemma: a channel that has come to trust the reference is ready for its next edge."""
        early = inside.supervisor.elapsed < self.config.shortest_half_us
        ready = counted & (early | inside.supervisor.beat.edge_due)
        return implies(inside.supervisor.good_halves, ready)

    def _link(self) -> None:
        watcher, peer = self.watcher.link, self.peer.link
        self.inward = self._wire("inward", peer, watcher)
        self.outward = self._wire("outward", watcher, peer)

        now, since = self.now, self.inward.since_frame
        trusted = trusted_us(self.config.outputs, self.config.option_bits)
        period, first_half = self.config.period_us, self.inward.in_flight.first_half
        half = period // 2
        halves = {"frame": (0, half, first_half), "late_frame": (half, period, ~first_half)}
        for name, (start, end, says_so) in halves.items():
            taken_in_it = (since != 0) & (now >= since + (start + PEER_SKEW_US))
            due_in_it = now + self.config.frame_us <= since + end
            self.timing[name] = implies(self.warm & taken_in_it & due_in_it, says_so)
        self.timing["not_ahead"] = implies(
            self.warm & self.frame_since(half + trusted), ~self.inward.heard.first_half
        )
        self.timing["current"] = implies(
            self.warm & self.frame_since(trusted),
            self.watcher.cross_check.not_behind,
        )

    def frame_since(self, time: Value | int) -> Value:
        """The watcher has had a frame, and digested it, at `time` in this period or later."""
        return self.now >= self.inward.since_frame + time

    def _wire(self, name: str, sender: SafetyLink, receiver: SafetyLink) -> Wire:
        """A frame every `frame_us`, in any phase, with the status of any instant in that time."""
        m, frame = self.m, self.config.frame_us
        since = Signal(range(frame), name=f"{name}_since_frame")
        in_flight = Signal(Status(self.config.outputs), name=f"{name}_in_flight")
        start = self.any_constant(f"{name}_phase", len(since))
        with m.If(self.tick):
            m.d.sync += since.eq(Mux(since == frame - 1, 0, since + 1))
        with m.If(~self.warm & (start < frame)):
            m.d.sync += since.eq(start)
        self.timing[f"{name}_frames"] = since < frame

        with m.If((since == 0) | (since < frame - YOUNGEST_US) & self.any_value(f"{name}_taken")):
            m.d.sync += in_flight.eq(sender.status)
        arrives = (since == frame - 1) & (self.clock == 1)
        heard = receiver.peer.signature.create(path=(f"{name}_heard",))
        ends = [(getattr(receiver.peer, n), getattr(heard, n)) for n in heard.signature.members]
        override(receiver, Const(1), comb=[port.eq(modelled) for port, modelled in ends])
        if self.config.option_bits:
            # What the options add to a frame may say anything, on any clock.
            anything = self.any_value(f"{name}_options", self.config.option_bits)
            override(receiver, Const(1), comb=receiver.peer_options.eq(anything))
        m.d.sync += heard.updated.eq(arrives)
        with m.If(arrives):
            m.d.sync += [heard.status.eq(in_flight), heard.up.eq(1)]
        return Wire(sender.status, in_flight, heard.status, since)

    def _slots(self) -> None:
        config, inside, into_half = self.config, self.watcher, self._into_half
        in_slot, elapsed = inside.schedule.slots.in_slot, inside.schedule.elapsed
        self.timing["slots"] = slots_follow(inside, into_half)
        if config.repeats:
            # So that listening for a repeat hides nothing that the bound relies on.
            slots = zip(inside.examiner.had_its_slot, config.slot_starts_us, strict=True)
            self.timing["repeats"] = Cat(
                implies(had, into_half >= start + config.settled_us) for had, start in slots
            ).all()
        if config.cutoff:
            start, cutting = config.slot_starts_us[-1], inside.schedule.slots.cutting
            near = (into_half >= start - 2 * SKEW_US) & (into_half < start + config.settled_us)
            self.timing["cutting"] = implies(cutting, near)
            rests = (into_half >= config.slot_starts_us[-2] + config.settled_us) & (
                into_half < start
            )
            listens = inside.schedule.slots.quiet & in_slot & (elapsed != config.settled_us - 1)
            self.timing["resting"] = implies(listens, rests & ~near)

        start, bit_us = config.code_start_us, config.dynamic_bit_us
        in_code = (elapsed >= start) & (elapsed < start + config.code_length * bit_us)
        sending, into_bit = inside.dynamic_decoder.sending, inside.dynamic_decoder.elapsed
        placed = elapsed == start + inside.dynamic_decoder.bit * bit_us + into_bit
        self.timing["dynamic_code"] = (sending == (in_slot & in_code)) & implies(
            sending, placed & (into_bit < bit_us)
        )
        self.timing["turn"] = inside.cross_check.turn < config.switches
