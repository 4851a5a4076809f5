"""Two shorted switches, which a unit with `cutoff` must contain, as one fault of the campaign."""

from dataclasses import dataclass
from itertools import permutations, product

from sim.rig.faults import FAULTS, FIELD_FAULTS, Fault

_WHEN = {"at-once": "at the same instant", "after-latch": "once the unit has latched"}


@dataclass(frozen=True)
class Shorts(Fault):
    """Its `kind` says when the second comes."""

    first: Fault
    second: Fault
    step: int
    """From the first's output to the second's."""

    @property
    def per_output(self) -> bool:
        return self.first.per_output or self.second.per_output

    @property
    def min_outputs(self) -> int:
        return 1 + self.step

    @property
    def option(self) -> str:
        return "cutoff"

    @property
    def across_a_coil(self) -> bool:
        """Nothing but the cut-offs is left to open it."""
        own = self.first.part == self.second.part == "switch"
        return own and not self.step

    def second_output(self, output: int, outputs: int) -> int:
        return (output + self.step) % outputs


def _pairs() -> dict[str, Fault]:
    switches = [FAULTS[f"{side}.switch.stuck-on"] for side in "ab"]
    cutoffs = [FIELD_FAULTS[f"{side}.cutoff.stuck-on"] for side in "ab"]
    pairs = [(one, two, 0) for one, two in permutations(switches + cutoffs, 2)]
    pairs += [(one, two, 1) for one, two in product(switches, repeat=2)]
    faults = (
        Shorts(
            f"{one.sides}.{one.part}+{two.sides}.{'next-' * step}{two.part}.{kind}",
            f"{_what(one)} shorts, and {_what(two)}{' of the next output' * step} {when}",
            sides=one.sides,
            part="shorts",
            kind=kind,
            first=one,
            second=two,
            step=step,
        )
        for (one, two, step), (kind, when) in product(pairs, _WHEN.items())
    )
    return {fault.name: fault for fault in faults}


def _what(fault: Fault) -> str:
    return fault.description.partition(":")[0]


SHORTS = _pairs()
