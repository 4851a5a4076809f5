"""The five rigs, their setups and their runners, each as a case of the one rig."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from hdl._released.parts import design_of
from hdl.apps.source import Application
from hdl.config import Config
from hdl.design import Design
from hdl.host.settings import PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.modes import UNITS, Redundancy
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import Story, StoryName
from sim.rig import bench, observer, rig
from sim.rig.ethernet.network import Network
from sim.rig.hosts import Hosts
from sim.rig.setup import Parts
from sim.rig.setup import Setup as _Setup
from sim.rig.site import Site
from sim.rig.stage import SIDES
from sim.rig.track.track import Track
from sim.scenario import player


def _current(setup: Any, **changes: Any) -> _Setup:
    return _Setup(**{each.name: getattr(setup, each.name) for each in fields(_Setup)} | changes)


@dataclass(frozen=True)
class _ConfigFirst:
    config: Config = Config()  # noqa: RUF009


@dataclass(frozen=True)
class Setup(_Setup, _ConfigFirst):
    config: Config = Config()  # noqa: RUF009
    design: Design = field(init=False)

    def __post_init__(self) -> None:
        parts = (getattr(self, name, None) for name in ("port", "ethernet"))
        vars(self)["design"] = design_of(self.config, *parts)


@dataclass(frozen=True)
class EthernetSetup(Setup):
    ethernet: EthernetSettings = field(default_factory=EthernetSettings)


@dataclass(frozen=True)
class HostedSetup(Setup):
    port: PortSettings = field(default_factory=lambda: PortSettings(serial=True))
    shared: bool = False
    build: int = 0
    line_names = property(lambda self: ("ab",) if self.shared else SIDES)

    def __post_init__(self) -> None:
        design = replace(design_of(self.config, self.port), uart="usb" if self.shared else "own")
        vars(self).update(design=design, build_id=self.build)


@dataclass(frozen=True)
class PairSetup:
    mode: Redundancy
    config: Config = field(default_factory=Config)
    parts: Parts = field(default_factory=Parts)
    lag: float = 0.3
    reference_error: float = 50e-6

    def of_unit(self, unit: int) -> _Setup:
        return _converted(self).units[unit]


@dataclass(frozen=True)
class TrackSetup:
    site: Site
    unit: Any = None

    @property
    def clocks_hz(self) -> dict[str, int]:
        ends = enumerate(self.site.ends, 1)
        slow = {f"{end}{side}": each.least_clock_hz for end, each in ends for side in SIDES}
        real = {f"1{s}": round(getattr(self.unit, f"clock_{s}_hz")) for s in SIDES if self.unit}
        return slow | real


def _converted(setup: Any) -> _Setup:
    if isinstance(setup, PairSetup):
        unlike: Any = {"partner_lag": setup.lag, "partner_error": setup.reference_error}
        return _Setup(Design(setup.config, redundancy=setup.mode), setup.parts, **unlike)
    if isinstance(setup, TrackSetup) and setup.unit:
        design = replace(setup.unit.design, commands=Application(setup.site.ends[0]))
        return _current(setup.unit, design=design, site=setup.site)
    return _Setup(site=setup.site) if isinstance(setup, TrackSetup) else _current(setup)


class Rig(rig.Rig):
    lines = property(lambda self: self.part(Hosts).lines)
    ports = property(lambda self: self.part(Network).ports)
    delays = property(
        lambda self: self.part(Network).delays,
        lambda self, delays: setattr(self.part(Network), "delays", delays),
    )

    def __init__(self, dut: Any, setup: Any, trace: Any = None) -> None:
        super().__init__(dut, _converted(setup), bench.pins_of(_converted(setup)))
        self.setup = setup
        if trace:
            trace.changes = self.trace.changes

    def check_conditions(self) -> None:
        observer.check_conditions()

    def tap_link(self) -> None:
        self.set_pin("link_tapped", 1)

    def strap(self, unit: int) -> None:
        self.set_pin("second", unit - 1)

    def what_if(self, story: Story, *arguments: Any) -> Any:
        return observer.Observer.what_if(self, story, *arguments)


EthernetRig = HostedRig = Rig


class UnitRig(Rig):
    def __new__(cls, dut: Any, setup: PairSetup, unit: int, trace: Any) -> Any:
        return Rig(dut, setup, trace).units[unit]


class PairRig(Rig):
    def command(self, outputs: int, units: Iterable[Any] = UNITS) -> None:
        for unit in units:
            self.units[unit].set_pin("cmd", outputs)

    def _narrowed_to(self, unit: Any) -> Any:
        narrowed: Any = super()._narrowed_to(unit)
        narrowed.__class__ = Rig
        return narrowed


class TrackRig(Track):
    what_if: Any = Rig.what_if

    def __new__(cls, dut: Any, setup: TrackSetup) -> Any:
        whole = Rig(dut, _converted(setup))
        vars(whole.track).update(setup=setup, unit=whole.units.get(1), rig=whole)
        return whole.track


def exported(
    part: str,
    config: Config,
    clock_hz: float,
    port: Any = None,
    ethernet: Any = None,
    redundancy: Any = None,
) -> str:
    return bench.exported(design_of(config, port, ethernet, redundancy), part, clock_hz)


def rig_bench(setup: Any, port: Any = None, ethernet: Any = None, redundancy: Any = None) -> Bench:
    design = design_of(setup.config, port, ethernet, redundancy)
    return bench.bench_for(_current(setup, design=design))


def track_bench(setup: Any) -> Bench:
    return bench.bench_for(_converted(setup))


async def told_on_a_rig(dut: Any, setup: Any, story: StoryName, arguments: Any) -> Any:
    kind = {PairSetup: PairRig, TrackSetup: TrackRig}.get(type(setup), Rig)
    return await story.load()(kind(dut, setup), **arguments)


def run_story(
    story: Story,
    setup: Any,
    *,
    simulator: str | None = None,
    all_signals_in: Path | None = None,
    **arguments: Any,
) -> Any:
    built = replace(track_bench(setup), traced=all_signals_in is not None)
    request = (setup, StoryName.of(story), arguments)
    return simulate(built, told_on_a_rig, *request, simulator=simulator, folder=all_signals_in)


ethernet_bench = pair_bench = track_bench
run_ethernet_story = run_hosted_story = run_pair_story = run_track_story = run_story


def play_over_ethernet(scenario: Any, delay: int) -> Any:
    scenario = replace(scenario, link="ethernet")
    run = player.play(scenario, _Setup(scenario.design, scenario.parts, link_delay=delay))
    return run, run.traffic


def play(scenario: Any, unit: Any = None) -> Any:
    return player.play(scenario, _converted(TrackSetup(scenario.site, unit)))


async def perform(rig: Any, scenario: Any) -> Any:
    return await player.perform(rig.rig, scenario)
