"""A virtual board: the simulated unit on a serial port, with faults from standard input."""

from collections.abc import Sequence
from contextlib import ExitStack, closing

from hdl.config.flags import add_config_flags, config_from_flags
from hdl.design import Design
from hdl.flags import add_port_flags, settings_from_flags
from hdl.support import cli
from sim.engine.extras import from_the_test_extra
from sim.rig.setup import Setup


def main(argv: Sequence[str] | None = None) -> int:
    parser = cli.Parser("sim.serve", __doc__)
    parser.add_argument_group("where to listen").add_argument(
        "--tcp",
        metavar="PORT",
        type=int,
        help="listen on 127.0.0.1, and not on a pseudo-terminal; 0 takes any free port",
    )
    add_port_flags(parser, commands="serial").add_argument(
        "--uart",
        type=str.lower,
        choices=("own", "usb"),
        default="usb",
        help="one for each channel, or one that they share (default: %(default)s)",
    )
    add_config_flags(parser)
    args = parser.parse_args(argv)
    config, port = config_from_flags(args), settings_from_flags(args)
    design = Design(
        config,
        commands=args.commands,
        uart=args.uart,
        address=port.address,
        watchdog_ms=port.watchdog_ms,
    )
    with from_the_test_extra():
        from sim.engine.cache import gateware_digest
        from sim.virtual.endpoints import Endpoint, Loopback, Terminal
        from sim.virtual.server import serve

    setup = Setup(design, build_id=int(gateware_digest()[:8], 16))
    with ExitStack() as stack:
        endpoints: dict[str, Endpoint] = {}
        for index, line in enumerate(("ab",) if design.uart == "usb" else "ab"):
            endpoint = Terminal() if args.tcp is None else Loopback(args.tcp and args.tcp + index)
            endpoints[line] = stack.enter_context(closing(endpoint))
        serve(setup, endpoints)
    return 0


if __name__ == "__main__":
    cli.run(main)
