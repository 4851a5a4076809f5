"""The wires around one channel, as the faults now present have left them."""

from collections import defaultdict
from collections.abc import Iterable

from hdl.config import Config
from sim.rig.faults import DRIFT, LATE, Fault
from sim.rig.stage import Forcing, RelayFaults, SwitchFaults

_FORCED = {
    "stuck-high": "high",
    "stuck-on": "high",
    "cut": "high",
    "lost": "high",
    "stuck-low": "low",
    "stuck-off": "low",
    "inverted": "inverted",
}
_CLOCK_FACTORS = {"stopped": 0, "fast": 1 + DRIFT, "slow": 1 - DRIFT}


def probe_layout(outputs: int) -> list[tuple[str, int]]:
    """The name and the width of each signal that is recorded of every unit."""
    layout = [("sref", 1)]
    for side, light, dark in (("a", "s1", "s2"), ("b", "s4", "s3")):
        layout += [(f"{pin}_{side}", outputs) for pin in ("out", "con", "readback")]
        layout += [(light, outputs), (dark, outputs)]
        widths = {"alive": 1, "running": 1, "failsafe": 1, "state": 3, "strikes": 3}
        widths |= {"cause": 4, "cause_output": 4}
        layout += [(f"{pin}_{side}", width) for pin, width in widths.items()]
    return layout


def option_layout(config: Config) -> list[tuple[str, int]]:
    """The name and the width of each pin that the options add."""
    widths = dict.fromkeys(("feed_out", "feed_con", "feed_readback"), int(config.cutoff))
    widths["contact"] = config.outputs if config.contact_time_us else 0
    widths["isolated"] = config.outputs * config.isolates
    return [(f"{pin}_{side}", width) for side in "ab" for pin, width in widths.items() if width]


class Wiring:
    """Works out what reaches a channel's pins and its switches, given faults and their outputs.

    The cut-off is the bit after the last output's.
    """

    def __init__(self, outputs: int, faults: Iterable[tuple[Fault, int]] = ()) -> None:
        self._outputs = outputs
        self.forced: dict[str, Forcing] = defaultdict(Forcing)
        self._places: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._masks: dict[tuple[str, str], int] = defaultdict(int)
        self.clock_factor = 1.0
        self.sref_rate: str | None = None
        for fault, output in faults:
            if fault.kind in _FORCED:
                forcing, level = self.forced[fault.part], _FORCED[fault.kind]
                bit = 1 << output if fault.per_output else 1
                setattr(forcing, level, getattr(forcing, level) | bit)
            elif fault.part == "clock":
                self.clock_factor = _CLOCK_FACTORS[fault.kind]
            elif fault.part == "sref":
                self.sref_rate = fault.kind
            else:
                self._places[fault.part, fault.kind].append(output)
                self._masks[fault.part, fault.kind] |= 1 << output

    def switch_faults(self) -> SwitchFaults:
        bridges = [self._pair(output) for output in self._places["switch", "bridged"]]
        late = dict.fromkeys(self._places["switch", "opens-late"], LATE)
        bypassed = self._masks["feed", "bypassed"]
        return SwitchFaults(self.forced["switch"], self.forced["sensor"], bridges, late, bypassed)

    def relay_faults(self) -> RelayFaults:
        welded, open_coils = self._masks["relay", "welded"], self._masks["coil", "open"]
        return RelayFaults(welded, self.forced["relay"].high, open_coils)

    def out(self, out: int, peer_out: int) -> int:
        """What reaches the switches' drivers."""
        high, low = self._masks["out", "bridged-high"], self._masks["out", "bridged-low"]
        return self.forced["out"]((out | peer_out & high) & (peer_out | ~low))

    def gates(self, con: int, peer_con: int, peer_sensed: int, own_sensed: int) -> tuple[int, int]:
        """The enable and the input of the gate that each `readback` pin is wired to."""
        enable = self._swap("con", self.forced["con"](self._cross("con", con, peer_con)))
        sensed = self._cross("readback", peer_sensed, own_sensed)
        return self._swap("readback", enable), self._swap("readback", sensed)

    def drive(
        self, *, reset: int, sref: int, ack: int, cmd: int, gates: tuple[int, int], link_delay: int
    ) -> int:
        """The value of rig.sv's `drive` vector."""
        readback, link = self.forced["readback"], self.forced["link"]
        looped, replayed = self._places["link", "looped-back"], self._places["link", "replayed"]
        packed = link_delay
        for bit in (bool(replayed), bool(looped), link.inverted, link.low, link.high):
            packed = packed << 1 | bit
        for bits in (readback.inverted, readback.low, readback.high, *gates[::-1]):
            packed = packed << self._outputs + 1 | bits
        return (packed << self._outputs | cmd) << 3 | ack << 2 | sref << 1 | reset

    def _pair(self, output: int) -> int:
        return 1 << output | 1 << (output + 1) % self._outputs

    def _swap(self, part: str, value: int) -> int:
        for pair in map(self._pair, self._places[part, "swapped"]):
            if value & pair not in (0, pair):
                value ^= pair
        return value

    def _cross(self, part: str, right: int, wrong: int) -> int:
        mask = self._masks[part, "crossed"]
        return right & ~mask | wrong & mask
