"""How a unit is connected to its processing units."""

from dataclasses import dataclass

from hdl.config.address import DEFAULT_ADDRESS, check_address
from hdl.support.errors import InputError

DEFAULT_WATCHDOG_MS = 150
# A token lasts half as long, and that must cover an exchange with each channel on one line.
MIN_WATCHDOG_MS = 50
MAX_WATCHDOG_MS = 10_000


@dataclass(frozen=True, kw_only=True)
class PortSettings:
    """The constructor raises `InputError` for what a port cannot do."""

    serial: bool = False  # commands come through the port, which is otherwise read-only
    address: int = DEFAULT_ADDRESS
    watchdog_ms: int = DEFAULT_WATCHDOG_MS

    def __post_init__(self) -> None:
        check_address(self.address)
        if not MIN_WATCHDOG_MS <= self.watchdog_ms <= MAX_WATCHDOG_MS:
            raise InputError(
                f"a watchdog time of {self.watchdog_ms} ms is out of range:"
                f" it must be {MIN_WATCHDOG_MS} ms to {MAX_WATCHDOG_MS // 1000} s"
            )

    def as_table(self) -> dict[str, str | int]:
        table: dict[str, str | int] = {"commands": "serial" if self.serial else "pins"}
        table["address"] = self.address
        return table | ({"watchdog": f"{self.watchdog_ms} ms"} if self.serial else {})
