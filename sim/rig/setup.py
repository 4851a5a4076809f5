"""What stands on the rig: a design, and the healthy differences between one build and the next."""

from dataclasses import KW_ONLY, dataclass, field, replace

from hdl.config import Config
from hdl.design import Design
from hdl.redundancy.modes import UNITS
from hdl.states import Side
from sim.engine.trace import MS, US
from sim.rig.site import Site

REFERENCE_CLOCK_HZ = 12e6


@dataclass(frozen=True, kw_only=True)
class Parts:
    """The stage's delays, in nanoseconds."""

    switch_on: int = 8 * US
    switch_off: int = 10 * US
    optocoupler: int = 1 * US
    pump_fill: int = 10 * MS
    """Of `alive` toggling, before the switches can close."""
    pump_hold: int = 5 * MS
    """After the last edge of `alive`, before they open."""
    relay_operate: int = 1 * MS
    relay_release: int = 1 * MS


@dataclass(frozen=True)
class Setup:
    design: Design = field(default_factory=Design)
    parts: Parts = field(default_factory=Parts)
    clock_a_hz: float = 12e6
    clock_b_hz: float = 12e6
    clock_b_ppm: float = 100
    """How fast B's crystal runs, so that the two channels pass through every relative phase."""
    reference_error: float = 0
    """How much longer than nominal the reference's period is, as a fraction."""
    link_delay: int = 0
    """In nanoseconds. On a network, from a packet's last bit into it to its first bit out."""
    _: KW_ONLY
    partner_lag: float = 0.3
    """How many periods after unit 1's reference unit 2's starts."""
    partner_error: float = 50e-6
    """Unit 2's `reference_error`."""
    build_id: int = 0
    """What the ports report as the build."""
    site: Site | None = None
    """The track. The design stands at end 1 if it has the application. Other ends are modelled."""

    @property
    def config(self) -> Config:
        return self.design.config

    @property
    def units(self) -> dict[int, "Setup"]:
        """Those that are simulated from Verilog. No two crystals of a pair agree."""
        if self.site and not self.design.source:
            return {}
        if not self.design.redundancy:
            return {1: self}
        second = replace(
            self,
            design=replace(self.design, channel=Side.A, address=self.design.address + 1),
            clock_b_ppm=self.clock_b_ppm - 70,
            reference_error=self.partner_error,
        )
        return dict(zip(UNITS, (self, second), strict=True))
