"""What may be typed at the virtual board."""

from dataclasses import dataclass

from hdl.config import Config
from hdl.config.files import known_name
from hdl.support.errors import InputError
from sim.rig.faults import FAULTS, FIELD_FAULTS, Fault, find_fault

WORDS = {
    "repair": "take every fault away",
    "faults": "list the faults",
    "help": "show this",
    "quit": "stop",
}
HELP = "\n".join(
    f"  {word:16}{what}"
    for word, what in {"FAULT [OUTPUT]": "inject it: a.switch.stuck-on", **WORDS}.items()
)
_PINS = ("cmd", "ack")  # the port has taken their place
_FAULTS = FAULTS | FIELD_FAULTS
_NO_OPTIONS = Config()


@dataclass(frozen=True)
class Order:
    name: str  # one of `WORDS`, or a fault's
    output: int = 0


def read_order(line: str, outputs: int, config: Config = _NO_OPTIONS) -> Order | None:
    """None for a blank line, or a comment. Some faults need an option of `config`."""
    words = line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").partition("#")[0].split()
    if not words:
        return None
    try:
        name = known_name(words[0], [*WORDS, *_FAULTS], "fault")
    except InputError as error:
        raise InputError(str(error).partition("; choose")[0] + " (type help)") from None
    if name in WORDS:
        if words[1:]:
            raise InputError(f"{name} takes nothing after it")
        return Order(name)
    if words[2:] or not all(word.isdecimal() and len(word) < 10 for word in words[1:]):
        raise InputError(f"only the number of an output may follow {name}")
    order = Order(name, *map(int, words[1:]))
    fault = find_fault(name, order.output, outputs)
    if fault.part in _PINS:
        raise InputError(f"{name} is of a pin that this board does not have")
    fault.check_possible(config)
    return order


def fault_list(outputs: int, config: Config = _NO_OPTIONS) -> str:
    """Of the faults that are for an option, only those whose option is set."""

    def is_listed(fault: Fault) -> bool:
        possible = fault.part not in _PINS and outputs >= fault.min_outputs
        return possible and fault.option in (None, *config.options)

    return "\n".join(
        f"  {name:23} {fault.description}" for name, fault in _FAULTS.items() if is_listed(fault)
    )
