"""`cutoff` and `retest` give a coil more pulses. They must not add up, and move its relay."""

from amaranth.hdl import Array, Cat, Mux, Signal, Value

from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Side
from sim.prove import common
from sim.prove.inputs import AnyInputs
from sim.prove.model import implies, override
from sim.prove.repeats import pulses_in_place

# From the specification.
_REST_PULSES = 3


class Spacing(AnyInputs):
    """The solver chooses the coil."""

    name = "spacing"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        channel, m = self._channel, self.m
        pulse_us, rest_us = config.pulse_us, _REST_PULSES * config.pulse_us
        it = self.add(
            "pulses-stay-apart",
            "Whatever the peer asks, a switch leaves its steady level only for a pulse. While the"
            " channel tests or runs, its pulses on one coil, the repeats and the cut-off's"
            f" included, last {format_us(pulse_us)} at most. Each ends {format_us(rest_us)} or more"
            " before the next, and before the channel takes the next edge of `sref`.",
        )
        active, light, coupling = channel.latch.active, channel.pulses.light, channel.coupling
        driven = Mux(active, coupling.on & ~light | coupling.off & light, 0)
        was_driven = Signal(config.switches)
        m.d.sync += was_driven.eq(driven)
        it.claims["at_the_pins"] = self._switches("out") == was_driven

        output = common.any_output(self, "watched_coil", config)

        def of_the_coil(switches: Value) -> Value:
            return switches.bit_select(output, 1) | switches[config.outputs :].any()

        pulse = of_the_coil(light) & active
        lasted = Signal(range(pulse_us + 1), name="us_into_pulse")
        owed = Signal(range(rest_us + 1), name="us_of_rest_owed")
        with m.If(~active):
            m.d.sync += [lasted.eq(0), owed.eq(0)]
        with m.Elif(self._tick):
            m.d.sync += lasted.eq(Mux(pulse, lasted + 1, 0))
            m.d.sync += owed.eq(Mux(pulse, rest_us, owed - (owed != 0)))
        before = self.past(pulse, "pulse_before")
        it.claims["on_ticks"] = implies(active & (pulse != before), self._clock == 0)
        it.claims["short"] = implies(pulse, lasted < pulse_us)
        it.claims["apart"] = implies(pulse & ~before, owed == 0)
        edge = channel.supervisor.beat.half_start & active
        it.claims["before_the_edge"] = implies(edge, (owed == 0) & ~pulse)

        now, starts = channel.supervisor.elapsed, config.slot_starts_us
        own_start = Value.cast(Array(starts)[output])
        after_a_slot = Cat(
            (now >= start) & (now + owed <= start + pulse_us + rest_us)
            for start in (own_start, *starts[config.outputs :])
        )
        resting, into_pulse = after_a_slot.any(), channel.schedule.elapsed
        if config.repeats:
            repeater = channel.repeater
            into_repeat = repeater.repeating_us
            resting |= (
                repeater.busy & (now >= own_start) & (into_repeat + owed <= pulse_us + rest_us)
            )
            into_pulse = Mux(of_the_coil(repeater.pulse), into_repeat, into_pulse)
        in_step = active & channel.supervisor.valid
        it.lemmas |= self._time_lemmas() | pulses_in_place(channel)
        it.lemmas["resting"] = implies(in_step & (owed != 0), resting)
        it.lemmas["lasted"] = implies(in_step & pulse, lasted <= into_pulse)

        soon = owed == 2
        if config.repeats:
            again = of_the_coil(repeater.pulse) & pulse & ~before
            it.cover = "a repeat begins", again
            broken = it.broken_design("a repeat does not wait for the coil's rest", "apart")
            override(repeater, broken & soon & self._tick, sync=repeater.pulse.eq(1))
        else:
            it.cover = "the cut-off's pulse begins", light[-1] & pulse & ~before
            broken = it.broken_design("the cut-off does not wait for the coil's rest", "apart")
            override(channel.pulses, broken & soon, comb=light[-1].eq(1))
        broken = it.broken_design("a pulse is a microsecond too long", "short")
        override(channel.pulses, broken & (lasted == pulse_us), comb=light[0].eq(1))
