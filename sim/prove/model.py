# amaranth: UnusedElaboratable=no
"""What a solver is given: the design, its monitors, and all that is to be shown of them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TypeVar

from amaranth.back import rtlil
from amaranth.hdl import Cat, Instance, Module, Mux, Signal, Value
from amaranth.lib import wiring

CLOCKS_PER_US = 12
CLOCK_HZ = CLOCKS_PER_US * 10**6
# The one register that keeps its reset value when the search for witnesses starts.
SEARCH_STEP = "search_step"
# Marks the wires that go into a trace. Writing them all takes longer than the proofs.
TRACED = "traced"

_Block = TypeVar("_Block", bound=wiring.Component)


@dataclass
class Property:
    """A sentence about the pins, and the evidence that goes with it.

    Attributes
    ----------
    claims:
        The sentence, as conditions that must hold on every clock.
    lemmas:
        Conditions on internal registers that make the claims inductive. They are proved with the
        claims, never assumed, so a wrong one can fail a proof but cannot pass one.
    cover:
        Something that the real design can do, and that puts the claims to the test.
    broken:
        For each deliberately broken design: what is wrong with it, and the claim it must violate.
    """

    name: str
    statement: str
    assumptions: tuple[str, ...] = ()
    claims: dict[str, Value] = field(default_factory=dict)
    lemmas: dict[str, Value] = field(default_factory=dict)
    cover: tuple[str, Value] | None = None
    broken: list[tuple[str, str, Signal]] = field(default_factory=list)

    def broken_design(self, what: str, violates: str) -> Signal:
        """A signal that is 1 in this broken design, and 0 in the real one and every other."""
        chosen = Signal(name=f"broken_{violates}")
        self.broken.append((what, violates, chosen))
        return chosen

    def label(self, part: object) -> str:
        return f"{self.name}__{part}".replace("-", "_")

    @property
    def assertions(self) -> dict[str, Value]:
        return {self.label(name): holds for name, holds in (self.claims | self.lemmas).items()}


def implies(premise: Value, conclusion: Value) -> Value:
    return ~premise.bool() | conclusion.bool()


def override(block: wiring.Component, when: Value, **assignments: object) -> None:
    """Give the block these assignments, by domain, after its own: so they win while `when`."""
    elaborate = block.elaborate

    def overridden(platform: object) -> Module:
        m = elaborate(platform)
        with m.If(when):
            for domain, assignment in assignments.items():
                m.d[domain] += assignment
        return m

    block.elaborate = overridden


class Model:
    """A module with properties. It can be turned into RTLIL only once.

    Attributes
    ----------
    depth:
        Of the induction, in clocks. What the pipelines hold follows from that many clocks of
        history, so only the registers that remember for longer need lemmas.
    horizon:
        The further clocks within which each cover and each violation must be reached.
    free:
        The inputs, which the solver chooses afresh on every clock.
    prefix:
        Of the name of each property that is added.
    """

    name: str
    prefix = ""

    def __init__(self, depth: int, horizon: int) -> None:
        self.m = Module()
        self.depth, self.horizon = depth, horizon
        self.free: list[Signal] = []
        self.properties: list[Property] = []

    def add(self, name: str, statement: str, assumptions: tuple[str, ...] = ()) -> Property:
        self.properties.append(Property(self.prefix + name, statement, assumptions))
        return self.properties[-1]

    def place(self, name: str, block: _Block, driven: Collection[str] = ()) -> _Block:
        """Add a block of the gateware. Its inputs are free, but for those that the model drives.

        They are found, not listed: one that is added later would otherwise be proved only at 0.
        """
        self.m.submodules[name] = block
        for path, member, pin in block.signature.flatten(block):
            Value.cast(pin).attrs[TRACED] = 1
            if member.flow is wiring.In and path[0] not in driven:
                self.free.append(Value.cast(pin))
        return block

    def any_value(self, name: str, width: int = 1) -> Signal:
        self.free.append(Signal(width, name=name))
        return self.free[-1]

    def any_constant(self, name: str, width: int = 1) -> Signal:
        constant = Signal(width, name=name, attrs={TRACED: 1})
        self.m.submodules += Instance("$anyconst", p_WIDTH=width, o_Y=constant)
        return constant

    def past(self, value: Value, name: str) -> Signal:
        """`value` one clock ago, whether or not that clock was a reset."""
        before = Signal(len(value), name=name, reset_less=True)
        self.m.d.sync += before.eq(value)
        return before

    def clocks_of(self, condition: Value, most: int, name: str) -> Signal:
        """For how many clocks in a row before this one `condition` has held, up to `most`."""
        count = Signal(range(most + 1), name=name)
        self.m.d.sync += count.eq(Mux(condition, Mux(count >= most, most, count + 1), 0))
        return count

    def for_induction(self, names: Collection[str]) -> str:
        """RTLIL of the real design, which asserts the claims and lemmas of these properties."""
        chosen = [each for each in self.properties if each.name in names]
        checks = [("$assert", *labelled) for each in chosen for labelled in each.assertions.items()]
        return self._rtlil(Module(), checks)

    def for_witnesses(self, names: Collection[str]) -> str:
        """RTLIL that covers each cover, and each broken design's violation of its claim.

        The search starts anywhere that the induction does: after `depth` clocks in which every
        claim and lemma held. The induction has shown that the real design violates nothing from
        there, so a violation can come only from what was broken.
        """
        m = Module()
        last = self.depth + self.horizon
        step = Signal(range(last + 2), name=SEARCH_STEP, reset_less=True)
        m.d.sync += step.eq(step + 1)
        chosen = [each for each in self.properties if each.name in names]
        hypothesis = Cat(holds.bool() for each in chosen for holds in each.assertions.values())
        checks = [("$assume", "hypothesis", implies(step < self.depth, hypothesis.all()))]

        design = Signal(8, name="broken_design", attrs={TRACED: 1})
        m.submodules += Instance("$anyconst", p_WIDTH=len(design), o_Y=design)
        number = 0
        for each in chosen:
            assert each.cover is not None and each.broken, f"{each.name} could be vacuous"
            checks.append(("$cover", each.label("cover"), (design == 0) & each.cover[1]))
            for index, (_, violates, broken) in enumerate(each.broken):
                number += 1
                m.d.comb += broken.eq(design == number)
                violated = broken & ~each.claims[violates].bool()
                checks.append(("$cover", each.label(f"broken_{index}"), violated))
        return self._rtlil(m, checks)

    def _rtlil(self, m: Module, checks: list[tuple[str, str, Value]]) -> str:
        m.submodules.unit = self.m
        for cell, label, condition in checks:
            # Amaranth's own `Assert` cannot be named, and the solver reports by name.
            m.submodules[label] = Instance(cell, i_A=condition.bool(), i_EN=1)
        text = rtlil.convert(m, name="proof", ports=self.free, emit_src=False)
        return text.replace("cell \\$", "cell $")  # they are Yosys's own cells, not modules
