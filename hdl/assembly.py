"""From a `Design` to one component: its parts, and each channel's reset and watchdog."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

from amaranth import ClockDomain, ClockSignal, Const, DomainRenamer, Module, Mux, Value
from amaranth.hdl import UnusedElaboratable
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel import Channel
from hdl.channel.power_on import PowerOnReset
from hdl.channel.reference import Reference
from hdl.channel.watchdog import Watchdog
from hdl.design import Design
from hdl.host.port import Port
from hdl.redundancy.sharing import Partner
from hdl.states import Cause, Side, State
from hdl.support.pins import INDICATION, Wiring

# At least this long, so that the internal oscillator has had its 100 us to start.
POWER_ON_RESET_US = 300
_LEAST_BEATS = 4  # of the watchdog, whose first is cut short and gets no answer
# The other parts start as they are configured.
_WITH_A_RESET = ("channel", "partner")

# An assembly is often made only to see what pins it has.
warnings.filterwarnings("ignore", category=UnusedElaboratable, module=r".*[/\\]hdl[/\\]")


def _ends(part: wiring.Component) -> Iterator[tuple[str, wiring.Member, Value]]:
    """Each port by its own name, however deep it lies, unless the part has an alias for it."""
    for (*_, name), member, value in part.signature.flatten(part):
        yield getattr(part, "aliases", {}).get(name, name), member, value


class ChannelAssembly(wiring.Component):
    """One channel with the parts that a design gives it: all that it must not share with another.

    Each part's input is driven by the output of that name in another part. Of the members in the
    parts' `wirings`, the outputs and the inputs that are left become this component's. A part
    may also ask for `intact`: the channel runs, and has no output isolated.

    With `oscillator_hz`, the channel has its power-on reset and its watchdog. `sync` is then the
    crystal and `oscillator` the chip's own, and neither needs a reset. While the watchdog is
    tripped, all members but `strikes` read as latched, even with no crystal.
    """

    def __init__(
        self, design: Design, side: Side, clock_hz: float, oscillator_hz: int | None = None
    ) -> None:
        config = design.config
        self._channel = Channel(
            config,
            side,
            clock_hz,
            watched=bool(oscillator_hz),
            reporting=True,
            carrier=design.carrier,
            redundant=bool(design.redundancy),
        )
        self.parts: dict[str, wiring.Component] = {"channel": self._channel}
        if design.port:
            self.parts["port"] = Port(config.outputs, side, clock_hz, design.port, config)
        if design.redundancy:
            self.parts["partner"] = Partner(config, side, clock_hz, design.redundancy)
        if design.source:
            self.parts["app"] = design.source.part(side, clock_hz)
        self._clock_hz, self._oscillator_hz = clock_hz, oscillator_hz

        self._ends = [end for part in self.parts.values() for end in _ends(part)]
        self._drivers = {name: value for name, member, value in self._ends if member.flow is Out}
        running = self._channel.running
        self._drivers["intact"] = (
            running & ~self._channel.isolated.any() if config.isolates else running
        )
        self.wirings: dict[str, Wiring] = {}
        self.meanings: dict[str, dict[str, str]] = {}
        members = {}
        for part in self.parts.values():
            self.meanings |= getattr(part, "meanings", {})
            own = {name: member for name, member, _ in _ends(part)}
            for name, how in part.wirings.items():
                if own[name].flow is Out or name not in self._drivers:
                    members[name], self.wirings[name] = own[name], how
        self._check_joints()
        super().__init__(members)

    def _check_joints(self) -> None:
        """A misnamed member of a new part would otherwise read 0, or override another, unseen."""
        outputs = [name for name, member, _ in self._ends if member.flow is Out]
        for name, _, _ in self._ends:
            if outputs.count(name) > 1:
                raise ValueError(f"two parts drive `{name}`")
            if name not in (*self._drivers, *self.wirings, "watchdog"):
                raise ValueError(f"no part drives `{name}`, and it has no wiring to make it a pin")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, part in self.parts.items():
            is_reset = self._oscillator_hz and name in _WITH_A_RESET
            m.submodules[name] = DomainRenamer("channel")(part) if is_reset else part
        for name, member, value in self._ends:
            if member.flow is In and name in self._drivers:
                m.d.comb += value.eq(self._drivers[name])
            elif name in self.wirings:
                pin = getattr(self, name)
                m.d.comb += value.eq(pin) if member.flow is In else pin.eq(value)
        if self._oscillator_hz:
            self._watch(m, self._oscillator_hz)
        return m

    def _watch(self, m: Module, oscillator_hz: int) -> None:
        channel, clock_hz = self._channel, round(self._clock_hz)
        m.submodules.clock_watchdog = watchdog = Watchdog(clock_hz, oscillator_hz)
        beats = max(POWER_ON_RESET_US * clock_hz / 10**6 / watchdog.beat_clocks, _LEAST_BEATS)
        m.submodules.power_on = power_on = PowerOnReset(stages=math.ceil(math.log2(beats)))
        m.domains.channel = domain = ClockDomain(local=True)
        m.d.comb += [
            power_on.tick.eq(watchdog.beat),
            domain.clk.eq(ClockSignal()),
            domain.rst.eq(power_on.reset),
            channel.watchdog.eq(watchdog.fault),
        ]
        # Registered, so that the oscillator's side never samples a glitch.
        m.d.sync += watchdog.held.eq(channel.failsafe | power_on.reset)

        with m.If(watchdog.tripped):
            for name, member in self.signature.members.items():
                if self.wirings[name].silenced:
                    m.d.comb += getattr(self, name).eq(member.init or 0)
            m.d.comb += [
                self.failsafe.eq(1),
                self.state.eq(State.LATCHED),
                self.cause.eq(Mux(channel.failsafe, channel.cause, Cause.CLOCK_OR_WATCHDOG)),
            ]


class Assembly(wiring.Component):
    """The channels of one chip, the wires between them, and with each A its unit's reference.

    Members are the channels', named like `a_out`, or `u2_a_out` with two units; but what a unit or
    the chip shares has no such prefix, and what joins two channels here is not among them.
    A redundant unit has its partner beside it, unless it is to be `alone`.

    Attributes
    ----------
    channels, references:
        By the names of their submodules, such as `a` and `reference`.
    nets:
        For each channel, the name of the net on each of its members.
    """

    def __init__(
        self,
        design: Design,
        clock_hz: float,
        oscillator_hz: int | None = None,
        *,
        alone: bool = False,
    ) -> None:
        self.units = ["u1_", "u2_"] if design.units > 1 and not alone else [""]
        self.channels: dict[str, ChannelAssembly] = {}
        self.references: dict[str, Reference] = {}
        self.nets: dict[str, dict[str, str]] = {}
        self._drivers: dict[str, Value] = {}
        self.wirings: dict[str, Wiring] = {}
        members = {}
        for number, unit in enumerate(self.units):
            for side in design.sides:
                own = replace(design, channel=side, demo=False, address=design.address + number)
                channel = ChannelAssembly(own, side, clock_hz, oscillator_hz)
                self.channels[unit + side], nets = channel, self.nets.setdefault(unit + side, {})
                for name, member in channel.signature.members.items():
                    nets[name] = net = self._net(design, number, side, name, channel.wirings[name])
                    members[net], self.wirings[net] = member, channel.wirings[name]
                    if member.flow is Out:
                        self._drivers[net] = getattr(channel, name)
                if len(self.units) > 1:
                    self._drivers[nets["second"]] = Const(number)

        for channel_name, channel in self.channels.items():
            for name, net in self.nets[channel_name].items():
                if channel.wirings[name].direction == "in" and net in self._drivers:
                    del members[net], self.wirings[net]
        for unit in self.units if Side.A in design.sides else ():
            self.references[f"{unit}reference"] = reference = Reference(design.config, clock_hz)
            self._drivers[f"{unit}sref"] = reference.sref
            members[f"{unit}sref"], self.wirings[f"{unit}sref"] = Out(1), INDICATION
        super().__init__(members)

    def _net(self, design: Design, number: int, side: Side, name: str, how: Wiring) -> str:
        unit = self.units[number]
        if how.from_peer and side.peer in design.sides:
            return f"{unit}{side.peer}_{how.from_peer}"
        if how.from_partner and len(self.units) > 1:
            return f"{self.units[1 - number]}{side}_{how.from_partner}"
        return {"channel": f"{unit}{side}_", "unit": unit, "chip": ""}[how.shared_by] + name

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, part in (self.references | self.channels).items():
            m.submodules[name] = part
        for channel_name, channel in self.channels.items():
            for name, net in self.nets[channel_name].items():
                if channel.wirings[name].direction == "in":
                    source = self._drivers[net] if net in self._drivers else getattr(self, net)
                    m.d.comb += getattr(channel, name).eq(source)
        for net, driver in self._drivers.items():
            if net in self.wirings:
                m.d.comb += getattr(self, net).eq(driver)
        return m


def assemble(design: Design, clock_hz: float, oscillator_hz: int | None = None) -> Assembly:
    """The whole design as one component, with no vendor's primitive in it."""
    return Assembly(design, clock_hz, oscillator_hz)
