"""Reaching into an elaborated channel by name, so that the gateware needs no port for proofs."""

from typing import Any

from amaranth.hdl import Fragment, Module, Signal, Value, ValueLike
from amaranth.lib import wiring

from hdl.support.errors import CheckError

# Marks the wires that go into a trace. Writing them all takes longer than the proofs.
TRACED = "traced"


class Inside:
    """A channel, or a block of the application beside it, elaborated.

    Paths are those of the Verilog, such as `schedule.elapsed`.

    Attributes
    ----------
    pins:
        The component itself.
    fragment:
        Its logic, to be added to a module.
    """

    def __init__(self, channel: wiring.Component) -> None:
        self.pins = channel
        self.fragment = Fragment.get(channel, None)
        for _, _, pin in channel.signature.flatten(channel):
            Value.cast(pin).attrs[TRACED] = 1

    def __getitem__(self, path: str) -> Signal:
        return self._driver(path)[2]

    def ports(self, path: str) -> Any:
        """Those of a block inside."""
        return self._block(path.split("."), path).origins[0]

    def force(self, path: str, value: ValueLike, when: Value) -> None:
        """Break the design: override what the block assigns to a signal."""
        block, domain, signal = self._driver(path)
        m = Module()
        with m.If(when):
            m.d[domain] += signal.eq(value)
        block.add_statements(domain, Fragment.get(m, None).statements[domain])

    def cut(self, name: str) -> Any:
        """Take a block's logic out, and return its ports for a model to drive."""
        block = self._block([name], name)
        kept = [entry for entry in self.fragment.subfragments if entry[0] is not block]
        self.fragment.subfragments = kept
        return block.origins[0]

    def _block(self, names: list[str], path: str) -> Fragment:
        block = self.fragment
        for name in names:
            blocks = {label: child for child, label, _ in block.subfragments if label}
            if name not in blocks:
                raise self._gone(path, list(blocks))
            block = blocks[name]
        return block

    def _driver(self, path: str) -> tuple[Fragment, str, Signal]:
        *names, name = path.split(".")
        block = self._block(names, path)
        driven = [
            (domain, signal)
            for domain, statements in block.statements.items()
            for signal in statements._lhs_signals()
        ]
        found = [(domain, signal) for domain, signal in driven if signal.name == name]
        if len(found) > 1:
            raise CheckError(f"the proofs name `{path}`, and {len(found)} signals are so called")
        if not found:
            raise self._gone(path, [signal.name for _, signal in driven])
        return block, *found[0]

    def _gone(self, path: str, there: list[str]) -> CheckError:
        return CheckError(
            f"the proofs name `{path}`, which the {type(self.pins).__name__.lower()} no longer has;"
            f" in its place are {', '.join(sorted(there))}. Bring sim/prove/ up to date"
        )
