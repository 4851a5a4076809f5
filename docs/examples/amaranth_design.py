"""The unit inside a design of your own, built for an iCEBreaker by Amaranth's usual flow.

The design around it is small: the green LED shows that the unit runs, and the red one flashes
while it is latched. Give the folder to build in.
"""

import os
import sys
import sysconfig
from pathlib import Path

from amaranth import ClockDomain, Elaboratable, Instance, Module, Signal
from amaranth.build import Attrs, Pins, PinsN, Resource, Subsignal
from amaranth_boards.icebreaker import ICEBreakerPlatform

from hdl.config import load_config
from hdl.design import Design
from hdl.unit import SafeOutputUnit

OSCILLATOR_HZ = 6_000_000


def connector(number):
    """One channel's PMOD. Inputs are active low and pulled up, so that unplugged they read 0."""
    pmod = ("pmod", number)
    outputs = {"out": "1", "con": "2", "alive": "7"}
    inputs = {"readback": "3", "cmd": "4", "ack": "8"}
    return Resource(
        "channel",
        number,
        *(Subsignal(name, Pins(pin, dir="o", conn=pmod)) for name, pin in outputs.items()),
        *(
            Subsignal(name, PinsN(pin, dir="i", conn=pmod), Attrs(PULLUP=1))
            for name, pin in inputs.items()
        ),
        Attrs(IO_STANDARD="SB_LVCMOS"),
    )


class Card(Elaboratable):
    def elaborate(self, platform):
        m = Module()
        m.submodules.relay = relay = SafeOutputUnit(
            Design(load_config(outputs=1)),
            clock_hz=platform.default_clk_frequency,
            watchdog_hz=OSCILLATOR_HZ,
        )

        # The watchdog's clock must not come from the crystal that it watches.
        m.domains.watchdog = watchdog = ClockDomain(reset_less=True)
        m.submodules.oscillator = Instance(
            "SB_HFOSC", p_CLKHF_DIV="0b11", i_CLKHFPU=1, i_CLKHFEN=1, o_CLKHF=watchdog.clk
        )

        for number, side in enumerate("ab"):
            pins = platform.request("channel", number)
            for name in ("out", "con", "alive"):
                m.d.comb += getattr(pins, name).o.eq(getattr(relay, f"{side}_{name}"))
            for name in ("readback", "cmd", "ack"):
                m.d.comb += getattr(relay, f"{side}_{name}").eq(getattr(pins, name).i)

        time = Signal(22)
        m.d.watchdog += time.eq(time + 1)
        m.d.comb += [
            platform.request("led_g").o.eq(relay.a_running & relay.b_running),
            platform.request("led_r").o.eq((relay.a_failsafe | relay.b_failsafe) & time[-1]),
        ]
        return m


if __name__ == "__main__":
    # The tools that came with the package, unless you have chosen others.
    for tool in ("yosys", "nextpnr-ice40", "icepack"):
        program = Path(sysconfig.get_path("scripts"), f"yowasp-{tool}")
        os.environ.setdefault(tool.upper().replace("-", "_"), str(program))
    board = ICEBreakerPlatform()
    board.add_resources([connector(0), connector(1)])
    board.build(Card(), build_dir=sys.argv[1])
    print(f"Now run: safe-output check-netlist {Path(sys.argv[1], 'top.json')}")
