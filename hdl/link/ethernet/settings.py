"""What a channel must know to find its peer on a network."""

from dataclasses import dataclass

from hdl.config.address import DEFAULT_ADDRESS, check_address
from hdl.states import Side

# Locally administered and unicast; then "SO", for safe output.
_MAC_PREFIX = bytes([0x02, 0x53, 0x4F, 0x00])


@dataclass(frozen=True)
class EthernetSettings:
    """`address` is the unit's: the same in both its channels, and in no other on the network."""

    address: int = DEFAULT_ADDRESS

    def __post_init__(self) -> None:
        check_address(self.address)

    def mac(self, side: Side) -> bytes:
        return _MAC_PREFIX + bytes([self.address, 0x0A if side is Side.A else 0x0B])

    def as_table(self, side: Side) -> dict[str, str | int]:
        return {
            "link": "ethernet",
            "address": self.address,
            "mac": self.mac(side).hex(":"),
            "peer_mac": self.mac(side.peer).hex(":"),
        }
