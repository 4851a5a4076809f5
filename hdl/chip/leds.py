"""Cause LEDs: a number that a technician can count."""

import math

from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.states import Cause

MIN_BLINK_S = 0.3
CAUSES_WITH_AN_OUTPUT = range(Cause.BRIDGE.value, Cause.COMMANDS.value + 1)


class CauseLeds(wiring.Component):
    """Each LED blinks its `cause`, pauses, and starts again. It is dark for `Cause.NONE`.

    With several outputs, and a cause that concerns one of them, short flashes follow the blinks:
    one for output 0, two for output 1. A cut-off counts as the last output. `high_causes` are 14
    and 15, whose blinks would leave too short a pause, were the flashes' time not added to it.
    The inputs may be asynchronous, as no register takes them.
    """

    def __init__(
        self, leds: int, outputs: int, clock_hz: int, *, high_causes: bool = False
    ) -> None:
        super().__init__(
            {
                "cause": In(Cause).array(leds),
                "cause_output": In(4).array(leds),
                "led": Out(1).array(leds),
            }
        )
        self._blink_bits = math.ceil(math.log2(MIN_BLINK_S * clock_hz))
        self._long_round = outputs > 1 or high_causes
        with_an_output = (*CAUSES_WITH_AN_OUTPUT, *[Cause.CONTACT.value] * high_causes)
        self._with_an_output = with_an_output if outputs > 1 else ()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        time = Signal(
            data.StructLayout(
                {
                    "fraction": self._blink_bits - 3,
                    "eighth": 3,  # of a blink
                    "blink": 4,
                    "shows_output": int(self._long_round),
                }
            )
        )
        m.d.sync += time.eq(time.as_value() + 1)

        for cause, output, led in zip(self.cause, self.cause_output, self.led, strict=True):
            number = cause.as_value()
            with m.If(time.shows_output):
                has_output = number.matches(*self._with_an_output)
                m.d.comb += led.eq(has_output & (time.blink <= output) & (time.eighth == 0))
            with m.Else():
                m.d.comb += led.eq((time.blink < number) & ~time.eighth[-1])
        return m
