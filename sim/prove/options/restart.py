"""`restart = "manual"`: a reset clears nothing."""

from itertools import pairwise

from amaranth.hdl import Cat, Signal

from hdl.config import Config
from hdl.states import Cause, Side
from sim.prove import common
from sim.prove.debouncing import debouncer_of
from sim.prove.inputs import AnyInputs
from sim.prove.model import implies, override


class ManualRestart(AnyInputs):
    name = "restart"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        channel, latch = self._channel, self._channel.latch
        it = self.add(
            "nothing-closes-before-ack",
            "From a reset until `ack` has been low and then high, the channel is latched with the"
            " cause power-up, and every switch is open.",
        )
        seen_low, acknowledged = Signal(), Signal()
        self.m.d.sync += [
            seen_low.eq(seen_low | ~channel.ack),
            acknowledged.eq(acknowledged | seen_low & channel.ack),
        ]
        latched = channel.failsafe & (channel.cause == Cause.POWER_UP)
        it.claims["waits"] = implies(~acknowledged, latched & (self._switches("out") == 0))

        # Until then one fall, at most, travels down this chain.
        chain = [~seen_low, *common.samples(channel, "ack")]
        debounced = []
        if (debouncer := debouncer_of(channel, "ack", 0)) is not None:
            debounced = [channel.filters["ack"].filtered, debouncer.before, debouncer.level]
        code = latch.code.as_value()
        steps = [*pairwise(chain), *pairwise(debounced), (latch.ack, code == code.init)]
        falling = Cat(earlier <= later for earlier, later in steps).all()
        it.lemmas["falling"] = implies(~acknowledged, falling)
        started = self.past(latched, "was_latched") & ~channel.failsafe
        it.cover = "an edge of `ack` starts it", started & acknowledged

        broken = it.broken_design("`ack` held high through the reset starts it", "waits")
        held = broken & latch.ack & (code == code.init)
        override(latch, held, sync=latch.code.eq(latch.code.shape().ACKNOWLEDGEABLE))
