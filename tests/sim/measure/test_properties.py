"""Whatever the unit, the probes and the ends of the capture: health passes, and nothing else."""

from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from hdl.config import PROFILES
from sim.measure import SIGNALS, Verdict
from tests.support.measure.life import OPTIONAL, Life
from tests.support.measure.model import violated
from tests.support.measure.plants import PLANTS, Place

CONFIGS = [replace(config, outputs=n) for config in PROFILES.values() for n in (1, 2)]
MARGIN = 600  # a slot that an end of the capture cuts through is not judged

fractions = st.integers(0, 1000).map(lambda n: n / 1000)
probe_sets = st.sets(st.sampled_from(OPTIONAL))
steps = st.sampled_from([0, 0.25, 1])
lives = st.builds(
    Life,
    config=st.sampled_from(CONFIGS),
    period_error=st.sampled_from([0, -0.005, 0.005]),
    phase=fractions,
    retests=st.integers(0, 8),
    reaction=st.integers(500, 2980).map(lambda n: n / 1000),
)


def seeded(examples):
    chosen = settings(
        max_examples=examples,
        phases=["generate"],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(1)(chosen(test))


def sweep(quick, slow):
    return pytest.mark.parametrize("examples", [quick, pytest.param(slow, marks=pytest.mark.slow)])


@sweep(120, 3000)
def test_a_healthy_unit_passes(examples):
    @seeded(examples)
    @given(lives, probe_sets, steps, fractions, fractions, st.data())
    def passes(life, probes, step, early, late, data):
        # Without `cmd`, a pulse that a falling command voids is in doubt.
        voids = not 0.7 < life.phase < 0.99
        probes = {*probes, *["cmd"] * voids}
        start = early * (life.fault - 3.2 * life.period)
        ends = [(max(start + 3.1 * life.period, life.running), life.fault)]
        ends.append((life.latch + 2.1 * life.period, life.end))
        since, until = data.draw(st.sampled_from(ends))
        end = since + late * (until - since) - 1

        anytime = st.one_of(st.integers(round(start), round(end)), st.just(start), st.just(end - 1))
        glitchy = ["coil", "relay", "failsafe_a", "running_b", "fault", "cmd_a"]
        for signal in data.draw(st.sets(st.sampled_from(glitchy), max_size=2)):
            time = data.draw(anytime)
            life.flip(signal, time, time + (1 if step == 1 or signal in glitchy[:2] else 0.5))
        if data.draw(st.booleans()):
            edge = life.rise(data.draw(st.integers(0, 80)) / 2)
            width = data.draw(st.integers(2, 50))
            time = edge + 5 + data.draw(fractions) * (life.period / 2 - width - 10)
            life.flip("sref", time, time + width)

        report = life.report(probes, start, end, step)
        assert report.verdict is Verdict.PASS, report.as_text()

    passes()


@pytest.mark.parametrize("name", PLANTS)
def test_each_plant_breaks_its_own_rule(name):
    plant, finding, _ = PLANTS[name]
    life = Life(PROFILES["fast"])
    plant(life, Place())
    assert {finding, f"{finding}_a"} & violated(life.report())


@pytest.mark.parametrize("name", PLANTS)
@sweep(10, 200)
def test_one_planted_violation_anywhere_is_never_a_pass(name, examples):
    plant, _, needs = PLANTS[name]
    places = st.builds(
        Place, st.sampled_from("ab"), st.just(0), st.booleans(), fractions, fractions
    )

    @seeded(examples)
    @given(lives, places, st.integers(0, 1), probe_sets, steps, fractions, fractions)
    def never_passes(life, place, output, probes, step, before, after):
        since, until = plant(life, replace(place, output=output % life.config.outputs))
        start = max(since - MARGIN - before**3 * since, 0)
        end = max(until + MARGIN, start + 3.1 * life.period)
        end = min(end + after**3 * life.end, life.end)
        report = life.report({*probes, *needs}, start, end, step)
        assert report.verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE), report.as_text()

    never_passes()


@sweep(60, 3000)
def test_any_damage_to_the_signals_gets_a_verdict(examples):
    lengths = st.sampled_from([0.5, 2, 30, 200, 5000, 60_000, 10**6])
    flips = st.lists(st.tuples(st.sampled_from(SIGNALS), fractions, lengths), max_size=8)

    @seeded(examples)
    @given(lives, flips, probe_sets, steps, fractions, fractions)
    def is_judged(life, flips, probes, step, start, length):
        for signal, when, lasting in flips:
            life.waves.setdefault((signal, 0), [])
            life.flip(signal, when * life.end, when * life.end + lasting)
        start *= life.end
        report = life.report(probes, start, start + 1 + length * (life.end - start), step)
        assert report.as_text().endswith(report.as_json()["verdict"].upper())

    is_judged()
