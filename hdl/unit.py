"""The whole unit as a component of your own Amaranth design."""

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Value
from amaranth.build import Platform
from amaranth.lib import wiring

from hdl.design import Design
from hdl.flow.export import Export
from hdl.support.pins import carried


class SafeOutputUnit(wiring.Component):
    """Both channels, each with its power-on reset and its watchdog, and the reference.

    It takes the clocks of two domains, `sync` at `clock_hz` and `watchdog` at `watchdog_hz`, which
    must have different sources. It ignores their resets, since a reset would clear a latch.

    Its members are the ports of the Verilog module `safe_output_unit`, such as `a_cmd` and `b_out`.
    Inputs are asynchronous, but for those of an Ethernet PHY. Outputs change with either clock.

    Built for a platform, it is that Verilog, whose attributes keep synthesis from merging the
    channels; a design that has several must give each the same arguments. With no platform it is
    plain logic for Amaranth's simulator, **which nothing keeps apart**.
    """

    def __init__(self, design: Design, *, clock_hz: float, watchdog_hz: int) -> None:
        self._export = Export(design, "unit", clock_hz, watchdog_hz)
        super().__init__(self._export.assembly.signature)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        export, members = self._export, self.signature.members
        clocks = {"clk": ClockSignal(), "watchdog_clk": ClockSignal("watchdog")}
        if platform is None:
            for name, clock in clocks.items():
                m.domains += (domain := ClockDomain(name, reset_less=True, local=True))
                m.d.comb += domain.clk.eq(clock)
            renamed = DomainRenamer({"sync": "clk", "oscillator": "watchdog_clk"})
            m.submodules.unit = renamed(export.assembly)
            m.d.comb += carried(self, export.assembly, members)
            return m
        platform.add_file(f"{export.name}.v", export.verilog())
        nets = clocks | {name: Value.cast(getattr(self, name)) for name in members}
        ports = ((port.direction[0], port.name, nets[port.name]) for port in export.ports)
        m.submodules.unit = Instance(export.name, *ports)
        return m
