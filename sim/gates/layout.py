"""Where each bit of a lane's state lies, and the numbers that the bench is built with."""

from dataclasses import dataclass
from enum import IntFlag, auto

from hdl.states import Side
from sim.engine.clock import US
from sim.gates.circuit import Circuit
from sim.rig.stage import stage_parts

SLOW_TICK_US = 100  # times the pumps, and how long a relay is up uncommanded


class Stimulus(IntFlag):
    """What is done to every lane alike."""

    NONE = 0
    CMD_A = auto()
    CMD_B = auto()
    SWITCH_A_STUCK_ON = auto()
    SWITCH_B_STUCK_ON = auto()
    LINK_TO_A_CUT = auto()
    LINK_TO_B_CUT = auto()
    REFERENCE_STOPPED = auto()
    CRYSTAL_STOPPED = auto()
    OSCILLATOR_STOPPED = auto()
    ACKNOWLEDGE = auto()
    CUTOFF_A_STUCK_ON = auto()
    CUTOFF_B_STUCK_ON = auto()
    CONTACTS_OPEN = auto()
    BOTH_COMMANDS = CMD_A | CMD_B


@dataclass(frozen=True)
class Register:
    """Flip-flops with one clock and one enable, which are evaluated together or not at all."""

    clock: int
    enable: int | None
    nets: tuple[int, ...]


class Layout:
    """A lane's state is a column of bits: the flip-flops, the pins, and then the bench's own.

    Attributes
    ----------
    row:
        By net for flip-flops and pins, and by name for pins and for what `bench.c` keeps.
    site:
        The place in the fault masks of each net that can be stuck.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.registers = _registers(circuit)
        nets = [net for register in self.registers for net in register.nets]
        pins = circuit.outputs | circuit.inputs
        self.row: dict[int | str, int] = {net: i for i, net in enumerate([*nets, *pins.values()])}
        self.row |= {name: self.row[net] for name, net in pins.items()}
        self.rows = self.chip_rows = len(nets) + len(pins)
        # In order of use, so that the masks of one register lie together in the processor's cache.
        read = [source for net in nets for source in circuit.flip_flops[net].inputs]
        used = [*nets, *circuit.cone([*read, *circuit.outputs.values()]), *circuit.clock_nets]
        self.site = {net: i for i, net in enumerate(dict.fromkeys(used)) if net > 0}
        self.sites = max(self.site.values()) + 1
        self.constants = _constants(circuit)
        for name, width in _bench_rows(self.constants).items():
            self.row[name] = self.rows
            self.rows += width

    def clocks(self, microseconds: float) -> int:
        """The crystal's cycles in the nearest whole number of microseconds."""
        return round(microseconds) * self.constants["CLOCKS_PER_US"]

    def header(self) -> str:
        names = {name.upper(): row for name, row in self.row.items() if isinstance(name, str)}
        names |= {name: flag.value for name, flag in Stimulus.__members__.items()}
        names |= {"ROWS": self.rows, "CHIP_ROWS": self.chip_rows, **self.constants}
        names["FLIP_FLOPS"] = len(self.circuit.flip_flops)
        return "".join(f"#define {name} {value}\n" for name, value in names.items())


def _registers(circuit: Circuit) -> list[Register]:
    groups: dict[tuple[int, int | None, str, str], list[int]] = {}
    for net in sorted(circuit.flip_flops, key=lambda net: (circuit.names[net].block, net)):
        flip_flop, name = circuit.flip_flops[net], circuit.names[net]
        wire = "" if flip_flop.enable else name.wire
        groups.setdefault((flip_flop.clock, flip_flop.enable, name.block, wire), []).append(net)
    return [Register(clock, enable, tuple(nets)) for (clock, enable, *_), nets in groups.items()]


def _constants(circuit: Circuit) -> dict[str, int]:
    config, board = circuit.target.config, circuit.target.board
    parts = stage_parts(config)
    # `retest` hastens only what follows a stuck switch.
    reaction_us = config.unretested_reaction_us + config.input_filter_us - 1
    return {
        "CLOCKS_PER_US": board.clock_hz // 10**6,
        "CLOCKS_PER_OSCILLATION": board.clock_hz // board.family.oscillator_hz,
        "CUTOFF": int(config.cutoff),
        "CONTACTS": int(config.contact_time_us > 0),
        "OUTPUT_PINS": len(circuit.outputs),
        "SLOW_TICK_US": SLOW_TICK_US,
        "SWITCH_ON_US": parts.switch_on // US,
        "SWITCH_OFF_US": parts.switch_off // US,
        "RELAY_TRAVEL_US": parts.relay_release // US,
        "PUMP_FILL_TICKS": parts.pump_fill // US // SLOW_TICK_US,
        "PUMP_HOLD_TICKS": parts.pump_hold // US // SLOW_TICK_US,
        "REACTION_TICKS": (reaction_us + parts.relay_release // US) // SLOW_TICK_US,
    }


def _bench_rows(constants: dict[str, int]) -> dict[str, int]:
    """The width of each. What both sides have comes as A's, and then B's."""
    each_side = dict.fromkeys(("closed", "sensed", "edge", "powered", "toggled", "ran"), 1) | {
        "gated": constants["SWITCH_OFF_US"] + 1,
        "filled": constants["PUMP_FILL_TICKS"].bit_length(),
        "charge": constants["PUMP_HOLD_TICKS"].bit_length(),
    }
    if constants["CUTOFF"]:
        each_side |= {f"feed_{name}": each_side[name] for name in ("closed", "sensed", "gated")}
    return (
        {f"{side}_{name}": width for name, width in each_side.items() for side in Side}
        | dict.fromkeys(("relay", "was_live", "was_up", "let_go", "dangerous"), 1)
        | {"travel": constants["RELAY_TRAVEL_US"].bit_length()}
        | {"uncommanded": constants["REACTION_TICKS"].bit_length()}
    )
