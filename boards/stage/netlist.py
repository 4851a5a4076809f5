"""The circuit as an ngspice subcircuit, whole or with failures in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from boards.stage.circuit import (
    CONTACT,
    CUTOFF,
    HUNDREDS,
    PARTS,
    Options,
    fitted,
    in_channel,
    linked,
)
from boards.stage.devices import Kind

MODELS = Path(__file__).with_name("models.lib")

_LETTERS = {
    Kind.RESISTOR: "R",
    Kind.FUSE: "R",
    Kind.CAPACITOR: "C",
    Kind.DIODE: "D",
    Kind.ZENER: "D",
    Kind.PNP: "Q",
    Kind.NMOS: "M",
    Kind.PMOS: "M",
}
_PMOD_PINS = ("out", "con", "readback", "alive", "3v3", "gnd")
_PINS_OF_OPTIONS = {
    CUTOFF: (("J1", "feed_out"), ("J1", "feed_con"), ("J3", "feed_readback")),
    CONTACT: (("J3", "contact"), ("J4", "+"), ("J4", "-")),
}


def port_pins(options: Options = ()) -> list[tuple[str, str]]:
    """The connectors' pins that the simulation uses."""
    added = [pin for key, pins in _PINS_OF_OPTIONS.items() if key in options for pin in pins]
    return [
        *((ref, pin) for ref in ("J1", "J2") for pin in "+-"),
        *((ref, pin) for ref in ("J101", "J201") for pin in _PMOD_PINS),
        *((in_channel(side, ref), pin) for side in HUNDREDS for ref, pin in added),
    ]


def ports(options: Options = ()) -> list[str]:
    return [PARTS[ref].nets[pin] for ref, pin in port_pins(options)]


PORTS = ports()


@dataclass(frozen=True)
class Failure:
    """A pin of part `ref` that has come off its net, or two nets that touch."""

    ref: str
    mode: str
    opened: str | None = None
    shorted: tuple[str, str] | None = None

    def __str__(self) -> str:
        return f"{self.ref} {self.mode}"


def node(ref: str, pin: str, failure: Failure | None = None, options: Options = ()) -> str:
    """Where that pin is in the netlist."""
    if failure and (failure.ref, failure.opened) == (ref, pin):
        return "broken"
    net = PARTS[ref].nets[pin]
    return linked(options).get(net, net)


def subcircuit(
    failure: Failure | None = None,
    options: Options = (),
    shorts: Sequence[Failure] = (),
    name: str = "stage",
) -> str:
    """A `.subckt`, whose ports are `ports(options)`. It needs `MODELS`.

    `shorts` are further failures, beside the one that may also be an open pin.
    """
    outside = (node(ref, pin, failure, options) for ref, pin in port_pins(options))
    lines = [" ".join([".subckt", name, *outside])]
    for ref, part in fitted(options).items():
        if part.device.kind is not Kind.CONNECTOR:
            letter = _LETTERS.get(part.device.kind, "X")
            element = ref if ref.startswith(letter) else letter + ref
            nodes = (node(ref, pin, failure, options) for pin in part.nets)
            lines.append(" ".join([element, *nodes, part.device.spice]))
    if failure and failure.opened:
        lines.append(f"Rfailure broken {node(failure.ref, failure.opened, None, options)} 1G")
    for index, short in enumerate([failure, *shorts]):
        if short and short.shorted:
            nets = (linked(options).get(net, net) for net in short.shorted)
            lines.append(f"Rshort{index} {' '.join(nets)} 0.05")
    return "\n".join([*lines, ".ends", ""])


def netlist(options: Options = ()) -> str:
    """The text of stage.cir, for other people's benches."""
    heading = "* The reference output stage, generated from circuit.py. Simulated, never built."
    return f"{heading}\n.include {MODELS.name}\n{subcircuit(None, options)}"
