"""What differs between the FPGA families: tools, cell names, pulls and the internal oscillator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from amaranth import Instance, Signal


@dataclass(frozen=True, kw_only=True)
class Family:
    oscillator: Callable[[Signal], Instance] | None  # drives the signal that it is given
    oscillator_hz: int
    fastest_hz: int = 50_000_000  # that every design meets with room to spare
    pin_attributes: Mapping[str, str]
    pull_attributes: Mapping[str, Mapping[str, str | int]]  # by "up" and "down"

    synthesis: str
    flip_flop: str  # every flip-flop's cell type starts with this
    logic_cell: str  # the line of nextpnr's utilisation that counts logic cells

    placer: str
    placer_options: tuple[str, ...]  # shortcuts, taken if no clock is above `fastest_hz`
    constraints: str  # both nextpnr's option and the file's suffix
    layout_option: str
    packer: str
    packer_options: tuple[str, ...]
    bitstream_suffix: str

    def divider(self, clock_hz: int) -> int:
        """The least power of two that makes a clock slow enough for the logic."""
        return 1 << ((clock_hz - 1) // self.fastest_hz).bit_length()


ICE40 = Family(
    oscillator=lambda clock: Instance(
        "SB_HFOSC", p_CLKHF_DIV="0b11", i_CLKHFPU=1, i_CLKHFEN=1, o_CLKHF=clock
    ),
    oscillator_hz=48_000_000 // 8,
    fastest_hz=20_000_000,
    pin_attributes={"IO_STANDARD": "SB_LVCMOS"},
    pull_attributes={"up": {"PULLUP": 1}, "down": {}},  # the board must pull down
    synthesis="synth_ice40 -device u",
    flip_flop="SB_DFF",
    logic_cell="ICESTORM_LC",
    placer="nextpnr-ice40",
    # Placing for timing takes twice as long, and a slow clock is met without.
    placer_options=("--no-tmdriv",),
    constraints="pcf",
    layout_option="--asc",
    packer="icepack",
    packer_options=(),
    bitstream_suffix=".bin",
)

ECP5 = Family(
    oscillator=lambda clock: Instance("OSCG", p_DIV=64, o_OSC=clock),
    oscillator_hz=310_000_000 // 64,
    pin_attributes={"IO_TYPE": "LVCMOS33"},
    pull_attributes={"up": {"PULLMODE": "UP"}, "down": {"PULLMODE": "DOWN"}},
    synthesis="synth_ecp5",
    flip_flop="TRELLIS_FF",
    logic_cell="TRELLIS_COMB",
    placer="nextpnr-ecp5",
    placer_options=(),
    constraints="lpf",
    layout_option="--textcfg",
    packer="ecppack",
    packer_options=("--compress",),
    bitstream_suffix=".bit",
)

FAMILIES = (ICE40, ECP5)
