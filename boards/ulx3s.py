"""The ULX3S, PCB v2.0 or later: channel A on header J1, and channel B on J2.

GP and GN 11 to 13 are left alone, since the board's ESP32 can drive them.
"""

from amaranth.build import Platform
from amaranth_boards import ulx3s

from boards.base import (
    Board,
    Pin,
    Places,
    Programmer,
    cutoff_on,
    numbered,
    prefixed,
)
from boards.families import ECP5

_PLATFORM = ulx3s.ULX3S_12F_Platform
_BALLS = _PLATFORM.connectors[0].mapping
_GP = [Pin(f"GP{pair}", _BALLS[f"{pair}+"]) for pair in range(28)]
_GN = [Pin(f"GN{pair}", _BALLS[f"{pair}-"]) for pair in range(28)]
# While this line is low, the ESP32's stock firmware loads a bitstream of its own. It moved at PCB
# v3.1.6. Each ball's other use can be high too: L2 became GPIO22, and F1 was the ESP32's enable.
_WIFI_GPIO0 = {"wifi_gpio0": Pin("ESP32", "L2"), "wifi_gpio0_v316": Pin("ESP32", "F1")}
_FIRST_PAIRS = (0, 17)  # of J1 and J2


def _led(number: int) -> Pin:
    return Pin.of_resource(f"LED D{number}", _PLATFORM, "led", number)


def _outputs(first_pair: int) -> list[Places]:
    """Eleven pairs: two for output 0, one for `alive` and `ack`, two for each further output."""
    return [
        {"out": _GP[pair], "con": _GN[pair], "readback": _GP[pair + 1], "cmd": _GN[pair + 1]}
        for pair in (first_pair + offset for offset in (0, 3, 5, 7, 9))
    ]


def _connector(outputs: list[Places], alive: Pin, ack: Pin, cause_led: Pin) -> Places:
    # This way round, a processor never drives a pin that another build takes for `cmd`.
    port = {"host_rx": ack, "host_tx": outputs[0]["cmd"]}
    return numbered(outputs) | port | {"alive": alive, "ack": ack, "cause_led": cause_led}


def _channel(index: int) -> Places:
    """Alone on the board, a channel has its peer's header for more outputs, or for other wires.

    GP0 is a primary clock input. J2 has none, and GP17 reaches the clock tree by general routing.
    """
    first, other = _FIRST_PAIRS[index], _FIRST_PAIRS[1 - index]
    gp, gn, far_gp, far_gn = _GP[first:], _GN[first:], _GP[other:], _GN[other:]
    rmii = {"ref_clk": far_gp[0], "rxd0": far_gp[1], "rxd1": far_gn[2], "crs_dv": far_gp[4]}
    rmii |= {"tx_en": far_gn[0], "txd0": far_gn[1], "txd1": far_gn[3]}
    card = {"clock": gn[1], "load": gn[4], "out": gn[6], "in": _GN[15 + index]}
    outputs = _outputs(first) + _outputs(other)
    return {
        **_connector(outputs, gp[2], gn[2], _led(4 + index)),
        **cutoff_on(outputs[4], outputs[9]),
        **numbered({"contact": pin} for pin in (gp[8], gn[7], gp[9])),
        **numbered({"isolated": pin} for pin in (gn[8], gn[6])),
        **prefixed("rmii_", rmii),
        **prefixed("card_", card),
        "running": gp[10],
        "failsafe": gn[10],
        "link_tx": _GP[15],
        "link_rx": _GP[16],
        "second": far_gp[6],
        "partner_tx": far_gn[7],
        "partner_rx": far_gp[8],
        "partner_ready": far_gn[8],
        "on_duty": far_gn[9],
    }


def _unit(index: int) -> Places:
    """Unit 1 has the pins of outputs 0 and 1, and unit 2 of 2 and 3. Output 4 supplies the rest."""
    places: dict[str, Pin | tuple[Pin, ...]] = {"sref": (_GP, _GN)[index][14]}
    places |= {"running_led": _led(4 * index + 2), "on_duty_led": _led(4 * index + 3)}
    places["isolated_led"] = _GP[15 + index]  # all eight LEDs are taken
    for side, first in enumerate(_FIRST_PAIRS):
        alive, ack = (
            (_GN[15 + side], _GN[first + 10]) if index else (_GP[first + 2], _GN[first + 2])
        )
        outputs = _outputs(first)[2 * index :][:2]
        more = {"partner_ready": _GN[first + 9] if index else _GP[first + 10]}
        more |= {"host_rx": _GP[15 + side]} if index else {}  # its `ack` is on a `cmd` pin
        channel = {**_connector(outputs, alive, ack, _led(4 * index + side)), **more}
        channel |= cutoff_on(outputs[1]) | {"contact0": outputs[1]["out"]}
        places |= prefixed(f"{'ab'[side]}_", channel)
    return places


_PINS: Places = {
    **prefixed("a_", _channel(0)),
    **prefixed("b_", _channel(1)),
    **prefixed("u1_", _unit(0)),
    **prefixed("u2_", _unit(1)),
    "sref": _GP[14],
    "b_line_tx": _GP[15],
    "line_rx": _GP[16],
    "usb_rx": Pin.of_usb_uart(_PLATFORM, "rx"),
    "usb_tx": Pin.of_usb_uart(_PLATFORM, "tx"),
    "running_led": _led(2),
    "latched_led": _led(0),
    "on_duty_led": _led(3),
    "isolated_led": _led(1),
    "cmd_button": Pin.of_resource("FIRE1", _PLATFORM, "button_fire", 0),
    "fault_button": Pin.of_resource("FIRE2", _PLATFORM, "button_fire", 1),
    "ack_button": Pin.of_resource("UP", _PLATFORM, "button_up", 0),
    "relay_led": _led(7),
    "probe": tuple(_GN[:10]),
}


def _of_both_headers(pins: list[Pin], offsets: tuple[int, ...]) -> tuple[Pin, ...]:
    return tuple(pins[first + offset] for first in _FIRST_PAIRS for offset in offsets)


def _board(platform: type[Platform], device_option: str) -> Board:
    return Board(
        name="ulx3s",
        title="ULX3S",
        platform=platform,
        family=ECP5,
        device_options=(device_option, "--package", "CABGA381", "--speed", "6"),
        programmer=Programmer(
            program="openFPGALoader",
            install="apt install openfpgaloader, or YosysHQ's OSS CAD Suite",
            flash=("--board", "ulx3s", "--write-flash"),
            load=("--board", "ulx3s", "--write-sram"),
            unprotect=("--unprotect-flash",),
        ),
        pins=_PINS,
        spare=(
            *_of_both_headers(_GP, (1, 4, 6, 8, 10)),
            *_of_both_headers(_GN, (0, 2, 3, 5, 7, 9)),
            *(_GN[14], _GP[15], _GP[16]),
        ),
        spare_outputs=_of_both_headers(_GN, (1, 4, 6, 8, 10)),
        spare_inputs=_of_both_headers(_GP, (0, 2, 3, 5, 7, 9)),
        held_high=_WIFI_GPIO0,
    )


ULX3S = {
    "12F": _board(ulx3s.ULX3S_12F_Platform, "--12k"),
    "25F": _board(ulx3s.ULX3S_25F_Platform, "--25k"),
    "45F": _board(ulx3s.ULX3S_45F_Platform, "--45k"),
    "85F": _board(ulx3s.ULX3S_85F_Platform, "--85k"),
}
