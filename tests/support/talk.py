"""A processing unit's end of a line, and a bench with two ports and no channel."""

import functools
import inspect
from dataclasses import replace

import cocotb
from cocotb.triggers import Timer

from firmware.framing import Decoder, encode
from hdl.flow.verilog import to_verilog
from hdl.host.messages import Address, Kind, Reply, Request
from hdl.host.port import Port
from hdl.host.settings import PortSettings
from hdl.states import Side, State
from sim.engine.cache import cached_folder, gateware_digest
from sim.engine.clock import US, period_ps, wait
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.rig.hosts import SerialLine

BIT, CHARACTER = 8681, 87 * US
BUILD = 0x89ABCDEF


def on_the_line(characters):
    return [level for c in characters for level in (0, *(c >> bit & 1 for bit in range(8)), 1)]


class Talker:
    def __init__(self, line, side="a", unit=1):
        self.line, self.last = line, None
        self._request = Request(unit, Address[side.upper()], Kind.STATUS, 0, 0, 0)

    def request(self, kind, argument=0, **changes):
        """What would be fresh now."""
        sequence, token = (self.last.sequence + 1, self.last.token) if self.last else (0, 0)
        fresh = {"kind": kind, "argument": argument, "sequence": sequence % 256, "token": token}
        return replace(self._request, **fresh | changes)

    def frame(self, kind, argument=0, **changes):
        return encode(self.request(kind, argument, **changes).pack())

    async def send(self, characters):
        """The reply, or None if none starts within a character's time."""
        self.line.write(characters)
        await self.line.source.wait()
        return await self.listen()

    async def listen(self):
        await wait(CHARACTER)
        if not (self.line.sink.active or self.line.sink.count()):
            return None
        await wait(56 * CHARACTER)
        return self._take(56)

    @staticmethod
    async def listen_to_all(talkers):
        """The extended replies to the requests that each has just begun to send."""
        await wait((16 + 1 + 64) * CHARACTER)
        return [talker._take(64) for talker in talkers]

    def _take(self, characters):
        heard = self.line.read()
        assert len(heard) == characters
        (body,) = Decoder(Reply).feed(heard)
        self.last = Reply.form_of(body).unpack(body)
        return self.last

    async def ask(self, kind, argument=0, **changes):
        return await self.send(self.frame(kind, argument, **changes))

    async def status(self):
        return await self.ask(Kind.STATUS)

    async def command(self, outputs):
        return await self.ask(Kind.COMMAND, outputs)

    async def log(self):
        latest = (await self.status()).events
        numbers = range(max(latest - 15, 1), latest + 1)
        return [await self.ask(Kind.LOG, number) for number in numbers]


UNIT, WATCHDOG_MS, CLOCK_HZ = 0x5A, 50, 8e6
_BENCH = """
module bench (
    input clk, rst, rx, read_only_rx, report__strike, report__frame_lost,
    input [31:0] clk_ps, build,
    input [1:0] report__energised, cmd_pins,
    input [2:0] report__state, report__strikes,
    input [3:0] report__cause, report__peer_cause,
    input report__cause_output, report__peer_cause_output,
    output tx, read_only_tx, ack,
    output [1:0] cmd,
    output [4:0] probe
);
    assign probe = {tx, read_only_tx, ack, cmd};
    serial port (.*);
    read_only other (.rx(read_only_rx), .tx(read_only_tx), .cmd(cmd_pins), .*);
endmodule
"""
_REPORTED = ("strike", "frame_lost", "energised", "strikes", "cause", "cause_output")


class Ports:
    """Channel A's serial port, with two outputs, and channel B's read-only one; both running."""

    def __init__(self, dut):
        self.dut = dut
        self.report(**dict.fromkeys(_REPORTED, 0), peer_cause=0, peer_cause_output=0)
        self.report(state=State.RUNNING)
        dut.rst.value = dut.cmd_pins.value = 0
        dut.build.value, dut.clk_ps.value = BUILD, period_ps(CLOCK_HZ)
        self.host = Talker(SerialLine(dut.rx, dut.tx), "a", UNIT)
        self.reader = Talker(SerialLine(dut.read_only_rx, dut.read_only_tx), "b", UNIT)
        self.raised = self.acknowledges = 0

    @property
    def cmd(self):
        return self.dut.cmd.value.to_unsigned()

    def report(self, **values):
        for name, value in values.items():
            self.dut[f"report__{name}"].value = getattr(value, "value", value)

    async def strobe(self, name, times=1):
        for level in (1, 0) * times:
            self.dut[name].value = level
            await (Timer(period_ps(CLOCK_HZ), "ps") if level else wait(10 * US))

    async def arm(self):
        await self.host.status()
        await self.host.command(0)

    async def follow(self):
        """Keeps each `cmd` that has ever been high in `raised`, and counts `acknowledges`."""
        ack = 0
        while True:
            await self.dut.probe.value_change
            self.raised |= self.cmd
            self.acknowledges += int(self.dut.ack.value) > ack
            ack = int(self.dut.ack.value)


def _bench():
    def write(folder):
        for name, side in (("serial", Side.A), ("read_only", Side.B)):
            settings = PortSettings(serial=side is Side.A, address=UNIT, watchdog_ms=WATCHDOG_MS)
            (folder / f"{name}.v").write_text(to_verilog(Port(2, side, CLOCK_HZ, settings), name))

    folder = cached_folder("ports", (gateware_digest(), UNIT, WATCHDOG_MS, CLOCK_HZ), write)
    sources = {path.name: path.read_text() for path in sorted(folder.glob("*.v"))}
    return Bench("bench", sources | {"bench.sv": _BENCH}, clocks=("clk",))


async def _told(dut, story, arguments):
    ports = Ports(dut)
    await wait(20 * US)
    cocotb.start_soon(ports.follow())
    return await story.load()(ports, **arguments)


def run_on_ports(story, **arguments):
    return simulate(_bench(), _told, StoryName.of(story), arguments)


def as_test(run):
    """Make a pytest test of `async def test(bench, ...)`, which `run` tells."""

    def decorate(story):
        @functools.wraps(story)
        def test(**arguments):
            run(story, **arguments)

        test.__signature__ = inspect.Signature([*inspect.signature(story).parameters.values()][1:])
        return test

    return decorate


on_ports = as_test(run_on_ports)
