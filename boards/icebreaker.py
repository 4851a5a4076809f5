"""The iCEBreaker: channel A on PMOD1A, channel B on PMOD1B, and what is left on PMOD2."""

from amaranth_boards.icebreaker import ICEBreakerPlatform

from boards.board import Board, ChannelPins, DemoPins, NodePins, OutputPins, Pin, Programmer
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


def _channel(pmod: dict[int, Pin], *, spare_readback: Pin, spare_ack: Pin) -> ChannelPins:
    # Only `readback` and `ack` move to PMOD2: held active there, neither can energise anything.
    return ChannelPins(
        outputs=(
            OutputPins(out=pmod[1], con=pmod[2], readback=pmod[3], cmd=pmod[4]),
            OutputPins(out=pmod[8], con=pmod[9], readback=spare_readback, cmd=pmod[10]),
        ),
        alive=pmod[7],
        ack=(pmod[8], spare_ack),
        cause_led=(_PMOD2[1], _PMOD2[2]),
        running=pmod[9],
        failsafe=pmod[10],
    )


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
        channels={
            "a": _channel(_PMOD1A, spare_readback=_PMOD2[4], spare_ack=_PMOD2[10]),
            "b": _channel(_PMOD1B, spare_readback=_PMOD2[9], spare_ack=_PMOD2[3]),
        },
        sref=_PMOD2[7],
        link_tx=_PMOD2[8],
        link_rx=_PMOD2[2],
        usb_rx=Pin.of_usb_uart(ICEBreakerPlatform, "rx"),
        usb_tx=Pin.of_usb_uart(ICEBreakerPlatform, "tx"),
        running_led=Pin.of_resource("green LED", ICEBreakerPlatform, "led_g", 0),
        latched_led=Pin.of_resource("red LED", ICEBreakerPlatform, "led_r", 0),
        demo=DemoPins(
            cmd_button=Pin("BTN1", _PMOD2[9].ball),
            fault_button=Pin("BTN2", _PMOD2[4].ball),
            ack_button=Pin("BTN3", _PMOD2[10].ball),
            relay_led=_PMOD2[7],
            probes=tuple(pmod[pin] for pmod in (_PMOD1A, _PMOD1B) for pin in (2, 3, 4, 9, 10)),
        ),
        node=NodePins(
            barriers=(_PMOD1B[3], _PMOD1B[4]),
            loconet_rx=_PMOD1A[3],
            loconet_tx=_PMOD1A[2],
            barrier_leds=(_PMOD2[1], _PMOD2[2]),
            wheel_led=_PMOD2[7],
            flash=Pin.of_flash(ICEBreakerPlatform),
        ),
    )
}
