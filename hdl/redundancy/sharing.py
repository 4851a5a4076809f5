"""What a channel of one of two units has beside it, on the `duty` port of its votes."""

from dataclasses import replace
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.spike_filter import SpikeFilter
from hdl.channel.timebase import Timebase
from hdl.channel.vote import Duty
from hdl.config import Config
from hdl.redundancy.modes import Redundancy
from hdl.redundancy.partner import PartnerLink
from hdl.redundancy.rejoining import Rejoining
from hdl.redundancy.selector import Selector
from hdl.states import Side
from hdl.support.pins import CONTACT, FROM_PEER, INDICATION, OPTIONAL, Wiring

PARTNER_PINS = {
    "second": In(1),
    "partner_rx": In(1),
    "partner_tx": Out(1, init=1),
    "on_duty": Out(1),
    "partner_ready": Out(1),
}


class Partner(wiring.Component):
    """Decides when its channel stands by, and which outputs it inherits.

    Attributes
    ----------
    running, duty:
        The channel's.
    second:
        Tied to 0 in unit 1, and to 1 in unit 2.
    partner_rx, partner_tx:
        From and to the same channel of the other unit.
    on_duty:
        Running, and not standing by. A unit drives when both its channels are.
    partner_ready:
        The partner is heard, and is running.
    """

    wirings: ClassVar[dict[str, Wiring]] = {
        "second": replace(CONTACT, external="to ground in unit 2"),
        "partner_rx": replace(FROM_PEER, from_partner="partner_tx"),
        "partner_tx": replace(INDICATION, silenced=True),
        "on_duty": replace(OPTIONAL, silenced=True),
        "partner_ready": replace(INDICATION, silenced=True),
    }
    meanings: ClassVar[dict[str, dict[str, str]]] = {
        "Redundancy": {
            "second": "0 in unit 1, and 1 in unit 2",
            "partner_rx": "from partner_tx of the same channel of the other unit",
            "partner_tx": "250 kbaud, idle high",
            "on_duty": "running, and not standing by",
            "partner_ready": "the partner is heard, and is running",
        }
    }

    def __init__(self, config: Config, side: Side, clock_hz: float, mode: Redundancy) -> None:
        self._config, self._clock_hz, self._mode = config, clock_hz, mode
        # The units of a pair need not have the same options.
        self.link = PartnerLink(config.without_options(), side, mode)
        self.rejoining = Rejoining(config.outputs)
        super().__init__({"running": In(1), "duty": In(Duty(config.outputs)), **PARTNER_PINS})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        outputs, duty = self._config.outputs, self.duty
        m.submodules.timebase = timebase = Timebase(self._clock_hz)
        m.submodules.filter = pins = SpikeFilter(2, jitters=timebase.jitters)
        m.submodules.link = link = self.link
        m.submodules.rejoining = rejoining = self.rejoining

        m.d.comb += [
            pins.sample.eq(timebase.sample),
            pins.raw.eq(Cat(self.partner_rx, self.second)),
            Cat(link.rx, link.second).eq(pins.filtered),
            link.tick.eq(timebase.tick),
            link.own.running.eq(self.running),
            link.own.on_duty.eq(self.on_duty),
            rejoining.running.eq(self.running),
            rejoining.sent.eq(link.sent),
            rejoining.updated.eq(link.updated),
            rejoining.trusted.eq(link.trusted),
            rejoining.driven.eq(link.partner.driven),
            self.partner_tx.eq(link.tx),
            self.partner_ready.eq(link.partner.running),
            # A partner that is not heard may still be at work, on the same commands.
            duty.shared.eq(link.partner.driven | Mux(link.trusted, 0, duty.commanded)),
            duty.inherited.eq(rejoining.inherited),
            duty.standby.eq(~self.on_duty.replicate(outputs)),
        ]
        m.d.sync += [
            link.own.offered.eq(~duty.standby & duty.armed & duty.peer_armed),
            link.own.driven.eq(duty.driven),
        ]

        if self._mode is Redundancy.PARALLEL:
            m.d.comb += self.on_duty.eq(self.running)
            return m
        m.submodules.selector = selector = Selector(outputs)
        m.d.comb += [
            selector.frame.eq(link.sent),
            selector.second.eq(link.second),
            selector.own.eq(link.own),
            selector.partner.eq(link.partner),
            selector.armed.eq(duty.armed),
            self.on_duty.eq(selector.on_duty),
        ]
        return m
