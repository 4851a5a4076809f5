"""One copy of one end: the wiring between its blocks."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from hdl.apps.application import Logic, milliseconds
from hdl.apps.axle_counter.blocks import BlockInputs
from hdl.apps.axle_counter.exchange import Exchange
from hdl.apps.axle_counter.inhibit import InhibitGuard
from hdl.apps.axle_counter.keys import CounterKeys
from hdl.apps.axle_counter.section import Section
from hdl.apps.axle_counter.telegram import Phase
from hdl.apps.button import JointButton
from hdl.apps.copy import filtered
from hdl.apps.light_barrier.adapter import BarrierAdapter
from hdl.apps.ticker import lasted, stretched
from hdl.apps.wheel import RelayPulses, WheelDetector, relay_pulses
from hdl.channel.spike_filter import SpikeFilter
from hdl.states import Side


class Shared(data.Struct):
    """What each copy tells the other."""

    telegram: 1  # B completes A's
    failure: 1  # perhaps only this copy has seen it
    counting: 1
    reset: 1
    release: 1


class AxleCounter(Logic):
    """System 1 of the sensor is the outer one, so forward is into the section."""

    def __init__(self, settings: CounterKeys, side: Side, clock_hz: int) -> None:
        self._settings = settings
        self.exchange = Exchange(
            side,
            clock_hz,
            baud=settings.baud,
            pair=settings.pair,
            end=settings.end,
            window=settings.window,
        )
        self.section = Section(preparatory=settings.reset == "preparatory")
        self.detector = BarrierAdapter() if settings.sensor == "light-barrier" else WheelDetector()
        self.buttons = {"reset": JointButton(), "release": JointButton()}
        self.peer_filter = SpikeFilter(1, jitters=False)
        if settings.inhibit:
            self.inhibit_guard = InhibitGuard()
        if settings.block_inputs:
            self.blocks = BlockInputs(settings.block_inputs, milliseconds(settings.echo_time))
        super().__init__(settings)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inputs, outputs = self.inputs, self.outputs
        m.submodules.exchange = exchange = self.exchange
        m.submodules.section = section = self.section
        wiring.connect(m, exchange.far, section.far)
        ours, theirs = Shared(self.to_peer), Shared(self.from_peer)
        for name, button in self.buttons.items():
            m.submodules[f"{name}_button"] = button
            m.d.comb += [
                button.sample.eq(self.sample),
                button.millisecond.eq(self.millisecond),
                button.contact.eq(inputs[name]),
                button.from_peer.eq(theirs[name]),
                ours[name].eq(button.to_peer),
                getattr(section, name).eq(button.pressed),
            ]

        axles = self._add_detector(m)
        m.d.comb += [
            section.axle_in.eq(axles.forward),
            section.axle_out.eq(axles.backward),
            section.busy.eq(axles.damped),
            exchange.status.eq(section.status),
            exchange.changed.eq(section.changed),
            exchange.rx.eq(self.line_rx),
            exchange.from_a.eq(theirs.telegram),
            self.line_tx.eq(exchange.tx),
            self.wishes.clear.eq(section.clear),
        ]
        self._follow_peer(m, ours.counting, theirs.counting)
        failures = [axles.faulty, ~self.running]
        if self._settings.inhibit:
            failures.append(self._add_inhibit(m, axles))
        if self._settings.block_inputs:
            failures.append(self._add_blocks(m))

        failure, announced = Cat(failures).any(), Signal()
        m.d.sync += announced.eq(stretched(m, failure, self.millisecond, 1, "announcing"))
        phases = (section.status.phase, exchange.far.status.phase)
        peer_failed = filtered(m, theirs.failure, self.sample, "peer", self.peer_filter)
        m.d.comb += [
            ours.telegram.eq(exchange.tx),
            ours.failure.eq(announced),
            section.failure.eq(failure | peer_failed),
            outputs.link_up.eq(exchange.far.up),
            outputs.disturbed.eq(Cat(p.as_value() < Phase.SWEEPING.value for p in phases).any()),
            outputs.awaiting_sweep.eq(Cat(phase == Phase.SWEEPING for phase in phases).any()),
            outputs.restricted.eq(section.restricted),
            outputs.failed.eq(section.failed),
        ]
        return m

    def _follow_peer(self, m: Module, counting: Value, peer_counting: Value) -> None:
        """A wheel that races a reset can disturb one copy alone, which would latch the unit."""
        section, window_ms = self.section, milliseconds(self._settings.latency)
        m.d.sync += counting.eq(section.status.phase.as_value() >= Phase.SWEEPING.value)
        alone = counting & ~filtered(m, peer_counting, self.sample, "peer_counting")
        m.d.comb += section.doubt.eq(lasted(m, alone, self.millisecond, window_ms, "alone"))

    def _add_detector(self, m: Module) -> wiring.PureInterface:
        settings = self._settings
        m.submodules.detector = detector = self.detector
        if isinstance(detector, BarrierAdapter):
            m.d.comb += detector.poll.eq(self.millisecond)
        m.d.comb += detector.sensor.eq(Cat(self.inputs.sys1, self.inputs.sys2, self.inputs.fault))
        pulses = relay_pulses(
            m,
            detector,
            self.millisecond,
            system_ms=milliseconds(settings.stretch_system),
            edge1_ms=milliseconds(settings.stretch_edge1),
            edge4_ms=milliseconds(settings.stretch_edge4),
        )
        m.d.comb += [self.outputs[name].eq(pulses[name]) for name in RelayPulses.as_shape().members]
        return detector.axles

    def _add_inhibit(self, m: Module, axles: wiring.PureInterface) -> Value:
        inputs, section = self.inputs, self.section
        m.submodules.inhibit_guard = guard = self.inhibit_guard
        m.d.comb += [
            guard.millisecond.eq(self.millisecond),
            guard.inhibit.eq(inputs.inhibit),
            guard.track_occupied.eq(inputs.track_occupied),
            guard.axle_in.eq(axles.forward),
            guard.axle_out.eq(axles.backward),
            guard.clear.eq(section.clear),
        ]
        with m.If(inputs.inhibit):
            m.d.comb += [section.axle_in.eq(0), section.axle_out.eq(0)]
        with m.If(guard.occupied):
            m.d.comb += section.busy.eq(1)
        return guard.failure

    def _add_blocks(self, m: Module) -> Value:
        exchange, failed, count = self.exchange, self.section.failed, self._settings.block_inputs
        m.submodules.blocks = blocks = self.blocks
        m.d.comb += [
            blocks.millisecond.eq(self.millisecond),
            blocks.shut_down.eq(failed),
            exchange.status.blocks.eq(Mux(failed, 0, blocks.on)),
        ]
        delivering = exchange.far.up & ~failed
        for n in range(count):
            m.d.comb += [
                blocks.lit[n].eq(self.inputs[f"block{n}_in"]),
                blocks.echoes[n].eq(self.inputs[f"peer_echo{n}"]),
                self.outputs[f"test{n}"].eq(blocks.test[n]),
                self.outputs[f"echo{n}"].eq(exchange.sent.blocks[n]),
                self.wishes[f"block{n}"].eq(delivering & exchange.far.status.blocks[n]),
            ]
        return blocks.failure
