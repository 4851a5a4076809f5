"""The bench's top level, written from the ports of the modules in it.

Ports are joined by name. In a module that each channel has, `x` is that channel's net `x_a`;
`peer_x` is the peer's, `other_x` the other unit's, and `unit_x` one that both channels share.
`from_peer` is the peer's `to_peer`. A net that nothing drives is an input of the bench, and a
clock if its name begins with `clk`. One that nothing reads is an output of the bench. Any `probe`
wakes Python as it changes.
"""

import re

from sim.engine.simulator import Bench

_DECLARED = re.compile(
    r"\b(input|output)\b(?: +(?:reg|wire)\b)? *(\[[^]]*\]|`\w+)?([^;]*?)(?=\b(?:in|out)put\b|;)"
)
_OTHER = {"u1_": "u2_", "u2_": "u1_", "_a": "_b", "_b": "_a"}


def ports_of(module: str, source: str) -> dict[str, tuple[str, str]]:
    """The direction and the range of each."""
    (text,) = re.findall(rf"(?ms)^module {module} ?\(.*?^endmodule", source)
    text = re.sub(r"//.*|= \d+'\w+|\bfunction\b[\s\S]*?endfunction", "", text)
    return {
        name: (direction, bits)
        for direction, bits, names in _DECLARED.findall(text)
        for name in re.findall(r"[a-z]\w*", names)
    }


class Netlist:
    def __init__(self) -> None:
        self.sources: dict[str, str] = {}
        self._body: list[str] = []
        self._ranges: dict[str, str] = {}
        self._nets: dict[str, set[str]] = {"input": set(), "output": set()}

    def add(self, module: str, file: str, name: str, unit: str, side: str = "") -> None:
        """`unit` is a prefix such as `u1_`, and `side` a suffix such as `_a`."""
        wired = []
        for port, (direction, bits) in ports_of(module, self.sources[file]).items():
            whose, _, rest = port.replace("from_peer", "peer_to_peer").partition("_")
            net = {
                "peer": f"{unit}{rest}{_OTHER.get(side)}",
                "other": f"{_OTHER.get(unit)}{rest}{side}",
                "unit": f"{unit}{rest}",
                "probe": f"{unit}{name}_probe",
            }.get(whose, f"{unit}{port}{side}")
            self._ranges.setdefault(net, bits)
            self._nets[direction].add(net)
            wired.append(f".{port}({net})")
        self._body.append(f"{module} {unit}{name} ({', '.join(wired)});")

    def assign(self, net: str, width: int, fields: list[str]) -> None:
        """An output of the bench that wakes Python, with its fields from bit 0 up."""
        self._ranges[net] = f"[{width - 1}:0]"
        self._nets["output"].add(net)
        self._nets["input"] |= set(fields)
        self._body.append(f"assign {net} = {{{', '.join(reversed(fields))}}};")

    def bench(self) -> Bench:
        read, driven = self._nets["input"], self._nets["output"]
        clocks = [n for n in self._ranges if n not in driven and re.match(r"(u\d_)?clk", n)]
        ports, wires = [], []
        for net, bits in (self._ranges | {f"{clock}_ps": "[31:0]" for clock in clocks}).items():
            if net in read and net in driven:
                wires.append(f"wire {bits} {net};")
            else:
                ports.append(f"{'output' if net in driven else 'input'} {bits} {net},")
        probes = [net for net in self._ranges if net.endswith(("_probe", "recorded"))]
        width = sum(int(self._ranges[net][1:].partition(":")[0] or 0) + 1 for net in probes)
        lines = ["module rig (", *ports, f"output [{width - 1}:0] probe", ");"]
        lines += [*wires, *self._body, f"assign probe = {{{', '.join(probes)}}};", "endmodule", ""]
        return Bench("rig", self.sources | {"top.sv": "\n".join(lines)}, tuple(clocks))
