"""The iCEBreaker: channel A on PMOD1A, channel B on PMOD1B, and what is left on PMOD2."""

from amaranth_boards.icebreaker import ICEBreakerPlatform

from boards.base import (
    Board,
    Pin,
    Places,
    Programmer,
    cutoff_on,
    numbered,
    prefixed,
)
from boards.families import ICE40

_SNAP_OFF = "snap off the LED and button section, which pulls PMOD2 low"


def _pmod(number: int, label: str, input_warning: str = "") -> dict[int, Pin]:
    balls = ICEBreakerPlatform.connectors[number].mapping
    return {
        int(pin): Pin(f"{label}.{pin}", ball, input_warning=input_warning)
        for pin, ball in balls.items()
    }


_PMOD1A = _pmod(0, "PMOD1A")
_PMOD1B = _pmod(1, "PMOD1B")
# The snap-off section has LEDs on pins 1, 2, 3, 7 and 8, and buttons on 4, 9 and 10.
_PMOD2 = _pmod(2, "PMOD2", _SNAP_OFF)


def _outputs(pmod: dict[int, Pin], spare_readback: Pin) -> list[Places]:
    return [
        {"out": pmod[1], "con": pmod[2], "readback": pmod[3], "cmd": pmod[4]},
        {"out": pmod[8], "con": pmod[9], "readback": spare_readback, "cmd": pmod[10]},
    ]


def _channel(pmod: dict[int, Pin], outputs: list[Places], spare_ack: Pin) -> Places:
    return numbered(outputs) | {
        **cutoff_on(outputs[1], outputs[3]),
        "contact0": spare_ack,
        "alive": pmod[7],
        "ack": (pmod[8], spare_ack),
        "running": pmod[9],
        "failsafe": pmod[10],
        # This way round, a processor never drives a pin that another build takes for `cmd`.
        "host_rx": (pmod[8], spare_ack),
        "host_tx": pmod[4],
        "link_tx": _PMOD2[8],
        "link_rx": _PMOD2[2],
        "cause_led": (_PMOD2[1], _PMOD2[2]),
    }


# No `cmd` moves to PMOD2. The inputs that do cannot energise anything if held active there.
_A, _B = _outputs(_PMOD1A, _PMOD2[4]), _outputs(_PMOD1B, _PMOD2[9])
_GREEN = Pin.of_resource("green LED", ICEBreakerPlatform, "led_g", 0)
_RED = Pin.of_resource("red LED", ICEBreakerPlatform, "led_r", 0)

_PINS: Places = {
    # Alone on the board, a channel can have its peer's outputs as well.
    **prefixed("a_", _channel(_PMOD1A, _A + _B, spare_ack=_PMOD2[10])),
    **prefixed("b_", _channel(_PMOD1B, _B + _A, spare_ack=_PMOD2[3])),
    "sref": _PMOD2[7],
    "usb_rx": Pin.of_usb_uart(ICEBreakerPlatform, "rx"),
    "usb_tx": Pin.of_usb_uart(ICEBreakerPlatform, "tx"),
    "running_led": _GREEN,
    "latched_led": _RED,
    "isolated_led": _PMOD2[8],
    "cmd_button": Pin("BTN1", _PMOD2[9].ball),
    "fault_button": Pin("BTN2", _PMOD2[4].ball),
    "ack_button": Pin("BTN3", _PMOD2[10].ball),
    "relay_led": _PMOD2[7],
    "probe": tuple(pmod[pin] for pmod in (_PMOD1A, _PMOD1B) for pin in (2, 3, 4, 9, 10)),
    "loconet_tx": _PMOD1A[2],
    "loconet_rx": _PMOD1A[3],
    "barrier1": _PMOD1B[3],
    "barrier2": _PMOD1B[4],
    "online_led": _GREEN,
    "fault_led": _RED,
    "wheel_led": _PMOD2[7],
    "barrier1_led": _PMOD2[1],
    "barrier2_led": _PMOD2[2],
    **prefixed("flash_", Pin.of_flash(ICEBreakerPlatform)),
}

ICEBREAKER = {
    "UP5K": Board(
        name="icebreaker",
        title="iCEBreaker",
        platform=ICEBreakerPlatform,
        family=ICE40,
        device_options=("--up5k", "--package", "sg48"),
        programmer=Programmer(
            program="iceprog",
            install="apt install fpga-icestorm, or YosysHQ's OSS CAD Suite",
            flash=(),
            load=None,
            unprotect=("-p",),
        ),
        pins=_PINS,
        spare=(
            *(pmod[pin] for pmod in (_PMOD1A, _PMOD1B) for pin in (2, 3, 9)),
            *(_PMOD2[pin] for pin in (1, 2, 3, 4, 8, 9, 10)),
        ),
        spare_outputs=tuple(pmod[pin] for pmod in (_PMOD1A, _PMOD1B) for pin in (4, 10)),
        spare_inputs=tuple(pmod[pin] for pmod in (_PMOD1A, _PMOD1B) for pin in (1, 7, 8)),
    )
}
