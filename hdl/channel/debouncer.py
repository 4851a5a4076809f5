"""`input_filter`: a level on `cmd` or `ack` counts once it has lasted."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.spike_filter import majority
from hdl.channel.supervision import Beat
from hdl.config import Config
from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register

# Longer than a burst of 15 ms with the longest filter before it and after it.
UNSETTLED_US = 25_000


class _Level(Enum, shape=3):
    """Read by majority, so that one upset makes no edge."""

    LOW = 0b000
    HIGH = 0b111


class Debouncer(wiring.Component):
    """Passes over test pulses, bounce and bursts on one input.

    Noise on a command that has fallen could keep the low from ever lasting, and so keep a relay up.
    A command therefore counts as low once neither level has lasted for `UNSETTLED_US`, or for up
    to a period more. An acknowledge does not, and starts high: noise must never make its edge.

    Attributes
    ----------
    raw:
        From a `SpikeFilter`.
    level:
        Follows a `raw` that has been the same at `input_filter` + 1 ticks.
    low:
        `raw` has been low for that long, up to the last tick. Only this may arm an output.
    """

    def __init__(self, config: Config, *, is_command: bool) -> None:
        self._config, self._is_command, init = config, is_command, not is_command
        self._most_edges = -(-UNSETTLED_US // config.shortest_half_us) + 1
        self.before = Signal(init=init)  # probes
        self.elapsed = Signal(range(config.input_filter_us))
        self.edges = Signal(range(self._most_edges + 1))
        inputs = {"beat": In(Beat()), "raw": In(1)}
        super().__init__(inputs | {"level": Out(1, init=init), "low": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        level = sparse_register(
            _Level, "copies", init=_Level.LOW if self._is_command else _Level.HIGH
        )
        m.d.comb += self.level.eq(majority(*level.as_value()))

        before, elapsed, edges = self.before, self.elapsed, self.edges
        lasted = Signal()
        m.d.sync += lasted.eq(elapsed == config.input_filter_us - 1)

        with m.If(~self.level | (not self._is_command)):
            m.d.sync += edges.eq(0)
        with m.Elif(self.beat.half_start):
            m.d.sync += edges.eq(edges + 1)

        m.d.sync += level.eq((self.level & (edges != self._most_edges)).replicate(3))
        with m.If(self.beat.tick):
            with m.If(self.raw != before):
                m.d.sync += [before.eq(self.raw), elapsed.eq(0), self.low.eq(0)]
            with m.Elif(lasted):
                m.d.sync += [level.eq(self.raw.replicate(3)), edges.eq(0), self.low.eq(~self.raw)]
            with m.Else():
                m.d.sync += elapsed.eq(elapsed + 1)
        return m
