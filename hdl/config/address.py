"""A unit's address: on its serial ports, and on a network."""

from hdl.support.errors import InputError

DEFAULT_ADDRESS = 1


def check_address(address: int) -> None:
    if not 0 <= address <= 255:
        raise InputError(f"a unit's address must be 0 to 255, not {address}")
