"""The proofs' old ways in: `Inside`, which finds signals by their paths, and `prove_unit`."""

from pathlib import Path
from typing import Any

from amaranth.hdl import Fragment, Module, Signal, Value, ValueLike
from amaranth.lib import wiring

from hdl.config import Config
from hdl.design import Design
from hdl.support.errors import CheckError
from sim.prove.model import TRACED
from sim.prove.proofs import Result
from sim.prove.suite import prove_design


def prove_unit(config: Config, names: list[str], folder: Path) -> list[Result]:
    return prove_design(Design(config), names, folder)


class Inside:
    """A component, `pins`, and its logic, `fragment`. A path is such as `schedule.elapsed`."""

    def __init__(self, channel: wiring.Component) -> None:
        self.pins, self.fragment = channel, Fragment.get(channel, None)
        for _, _, pin in channel.signature.flatten(channel):
            Value.cast(pin).attrs[TRACED] = 1

    def __getattr__(self, name: str) -> Any:
        """So that `sim.prove.common` takes this for the channel."""
        return getattr(self.pins, name)

    def __getitem__(self, path: str) -> Signal:
        return self._driver(path)[2]

    def ports(self, path: str) -> Any:
        return self._block(path.split("."), path).origins[0]

    def force(self, path: str, value: ValueLike, when: Value) -> None:
        block, domain, signal = self._driver(path)
        m = Module()
        with m.If(when):
            m.d[domain] += signal.eq(value)
        block.add_statements(domain, Fragment.get(m, None).statements[domain])

    def cut(self, name: str) -> Any:
        ports = self.ports(name)
        self.fragment.subfragments = [sub for sub in self.fragment.subfragments if sub[1] != name]
        return ports

    def _block(self, names: list[str], path: str) -> Fragment:
        block = self.fragment
        for name in names:
            block = self._only(name, [(label, sub) for sub, label, _ in block.subfragments], path)
        return block

    def _driver(self, path: str) -> tuple[Fragment, str, Signal]:
        *names, name = path.split(".")
        block = self._block(names, path)
        driven = [(d, s) for d, code in block.statements.items() for s in code._lhs_signals()]
        return block, *self._only(name, [(each[1].name, each) for each in driven], path)

    def _only(self, name: str, named: list[tuple[str, Any]], path: str) -> Any:
        found = [thing for label, thing in named if label == name]
        if len(found) > 1:
            raise CheckError(f"the proofs name `{path}`, and {len(found)} signals are so called")
        if not found:
            raise CheckError(
                f"the proofs name `{path}`, which the {type(self.pins).__name__.lower()} no longer"
                f" has; in its place are {', '.join(sorted(label for label, _ in named if label))}"
            )
        return found[0]
