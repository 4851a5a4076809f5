"""A model of the output stage and its relay, so that a bare board can show the unit at work.

Only `--demo` builds contain it.
"""

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from hdl.assembly import Assembly
from hdl.chip.pinout import Pad
from hdl.config import Config
from hdl.design import Design
from hdl.states import Side
from hdl.support.pins import BUTTON, INDICATION

# What the scope pins show, in the order in which they take a board's probe pins.
PROBES = (
    *("sref", "a_out", "b_out", "coil", "relay"),
    *("a_con", "a_readback", "b_con", "b_readback", "latched"),
)

PUMP_HOLD_US = 2000


def relay_travel_us(config: Config) -> int:
    """Of a modelled relay. It is well within `contact_time`, since dark pulses slow its rise."""
    if not config.contact_time_us:
        return config.relay_response_us
    return min(config.relay_response_us, max(config.contact_time_us // 2, 2 * config.pulse_us))


class StageSide(wiring.Signature):
    """A channel's wires to the stage, as the channel sees them."""

    def __init__(self, config: Config | None = None) -> None:
        wires = {"out": Out(1), "con": Out(1), "alive": Out(1), "readback": In(1)}
        if config and config.cutoff:
            wires |= {"feed_out": Out(1), "feed_con": Out(1), "feed_readback": In(1)}
        if config and config.contact_time_us:
            wires["contact"] = In(1)
        super().__init__(wires)


class DemoStage(wiring.Component):
    """Two switches with their charge pumps and read-back gates, a coil and a relay.

    It has the cut-offs and the break contacts too, if the configuration does.

    Members
    -------
    stuck_on
        Asynchronous: while high, switch A is closed whatever its channel asks.
    coil
        All the switches are closed. Each follows its `out` after a quarter of `settle`.
    relay
        Its armature travels up while `coil` is 1 and back while it is 0, for `relay_travel_us`.
    """

    def __init__(self, config: Config, clock_hz: int) -> None:
        sides = {side.value: In(StageSide(config)) for side in Side}
        super().__init__(sides | {"stuck_on": In(1), "coil": Out(1), "relay": Out(1)})
        self._config = config
        self._clock_hz = clock_hz

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        stuck_on = Signal()
        m.submodules.stuck_on_sync = FFSynchronizer(self.stuck_on, stuck_on)

        closed, delay = {}, self._config.settle_us / 4
        for side in Side:
            wires, peer = getattr(self, side), getattr(self, side.peer)
            pump = self._pump(m, wires.alive, f"{side}_pump")
            closed[side] = self._lag(m, wires.out & pump, delay, f"{side}_switch")
            if side is Side.A:
                closed[side] |= stuck_on
            if self._config.cutoff:
                fed = self._lag(m, wires.feed_out & pump, delay, f"{side}_cutoff")
                m.d.comb += peer.feed_readback.eq(peer.feed_con & fed)
                closed[side] &= fed
            m.d.comb += peer.readback.eq(peer.con & closed[side])
            if self._config.contact_time_us:
                m.d.comb += wires.contact.eq(~self.relay)
        m.d.comb += self.coil.eq(closed[Side.A] & closed[Side.B])
        self._move_armature(m)
        return m

    def _move_armature(self, m: Module) -> None:
        full = self._clocks(relay_travel_us(self._config))
        travel = Signal(range(full + 1))
        with m.If(travel == Mux(self.coil, full, 0)):
            m.d.sync += self.relay.eq(self.coil)
        with m.Else():
            m.d.sync += travel.eq(travel + Mux(self.coil, 1, -1))

    def _clocks(self, microseconds: float) -> int:
        return round(microseconds * self._clock_hz / 10**6)

    def _pump(self, m: Module, alive: Value, name: str) -> Value:
        """High while `alive` keeps toggling."""
        full = self._clocks(PUMP_HOLD_US)
        charge = Signal(range(full + 1), name=f"{name}_charge")
        before = Signal(name=f"{name}_before")
        m.d.sync += before.eq(alive)
        with m.If(alive != before):
            m.d.sync += charge.eq(full)
        with m.Elif(charge.any()):
            m.d.sync += charge.eq(charge - 1)
        return charge.any()

    def _lag(self, m: Module, level: Value, microseconds: float, name: str) -> Value:
        """Takes each value of `level` that lasts this long."""
        limit = max(self._clocks(microseconds), 1)
        waited = Signal(range(limit), name=f"{name}_waited")
        follower = Signal(name=name)
        with m.If(level == follower):
            m.d.sync += waited.eq(0)
        with m.Elif(waited == limit - 1):
            m.d.sync += [follower.eq(level), waited.eq(0)]
        with m.Else():
            m.d.sync += waited.eq(waited + 1)
        return follower


class Demo(Elaboratable):
    """A `DemoStage` for each unit. The fault button and the probes are on the first unit's.

    `nets` are the assembly's members that it stands in for.
    """

    def __init__(self, design: Design, assembly: Assembly, clock_hz: int) -> None:
        self._assembly = assembly
        self._stages = {unit: DemoStage(design.config, clock_hz) for unit in assembly.units}
        buttons = ("cmd", "ack") * (design.commands == "pins")
        self._buttons = {name: Signal(name=f"{name}_button") for name in buttons}
        self._wires = StageSide(design.config).members
        inside = {"sref", "running", "failsafe", "isolated", *self._wires, *buttons}
        self.nets = {nets[name] for nets in assembly.nets.values() for name in inside & {*nets}}

    def pads(self) -> list[Pad]:
        unit, first = next(iter(self._stages.items()))
        a, b = (self._assembly.channels[unit + side] for side in Side)
        relay = Cat(stage.relay for stage in self._stages.values()).any()
        shown = {"sref": a.sref, "coil": first.coil, "relay": relay}
        shown["latched"] = a.failsafe | b.failsafe
        for side, channel in zip(Side, (a, b), strict=True):
            shown |= {f"{side}_{name}": getattr(channel, name) for name in StageSide().members}
        buttons = self._buttons | {"fault": first.stuck_on}
        return [
            *(Pad(f"{name}_button", BUTTON, value) for name, value in buttons.items()),
            *(Pad(f"probe_{name}", INDICATION, shown[name], "probe") for name in PROBES),
            Pad("relay_led", INDICATION, relay),
        ]

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        for unit, stage in self._stages.items():
            m.submodules[f"{unit}stage"] = stage
            for side in Side:
                for name, button in self._buttons.items():
                    m.d.comb += getattr(self._assembly, f"{unit}{side}_{name}").eq(button)
                for name, member in self._wires.items():
                    pin = getattr(self._assembly, f"{unit}{side}_{name}")
                    wire = getattr(getattr(stage, side), name)
                    m.d.comb += pin.eq(wire) if member.flow is In else wire.eq(pin)
        return m
