"""A model railway for the node: the bus, another sender on it, the barriers and the flash."""

import functools
import inspect
from itertools import groupby
from pathlib import Path

import cocotb
from cocotb.triggers import Event

from hdl.apps.light_barrier.node import Node
from hdl.apps.light_barrier.programming import Product
from hdl.flow.verilog import to_verilog
from sim.engine.clock import MS, now, period_ps, wait
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.engine.trace import Trace
from sim.rig.observer import Observer
from tests.support.chip import Chip
from tests.support.light_barrier.flash_chip import BLANK, FlashChip
from tests.support.light_barrier.loconet import BIT, BOOT, decode, levels

CRYSTAL_HZ = 12_000_000
SLOW_HZ = 800_000  # the bus and the timers keep their times; only the flash is read more slowly
_PROBES = ("line", "tx0", "tx1", "online", "fault", "wheel", "led1", "led2", "ended0", "ended1")
_BOARD = """
module board (
    input clk, rx, cipo, input [1:0] blocked, output tx, cs_n, sck, copi, hold_n, output [4:0] leds
);
    wire select;
    assign {cs_n, hold_n} = {!select, 1'b1};
    node node (
        .clk(clk), .rst(1'b0), .blocked(blocked), .loconet_rx(rx), .loconet_tx(tx),
        .flash__select(select), .flash__clk(sck), .flash__copi(copi), .flash__cipo(cipo),
        .online_led(leds[0]), .fault_led(leds[1]), .wheel_led(leds[2]), .blocked_led(leds[4:3])
    );
endmodule
"""


def bench_of(board_sources, two_nodes=False):
    layout = "`define TWO_NODES\n" * two_nodes + Path(__file__).with_suffix(".sv").read_text()
    return Bench("layout", {**board_sources, "layout.sv": layout}, ("clk0", "clk1"))


@functools.cache
def _bench(clock_hz, two_nodes):
    # The address and the product of the node in JMRI's test messages.
    node = Node(clock_hz, 513, Product(maker=3, developer=4, number=1541))
    return bench_of({"node.v": to_verilog(node, "node"), "board.v": _BOARD}, two_nodes)


def on_layout(clock_hz=SLOW_HZ, two_nodes=False):
    """Make a pytest test of `async def test(layout, ...)`. The layout has no power yet."""

    def decorate(story):
        @functools.wraps(story)
        def test(**arguments):
            tell(_bench(clock_hz, two_nodes), clock_hz, story, **arguments)

        parameters = list(inspect.signature(story).parameters.values())[1:]
        test.__signature__ = inspect.Signature(parameters)
        return test

    return decorate


def tell(bench, clock_hz, story, **arguments):
    return simulate(bench, _tell, clock_hz, StoryName.of(story), arguments)


async def _tell(dut, clock_hz, story, arguments):
    return await story.load()(Layout(dut, clock_hz), **arguments)


class Layout:
    """`what_if` on one that has no power yet gives a fresh start, as after a power cut."""

    what_if, until = Observer.what_if, Chip.until

    def __init__(self, dut, clock_hz):
        self.trace, self.chips = Trace(), []
        self._dut, self._clock_hz, self._changed = dut, clock_hz, Event()
        self._read_to = 0
        for name in ("pull", "deaf", "blocked", "clk0_ps", "clk1_ps"):
            dut[name].value = 0

    def __getitem__(self, name):
        return self.trace.latest(name)

    @property
    def flash(self):
        return self.chips[0]

    async def power_up(self, *images):
        for number, image in enumerate(images or [BLANK]):
            self.chips.append(FlashChip(self._dut, number, image))
            await self.chips[-1].power_up()
        for number in range(len(self.chips)):
            self._dut[f"clk{number}_ps"].value = period_ps(self._clock_hz)
        cocotb.start_soon(self._follow_pins())
        await wait(2)

    async def start(self, image=BLANK):
        """Power up, and return the report that follows."""
        await self.power_up(image)
        await wait(260 * MS)
        (first,) = await self.answers()
        assert first[2] == BOOT
        return first

    def pull(self, low):
        self._dut.pull.value = low

    def deafen(self, deaf):
        self._dut.deaf.value = deaf

    async def hold_low(self, duration):
        self.pull(1)
        await wait(duration)
        self.pull(0)

    async def drive(self, bits, bit=BIT):
        """Heedless of any other sender."""
        for level, run in groupby(bits):
            self.pull(1 - level)
            await wait(bit * len(list(run)))
        self.pull(0)

    async def send(self, *messages, bit=BIT):
        await self.drive(levels(b"".join(messages)), bit)

    async def contend(self, message, back_off):
        """Send as a station should: after `back_off` quiet bits, and again after a collision."""
        while True:
            await self.quiet(back_off * BIT)
            for level in levels(message):
                self.pull(1 - level)
                await wait(BIT / 2)
                if self["line"] != level:
                    await self.hold_low(15 * BIT)
                    break
                await wait(BIT / 2)
            else:
                return

    async def quiet(self, duration, within=3000 * MS):
        """Wait until the line has been high for so long."""
        deadline = now() + within
        while True:
            assert await self.until(lambda: self["line"], deadline - now()), "the line stays low"
            if (left := self.trace.changes["line"][-1][0] + duration - now()) <= 0:
                return
            assert now() < deadline, "the line is never quiet"
            await wait(left)

    def sent(self, node=0, since=0):
        """The node's messages that crossed the bus unharmed."""
        its_own = set(decode(self.trace, f"tx{node}", 1, since))
        return [each for each in decode(self.trace, "line", 0, since) if each in its_own]

    async def answers(self, within=4 * MS):
        """What the node has sent since the last call, once it has fallen silent."""
        await self.until(lambda: self["tx0"], within)
        await self.quiet(4 * MS)
        since, self._read_to = self._read_to, now()
        return [each.message for each in self.sent(since=since)]

    async def ask(self, request, within=700 * MS):
        await self.send(request)
        return await self.answers(within)

    async def roll(self, run):
        """Show the barriers levels and their durations, as `flanges.py` gives them."""
        for level, seconds in run:
            self._dut.blocked.value = level
            await wait(seconds * 1000 * MS)

    async def _follow_pins(self):
        ended = [0, 0]
        while True:
            probe = int(self._dut.probe.value)
            for place, name in enumerate(_PROBES):
                self.trace.record(name, now(), probe >> place & 1)
            for number, chip in enumerate(self.chips):
                if ended[number] != self[f"ended{number}"]:
                    ended[number] ^= 1
                    chip.obey()
            self._changed.set()
            await self._dut.probe.value_change
