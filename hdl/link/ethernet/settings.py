"""What a channel must know to find its peer on a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from amaranth.lib import wiring

from hdl.config import Config
from hdl.config.address import DEFAULT_ADDRESS, check_address
from hdl.link.ethernet.mac import CLOCK_HZ
from hdl.link.ethernet.packet import header
from hdl.link.ethernet.transceiver import RMII_PINS, EthernetTransceiver
from hdl.states import Side
from hdl.support.pins import Wiring

PHY_CLOCK = Wiring("in", "down", clock_hz=CLOCK_HZ, unprefixed=True)  # it may be a switch's pin
# The PHY reads its mode here as it powers up.
PHY_STRAP = Wiring("in", "up", external="pull-up", unprefixed=True)

# Locally administered and unicast; then "SO", for safe output.
_MAC_PREFIX = bytes([0x02, 0x53, 0x4F, 0x00])


@dataclass(frozen=True)
class EthernetSettings:
    """A `Carrier`. `address` is the same in a unit's two channels, and in no other unit."""

    pins: ClassVar[Mapping[str, wiring.Member]] = RMII_PINS
    wirings: ClassVar[Mapping[str, Wiring]] = {
        "rmii_ref_clk": PHY_CLOCK,
        **dict.fromkeys(("rmii_rxd", "rmii_crs_dv"), PHY_STRAP),
        **dict.fromkeys(("rmii_tx_en", "rmii_txd"), Wiring("out", unprefixed=True)),
    }
    meanings: ClassVar[dict[str, str]] = {
        "rmii_ref_clk": f"{CLOCK_HZ // 10**6} MHz, from the PHY; it times the rest of this group",
        "rmii_crs_dv": "the PHY is receiving",
        "rmii_rxd": "what it receives",
        "rmii_tx_en": "the PHY is to send",
        "rmii_txd": "what it is to send",
    }
    filtered: ClassVar[tuple[str, ...]] = ()
    address: int = DEFAULT_ADDRESS

    def __post_init__(self) -> None:
        check_address(self.address)

    def mac(self, side: Side) -> bytes:
        return _MAC_PREFIX + bytes([self.address, 0x0A if side is Side.A else 0x0B])

    def transceiver(self, config: Config, side: Side) -> wiring.Component:
        headers = header(self, side), header(self, side.peer)
        return EthernetTransceiver(config.outputs, *headers, option_bits=config.option_bits)

    def notes(self, report: Mapping[str, Any]) -> list[str]:
        return [
            f"Ethernet   {report['mac']} to {report['peer_mac']}; Fmax"
            f" {report['phy_fmax_mhz']:.1f} MHz, for the PHY's {CLOCK_HZ / 10**6:g} MHz",
            f"           No other unit on the network may have --address {self.address}."
            " sref still needs its own wire.",
        ]

    def as_table(self, side: Side) -> dict[str, str | int]:
        return {
            "link": "ethernet",
            "address": self.address,
            "mac": self.mac(side).hex(":"),
            "peer_mac": self.mac(side.peer).hex(":"),
        }
