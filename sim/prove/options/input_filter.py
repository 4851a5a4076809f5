"""`input_filter`: what is too short changes nothing, and a low that lasts releases."""

from amaranth.hdl import Cat, Mux, Signal

from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Side
from sim.prove import common
from sim.prove.debouncing import first_taken, level_follows
from sim.prove.inputs import LATENCY, LATENCY_US, AnyInputs
from sim.prove.model import CLOCKS_PER_US, implies, override

# The promise, and on purpose not taken from the block that is being proved.
_UNSETTLED_US = 25_000


class Filtered(AnyInputs):
    """`input_filter`."""

    name = "filter"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        self._short_levels_change_nothing()
        self._lasting_low_releases()

    def _short_levels_change_nothing(self) -> None:
        channel, config, m = self._channel, self._config, self.m
        fewest_edges = -(-_UNSETTLED_US // config.shortest_half_us) + 1
        it = self.add(
            "short-levels-change-nothing",
            "The level that counts of `ack`, and of each `cmd`, is not changed by anything at the"
            f" pin that is over in {format_us(config.input_filter_us)}, with {LATENCY_US} us of"
            " rest on either side. But a `cmd` that counts as high may fall once it has"
            f" not been high for {format_us(self._latency_us)} in {fewest_edges} edges of `sref`.",
        )
        level = self.any_constant("resting_level")
        long_enough = config.input_filter_us * CLOCKS_PER_US
        most = long_enough + LATENCY
        kept, changes = [], []
        pins = [("ack", 0, channel.ack_debouncer)]
        pins += [("cmd", *each) for each in enumerate(channel.cmd_debouncers)]
        for pin, bit, debouncer in pins:
            name, at_rest = f"{pin}_{bit}", getattr(channel, pin)[bit] == level
            rested = self.clocks_of(at_rest, self._latency, f"clocks_{name}_rested")
            # A reset counts as a disturbance that is long enough.
            disturbed = Signal(range(most + 1), init=most, name=f"clocks_{name}_disturbed")
            over = at_rest & ((rested >= LATENCY) | (disturbed == 0))
            m.d.sync += disturbed.eq(Mux(over, 0, disturbed + (disturbed < most)))
            edges = Signal(range(fewest_edges + 1), name=f"edges_{name}_restless")
            with m.If(rested == self._latency):
                m.d.sync += edges.eq(0)
            with m.Elif(channel.supervisor.beat.half_start & (edges < fewest_edges)):
                m.d.sync += edges.eq(edges + 1)

            left = self.past(debouncer.level == level, f"{name}_was") & (debouncer.level != level)
            gave_up = self.past(edges == fewest_edges, f"{name}_was_restless") & level
            long = disturbed > rested + long_enough
            kept.append(implies(left, long | gave_up & (pin == "cmd")))
            changes.append(left & (disturbed == rested + long_enough + 1))

            taken = zip(common.samples(channel, pin), common.sample_ages(channel), strict=True)
            it.lemmas[name] = Cat(
                level_follows(channel, pin, bit, level, rested),
                *(implies(sample[bit] != level, disturbed >= age) for sample, age in taken),
                implies(debouncer.before != level, disturbed >= first_taken(channel, debouncer)),
                (debouncer.edges <= edges) & (edges <= fewest_edges) & (disturbed <= most),
            ).all()
        it.claims["kept"] = Cat(kept).all()
        it.cover = "the shortest pulse that can count on `cmd` does", changes[1]

        first = channel.cmd_debouncers[0]
        broken = it.broken_design("the filter is a microsecond short", "kept")
        early = broken & (first.elapsed == config.input_filter_us - 2) & (first.before != level)
        override(
            first,
            early & (self._clock == common.TICK - 2),
            sync=first.elapsed.eq(first.elapsed + 1),
        )

    def _lasting_low_releases(self) -> None:
        channel = self._channel
        it = self.add(
            "lasting-low-releases",
            f"Once its `cmd` has been low for {format_us(self._latency_us)}, an output is not"
            " voted on.",
        )
        lately = self._cmd_lately(it, 1)
        it.claims["released"] = (channel.energised & ~lately) == 0
        dropped = self.past(channel.energised[0], "energised_before") & ~channel.energised[0]
        counted = ~channel.cmd_debouncers[0].level
        it.cover = "a low that has lasted drops an output", dropped & counted & channel.running

        broken = it.broken_design("the filter never lets a low through", "released")
        override(channel, broken, comb=channel.votes[0].cmd.eq(1))
