"""The verdicts, on a design small enough to know the answers: a counter from 0 to 5."""

import pytest
from amaranth.hdl import Const, Mux, Signal
from vcdvcd import VCDVCD

from hdl.states import Side
from sim.prove.model import Model, implies
from sim.prove.proofs import prove


class Counter(Model):
    name = "counter"

    def __init__(self):
        super().__init__(depth=4, horizon=2)
        count = Signal(4)
        step = self.any_value("step")
        top = Signal(4, init=5)
        with self.m.If(step):
            self.m.d.sync += count.eq(Mux(count == top, 0, count + 1))

        def add(name, claim, cover, breaks_to=6):
            it = self.add(name, name)
            it.claims["claim"], it.cover = claim, ("it is covered", cover)
            with self.m.If(it.broken_design("it counts too far", "claim")):
                self.m.d.comb += top.eq(breaks_to)
            return it

        add("true", count <= 5, count == 5)
        add("false", count != 2, count == 1)
        add("not-inductive", count != 9, count == 1)
        add("wrong-lemma", count <= 5, count == 5).lemmas["lemma"] = count != 2
        add("empty", implies(count == 7, step & Const(0)), count == 7, breaks_to=5)


class Factoring(Model):
    """A true claim that is beyond the solver on any machine: 2**127 - 1 has no factors."""

    name = "factoring"

    def __init__(self):
        super().__init__(depth=1, horizon=1)
        larger, smaller = self.any_value("larger", 126), self.any_value("smaller", 64)
        it = self.add("prime", "prime")
        missed_by = larger * smaller - (2**127 - 1)
        off_by_one = it.broken_design("the number is even", "claim")
        it.claims["claim"], it.cover = missed_by != off_by_one, ("it is covered", smaller == 2)


def verdicts(folder, *names, model=Counter, seconds=600):
    return {each.name: each for each in prove(model, Side.A, list(names), folder, seconds)}


def counts(trace):
    vcd = VCDVCD(str(trace))
    name = next(name for name in vcd.signals if name.split("[")[0].endswith("unit.count"))
    return [int(value, 2) for _, value in vcd[name].tv]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("a folder's name")


@pytest.fixture(scope="module")
def results(folder):
    return verdicts(folder, "true", "false", "wrong-lemma", "empty")


def test_a_true_property_passes_beside_false_ones(results, folder):
    true = results["true"]
    assert (true.result, true.passed, true.reason) == ("proved", True, None)
    assert counts(folder / true.cover.trace)[-1] == 5
    assert counts(folder / true.broken[0].trace)[-1] > 5


def test_a_false_claim_has_a_counterexample_from_power_up(results, folder):
    false = results["false"]
    assert (false.result, false.passed) == ("false", False)
    assert false.reason == "claim `claim` failed from power-up"
    seen = counts(folder / false.counterexample)
    assert (seen[0], seen[-1]) == (0, 2)


def test_a_wrong_lemma_is_never_assumed_and_does_not_make_the_claim_false(results):
    wrong = results["wrong-lemma"]
    assert (wrong.result, wrong.passed) == ("unproved", False)
    assert "lemma `lemma` failed" in wrong.reason


def test_a_proof_with_no_cover_and_no_rejected_design_does_not_pass(results):
    empty = results["empty"]
    assert (empty.result, empty.passed) == ("proved", False)
    assert empty.cover.trace is empty.broken[0].trace is None
    assert "it is covered" in empty.reason and "it counts too far" in empty.reason


def test_a_failed_induction_step_is_unproved_and_not_false(tmp_path):
    result = verdicts(tmp_path, "not-inductive")["not-inductive"]
    assert (result.result, result.passed) == ("unproved", False)
    assert result.reason == "claim `claim` failed in the induction step"
    assert counts(tmp_path / result.counterexample)[-1] == 9


def test_a_solver_that_runs_out_of_time_proves_nothing(tmp_path):
    result = verdicts(tmp_path, "prime", model=Factoring, seconds=1)["prime"]
    assert (result.result, result.passed) == ("unproved", False)
    assert result.reason == "the solver did not finish in 1 s"
