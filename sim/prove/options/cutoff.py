"""`cutoff`: the rail is dead whenever the channel is not watching its switches."""

from hdl.config import Config
from hdl.states import Side
from sim.prove.inputs import AnyInputs
from sim.prove.model import implies, override


class Cutoff(AnyInputs):
    name = "cutoff"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        channel = self._channel
        it = self.add(
            "idle-cuts-off",
            "`feed_out` and `feed_con` are low unless `state` shows that the channel is testing or"
            " running, and low while `failsafe` is high.",
        )
        idle = ~self._active | channel.failsafe
        it.claims["cut_off"] = implies(idle, ~channel.feed_out & ~channel.feed_con)
        was_fed = self.past(channel.feed_out, "was_fed")
        it.cover = "a latch opens the cut-off", was_fed & channel.failsafe

        coupling = channel.coupling
        broken = it.broken_design("a latch leaves the cut-off as it is", "cut_off")
        override(coupling, broken & ~coupling.active, sync=coupling.out[-1].eq(channel.feed_out))
