"""The commander alone: upsets, and what the options for the field ask of `cmd` and `ack`."""

import pytest
from amaranth.hdl import Fragment
from amaranth.sim import Simulator

from hdl.config import Config
from hdl.host.commander import Commander
from hdl.host.messages import Kind, Result
from hdl.states import State
from tests.support.hosted import FIELD_LINES


def flip_flops(fragment):
    registers = {id(s): s for each in fragment.statements["sync"] for s in each._lhs_signals()}
    return [(signal, bit) for signal in registers.values() for bit in range(len(signal))]


class Bench:
    def __init__(self, config=FIELD_LINES.config):
        self.commander = Commander(config.outputs, watchdog_ms=150, config=config)
        self.fragment = Fragment.get(self.commander, None)

    def __getitem__(self, name):
        return self.ctx.get(getattr(self.commander, name))

    async def set(self, **levels):
        for name, level in levels.items():
            self.ctx.set(getattr(self.commander, name), level)
        await self.ctx.tick().repeat(2)

    async def ask(self, kind, argument=0):
        sequence = self["request"].sequence + 1
        request = {"kind": kind.value, "argument": argument, "sequence": sequence % 256}
        await self.set(request=request | {"token": self["token"]})
        await self.strobe("received")
        return self["result"]

    async def strobe(self, name):
        for level in (1, 0):
            self.ctx.set(getattr(self.commander, name), level)
            await self.ctx.tick()

    def run(self, story, state=State.RUNNING):
        async def testbench(ctx):
            self.ctx = ctx
            await self.set(state=state, busy=1)
            await story()

        simulator = Simulator(self.fragment)
        simulator.add_clock(1e-6)
        simulator.add_testbench(testbench)
        simulator.run()


@pytest.mark.parametrize("state", [State.RUNNING, State.LATCHED])
def test_no_upset_raises_an_output(state):
    upset_each_flip_flop(Bench(Config()), state)


@pytest.mark.parametrize("state", [State.RUNNING, State.LATCHED])
def test_nor_with_the_options_and_an_isolated_output(state):
    upset_each_flip_flop(Bench(), state, isolated=0b10, isolating=0b10)


def upset_each_flip_flop(bench, state, **levels):
    victims = flip_flops(bench.fragment)
    assert {"command_0", "acknowledge"} <= {signal.name for signal, _ in victims}

    async def story():
        ctx = bench.ctx
        await bench.set(**levels)
        for signal, bit in victims:
            await bench.ask(Kind.STATUS)
            await bench.ask(Kind.COMMAND, 0)
            ctx.set(signal[bit], 1 - ctx.get(signal[bit]))
            for _ in range(3):
                assert not bench["cmd"] and not bench["ack"], (signal, bit)
                await ctx.tick()
        await bench.ask(Kind.STATUS)
        await bench.ask(Kind.COMMAND, 0)
        await bench.ask(Kind.COMMAND if state is State.RUNNING else Kind.ACKNOWLEDGE, 1)
        assert bench["cmd" if state is State.RUNNING else "ack"]

    bench.run(story, state)


@pytest.mark.parametrize("news", [{"isolating": 0b11}, {"state": State.LATCHED}])
def test_an_acknowledge_is_only_for_the_faults_that_were_reported(news):
    bench = Bench()

    async def story():
        await bench.ask(Kind.STATUS)
        await bench.set(isolating=0b01)
        await bench.ask(Kind.LOG)
        assert await bench.ask(Kind.ACKNOWLEDGE) is Result.STALE and not bench["ack"]
        assert await bench.ask(Kind.ACKNOWLEDGE) is Result.DONE and bench["ack"]
        await bench.set(**news)
        assert not bench["ack"]
        assert await bench.ask(Kind.ACKNOWLEDGE) is Result.STALE and not bench["ack"]

    bench.run(story)


def test_an_acknowledge_outlasts_the_reply_and_the_longest_filter_and_then_ends():
    bench = Bench()

    async def story():
        await bench.ask(Kind.STATUS)
        await bench.ask(Kind.ACKNOWLEDGE)
        await bench.set(busy=0)
        levels = []
        for _ in range(7):
            await bench.strobe("millisecond")
            levels.append(bench["ack"])
        # The first strobe may come at once, so the sixth is 5 ms after the request.
        assert levels == [1] * 6 + [0]

    bench.run(story, State.LATCHED)


def test_an_isolated_output_is_blocked_until_it_is_commanded_off_in_service():
    bench = Bench()

    async def commanded(*commands):
        for outputs in commands:
            await bench.ask(Kind.COMMAND, outputs)
        return bench["cmd"]

    async def story():
        await bench.ask(Kind.STATUS)
        assert await commanded(0, 0b11) == 0b11
        await bench.set(isolated=0b10)
        assert bench["cmd"] == await commanded(0b01, 0b11, 0b01) == 0b01
        await bench.set(isolated=0)
        assert await commanded(0b11) == 0b01
        assert await commanded(0b01, 0b11) == 0b11

    bench.run(story)
