"""One of an application's two copies, and how the two come to command the unit alike."""

from amaranth.hdl import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.application import Settings, milliseconds
from hdl.apps.ticker import SAMPLE_HZ, Ticker, lasted
from hdl.channel.spike_filter import SpikeFilter
from hdl.states import Side

# The unit arms an output only once it has seen its command low while running.
ARMING_MS = 2
# The logic waits for the unit, so that an ordinary start is no failure; but for no longer than
# this, since trains go on moving while a unit that has failed its start-up test stands latched.
START_UP_MS = 2000


def filtered(
    m: Module, raw: Value, sample: Value, name: str, by: SpikeFilter | None = None
) -> Signal:
    """`raw`, which may be asynchronous, as the majority of its last three samples."""
    m.submodules[f"{name}_filter"] = spike_filter = by or SpikeFilter(len(raw), jitters=False)
    m.d.comb += [spike_filter.raw.eq(raw), spike_filter.sample.eq(sample)]
    return spike_filter.filtered


class Copy(wiring.Component):
    """The application in one channel's clock domain. It reaches its relays only through `cmd`.

    The unit latches when its two commands differ for three periods, and healthy copies can differ
    for longer: one may lose a telegram that the other reads. So each waits for the other's wish
    before it commands. That would hide a copy that has failed; so once the wishes have differed
    for `patience`, each commands its own, and the unit latches. Either way `cmd` is high only
    with this copy's own wish, whatever comes from the peer.

    Attributes
    ----------
    running:
        The channel's.
    inputs, outputs:
        As the settings list them. The inputs are asynchronous.
    to_peer, from_peer:
        The wishes, and above them the logic's own wires.
    line_tx, line_rx:
        Both copies listen to the line, and B's drives it.
    sample:
        One clock each time that the inputs are read.
    """

    def __init__(self, settings: Settings, side: Side, clock_hz: int) -> None:
        self._settings, self._clock_hz = settings, clock_hz
        self.logic = settings.logic(side, clock_hz)
        self.running_filter = SpikeFilter(1, jitters=False)
        self.input_filter = SpikeFilter(len(settings.inputs), jitters=False)
        self.peer_filter = SpikeFilter(len(settings.relays), jitters=False)
        self.started = Signal()  # probes
        self.commands = Signal(len(settings.relays))
        peer_bits = len(settings.relays) + settings.shared_bits
        super().__init__(
            {
                "running": In(1),
                "cmd": Out(len(settings.relays)),
                "inputs": In(len(settings.inputs)),
                "outputs": Out(len(settings.outputs)),
                "to_peer": Out(peer_bits),
                "from_peer": In(peer_bits),
                "line_tx": Out(1, init=1),
                "line_rx": In(1),
                "sample": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, relays = self._settings, len(self.cmd)
        logic, started, commands = self.logic, self.started, self.commands
        m.submodules.samples = samples = Ticker(self._clock_hz, SAMPLE_HZ)
        m.submodules.milliseconds = clock = Ticker(self._clock_hz, 1000)
        running = filtered(m, self.running, samples.tick, "running", self.running_filter)

        late = lasted(m, ~started, clock.tick, START_UP_MS, "starting")
        m.d.sync += started.eq(started | running | late)
        m.submodules.logic = ResetInserter(~started)(logic)

        armed = lasted(m, running, clock.tick, ARMING_MS, "arming")
        wishes = Signal(relays)
        peer_wishes = filtered(m, self.from_peer[:relays], samples.tick, "peer", self.peer_filter)
        patience = milliseconds(settings.patience)
        at_odds = lasted(m, wishes != peer_wishes, clock.tick, patience, "at_odds")
        m.d.sync += [
            wishes.eq(logic.wishes.as_value() & armed.replicate(relays)),
            commands.eq(wishes & (peer_wishes | at_odds.replicate(relays))),
            self.outputs.eq(logic.outputs),
        ]
        m.d.comb += [
            self.cmd.eq(commands & self.running.replicate(relays)),
            self.sample.eq(samples.tick),
            self.to_peer.eq(Cat(wishes, logic.to_peer)),
            self.line_tx.eq(logic.line_tx),
            logic.sample.eq(samples.tick),
            logic.millisecond.eq(clock.tick),
            logic.running.eq(running),
            logic.inputs.eq(filtered(m, self.inputs, samples.tick, "input", self.input_filter)),
            logic.from_peer.eq(self.from_peer[relays:]),
            logic.line_rx.eq(self.line_rx),
        ]
        return m
