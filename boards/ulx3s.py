"""The ULX3S, PCB v2.0 or later: channel A on header J1, and channel B on J2.

GP and GN 11 to 13 are left alone, since the board's ESP32 can drive them.
"""

from dataclasses import replace

from amaranth.build import Platform
from amaranth_boards import ulx3s

from boards.board import (
    ApplicationPins,
    Board,
    ChannelPins,
    DemoPins,
    OutputPins,
    Pin,
    Programmer,
    UnitPins,
)
from boards.families import ECP5

_PLATFORM = ulx3s.ULX3S_12F_Platform
_BALLS = _PLATFORM.connectors[0].mapping
_GP = [Pin(f"GP{pair}", _BALLS[f"{pair}+"]) for pair in range(28)]
_GN = [Pin(f"GN{pair}", _BALLS[f"{pair}-"]) for pair in range(28)]
# While this line is low, the ESP32's stock firmware loads a bitstream of its own. It moved at PCB
# v3.1.6. Each ball's other use can be high too: L2 became GPIO22, and F1 was the ESP32's enable.
_WIFI_GPIO0 = {"wifi_gpio0": Pin("ESP32", "L2"), "wifi_gpio0_v316": Pin("ESP32", "F1")}


def _led(number: int) -> Pin:
    return Pin.of_resource(f"LED D{number}", _PLATFORM, "led", number)


def _channel(first_pair: int, cause_led: Pin) -> ChannelPins:
    """Eleven pairs: two for output 0, one for `alive` and `ack`, two for each further output."""
    outputs = tuple(
        OutputPins(out=_GP[pair], con=_GN[pair], readback=_GP[pair + 1], cmd=_GN[pair + 1])
        for pair in (first_pair + offset for offset in (0, 3, 5, 7, 9))
    )
    return ChannelPins(
        outputs=outputs,
        alive=_GP[first_pair + 2],
        ack=(_GN[first_pair + 2],),
        cause_led=(cause_led,),
        running=outputs[-1].readback,
        failsafe=outputs[-1].cmd,
    )


def _rmii(first_pair: int) -> dict[str, Pin]:
    """On the absent channel's header, with no output on a switch's pin.

    GP0 is a primary clock input. J2 has none, and GP17 reaches the clock tree by general routing.
    """
    gp, gn = _GP[first_pair:], _GN[first_pair:]
    inputs = {"ref_clk": gp[0], "rxd0": gp[1], "rxd1": gn[2], "crs_dv": gp[4]}
    return inputs | {"tx_en": gn[0], "txd0": gn[1], "txd1": gn[3]}


def _card(first_pair: int, data_in: Pin) -> dict[str, Pin]:
    """On the first three `cmd` pins, and one more."""
    clock, load, out = (_GN[first_pair + offset] for offset in (1, 4, 6))
    return {"clock": clock, "load": load, "out": out, "in": data_in}


def _unit(number: int) -> UnitPins:
    """Unit 1 has the pins of outputs 0 and 1, and unit 2 of 2 and 3. Output 4 supplies the rest."""
    first_led = 4 * (number - 1)
    channels, partner_ready = {}, {}
    for index, (side, first_pair) in enumerate((("a", 0), ("b", 17))):
        whole = _channel(first_pair, _led(first_led + index))
        spare = whole.outputs[4]
        if number == 1:
            channels[side] = replace(whole, outputs=whole.outputs[:2])
        else:
            alive = _GN[15 + index]
            channels[side] = replace(
                whole, outputs=whole.outputs[2:4], alive=alive, ack=(spare.cmd,)
            )
        partner_ready[side] = spare.readback if number == 1 else spare.con
    return UnitPins(
        channels=channels,
        partner_ready=partner_ready,
        sref=_GP[14] if number == 1 else _GN[14],
        running_led=_led(first_led + 2),
        on_duty_led=_led(first_led + 3),
    )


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
        channels={"a": _channel(0, _led(4)), "b": _channel(17, _led(5))},
        sref=_GP[14],
        link_tx=_GP[15],
        link_rx=_GP[16],
        usb_rx=Pin.of_usb_uart(_PLATFORM, "rx"),
        usb_tx=Pin.of_usb_uart(_PLATFORM, "tx"),
        running_led=_led(2),
        latched_led=_led(0),
        demo=DemoPins(
            cmd_button=Pin.of_resource("FIRE1", _PLATFORM, "button_fire", 0),
            fault_button=Pin.of_resource("FIRE2", _PLATFORM, "button_fire", 1),
            ack_button=Pin.of_resource("UP", _PLATFORM, "button_up", 0),
            relay_led=_led(7),
            probes=tuple(_GN[:10]),
        ),
        application=ApplicationPins(
            cards={"a": _card(0, _GN[15]), "b": _card(17, _GN[16])},
            line_tx=_GP[15],
            line_rx=_GP[16],
        ),
        rmii={"a": _rmii(17), "b": _rmii(0)},
        pair=(_unit(1), _unit(2)),
        held_high=_WIFI_GPIO0,
    )


ULX3S = {
    "12F": _board(ulx3s.ULX3S_12F_Platform, "--12k"),
    "25F": _board(ulx3s.ULX3S_25F_Platform, "--25k"),
    "45F": _board(ulx3s.ULX3S_45F_Platform, "--45k"),
    "85F": _board(ulx3s.ULX3S_85F_Platform, "--85k"),
}
