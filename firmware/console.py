"""Read and command a safe output unit over its serial port."""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import cycle

from hdl.config.files import known_name
from hdl.config.quantities import parse_time
from hdl.flags import add_address_flag
from hdl.states import Side
from hdl.support import cli
from hdl.support.extras import from_the_extra
from hdl.support.stopping import until_stopped

ACTIONS = {
    "status": "what each channel is doing, and why",
    "watch": "a line for each change, until Ctrl-C",
    "on": "hold the outputs N on, until Ctrl-C",
    "log": "the last 16 events of each channel",
    "ack": "acknowledge a latched fault, or isolated outputs",
}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = cli.Parser("firmware.console", __doc__)
    actions = "; ".join(f"{name}: {what}" for name, what in ACTIONS.items())
    what = parser.add_argument_group("what to do")
    what.add_argument("action", metavar="ACTION", help=actions)
    what.add_argument("outputs", metavar="N", type=int, nargs="*", help="for on, counted from 0")
    what.add_argument("--json", action="store_true", help="for status")
    unit = parser.add_argument_group("reaching the unit")
    unit.add_argument(
        "--port",
        metavar="P",
        required=True,
        action="append",
        help="such as /dev/ttyUSB1, COM4 or socket://127.0.0.1:7000; twice for A's and then B's",
    )
    unit.add_argument(
        "--channel", type=str.lower, choices=[side.value for side in Side], help="only this one"
    )
    add_address_flag(unit)
    unit.add_argument(
        "--timeout", metavar="TIME", default="3s", help="of a silent board (default: %(default)s)"
    )
    args = parser.parse_intermixed_args(argv)

    args.action = known_name(args.action, ACTIONS, "action")
    args.timeout = float(parse_time(args.timeout, "--timeout"))
    args.sides = [Side(args.channel)] if args.channel else list(Side)
    if (args.action == "on") != bool(args.outputs):
        parser.error("on takes the number of an output, such as `on 0`, and no other action does")
    if not args.timeout:
        parser.error("--timeout must be above zero")
    if args.json and args.action != "status":
        parser.error("--json is for status")
    if len(args.port) > len(args.sides):
        parser.error("give one --port for each channel at most")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    with from_the_extra("firmware", ["serial"], "the console"):
        from firmware import actions
        from firmware.client import Client, Line

    with ExitStack() as stack:
        lines = {port: stack.enter_context(Line(port)) for port in dict.fromkeys(args.port)}
        clients = [
            Client(lines[port], side, args.address, args.timeout)
            for side, port in zip(args.sides, cycle(args.port))
        ]
        match args.action:
            case "status":
                actions.status(clients, as_json=args.json)
            case "log":
                actions.log(clients)
            case "ack":
                actions.acknowledge(clients)
            case "watch":
                with until_stopped():
                    actions.watch(clients)
            case "on":
                with until_stopped():
                    actions.switch_on(clients, args.outputs)
    return 0


if __name__ == "__main__":
    cli.run(main)
