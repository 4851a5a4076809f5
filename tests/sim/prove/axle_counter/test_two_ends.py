"""The two ends from power-up: the proof's model is not empty, and its broken designs are real."""

from functools import partial

import pytest
from amaranth.hdl import Cat, Signal
from amaranth.sim import Simulator

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.axle_counter.telegram import Phase
from sim.prove.axle_counter.two_ends import TwoEnds
from sim.prove.proofs import prove

ONE, TWO = "direct_1", "direct_2"


class Story:
    """Makes the solver's choices, and notes each claim or lemma that is ever false."""

    def __init__(self, model, ctx, holds):
        self.model, self.ctx, self.holds, self.violated = model, ctx, holds, set()

    def end(self, name):
        return self.model.lines[name].sender

    async def pulse(self, signal):
        for level in (1, 0):
            self.ctx.set(signal, level)
            await self.ctx.tick()
            self.violated |= {name for name, holds in self.holds if not self.ctx.get(holds)}

    async def at(self, name, *events):
        for event in events:
            await self.pulse(getattr(self.end(name).section, event))

    async def send(self, name, *, lost=False, agreed=True):
        line = self.model.lines[name]
        self.ctx.set(line.agreed, agreed)
        await self.pulse(self.model.opens[name])
        await self.pulse(line.keeps)
        if not lost:
            await self.pulse(line.delivers)

    async def talk(self, rounds=4, **how):
        for name in (ONE, TWO) * rounds:
            await self.send(name, **how)

    async def start(self):
        await self.talk()
        await self.at(ONE, "reset")
        await self.talk()

    def both(self, pin):
        return [self.ctx.get(getattr(self.end(name).section, pin)) for name in (ONE, TWO)]

    def phases(self):
        return [status.phase for status in self.both("status")]


def tell(story, broken=None):
    """What was violated on the way."""
    model = TwoEnds(CounterSettings(), resets=["direct"])
    (rule,) = model.properties
    conditions = rule.claims | {"lemmas": Cat(each.bool() for each in rule.lemmas.values()).all()}
    # A signal is far quicker to read than an expression.
    holds = {name: Signal(name=name) for name in conditions}
    model.m.d.comb += [holds[name].eq(condition) for name, condition in conditions.items()]
    violated = set()

    async def bench(ctx):
        for what, _, chosen in rule.broken:
            ctx.set(chosen, what == broken)
        told = Story(model, ctx, holds.items())
        await story(told)
        violated.update(told.violated)

    simulator = Simulator(model.m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return violated


def test_a_reset_and_a_train_lead_to_the_cover():
    async def story(it):
        await it.start()
        assert it.both("clear") == [1, 1]
        await it.at(TWO, "axle_in", "axle_in")
        await it.talk()
        assert it.both("clear") == [0, 0]
        await it.at(ONE, "axle_out", "axle_out")
        await it.send(ONE)
        await it.send(TWO, lost=True)
        await it.at(TWO, "axle_in")  # which end 1 has yet to hear of
        for _ in range(it.end(ONE).window - 1):
            await it.send(ONE, lost=True)
        assert it.both("clear")[0] == 0
        await it.pulse(it.model.lines[TWO].delivers)
        assert it.both("clear")[0] == 1
        assert it.ctx.get(it.model.properties[0].cover[1])

    assert not tell(story)


def overtaken_reset(clear):
    async def story(it):
        await it.talk()
        await it.at(TWO, "reset")
        await it.at(ONE, "axle_in", "axle_in", "axle_out")
        await it.talk(6)
        assert it.both("clear") == [clear, clear]
        if not clear:
            assert it.phases() == [Phase.DISTURBED] * 2 and it.both("restricted") == [0, 0]

    return story


def test_a_reset_that_an_axle_has_overtaken_is_refused_and_withdrawn():
    assert not tell(overtaken_reset(clear=0))


def test_without_that_refusal_the_axle_is_hidden():
    broken = "the far end's reset is taken after an axle has passed"
    violated = tell(overtaken_reset(clear=1), broken)
    assert violated >= {"direct_1_hides_nothing", "direct_1_same_zero", "direct_1_was_empty"}


def test_an_axle_that_leaves_a_disturbed_section_lifts_the_restriction():
    async def story(it):
        await it.at(ONE, "axle_in")
        await it.talk()
        assert it.both("restricted") == [1, 1]
        await it.at(TWO, "axle_out")
        await it.start()
        assert it.both("clear") == [1, 1]

    assert not tell(story)


def test_a_failure_at_the_far_end_is_not_taken_for_an_axle_that_left():
    async def story(it):
        await it.start()
        await it.at(TWO, "axle_in")
        await it.talk()
        await it.at(ONE, "axle_in")
        await it.talk()
        await it.at(TWO, "failure", "release")
        await it.talk()
        assert it.both("restricted") == [1, 1]

    assert not tell(story)


def test_reset_can_be_pressed_while_the_far_halves_disagree():
    async def story(it):
        await it.talk(agreed=False)
        await it.at(ONE, "reset")
        await it.talk()
        assert it.both("clear") == [1, 1]

    assert not tell(story)


@pytest.mark.slow
def test_the_rule_holds_with_the_widest_window(tmp_path):
    settings = CounterSettings.from_table({"baud": 38400, "line_delay": "250 ms"})
    assert settings.window == 60
    build = partial(TwoEnds, settings, resets=["direct"])
    (result,) = prove(build, None, ["clear-means-empty"], tmp_path, 1800)
    assert result.passed, result.reason
