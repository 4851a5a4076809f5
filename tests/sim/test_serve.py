"""The virtual board's flags, orders and endpoints. tests/firmware/test_console.py runs it."""

import socket
from contextlib import closing

import pytest

from hdl.support.errors import InputError
from sim import serve
from sim.virtual.endpoints import Loopback
from sim.virtual.orders import Order, fault_list, read_order
from tests.support.procedures import FIELD


def test_it_listens_on_the_loopback_alone_and_says_when_the_port_is_taken():
    with closing(Loopback(0)) as endpoint:
        (descriptor,) = endpoint.descriptors()
        with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as listener:
            host, port = listener.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(InputError, match=f"127.0.0.1:{port}: Address already in use"):
            serve.main(["--tcp", str(port)])


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--tcp 70000", "65535"), ("--tcp host:7000", "--tcp"), ("--watchdog 1ms", "out of range")],
)
def test_bad_flags(flags, message):
    with pytest.raises(InputError, match=message):
        serve.main(flags.split())


@pytest.mark.parametrize(
    ("line", "order"),
    [
        ("\ufeffB.Switch.Stuck_Off \t1  # why\r", Order("b.switch.stuck-off", 1)),
        ("REPAIR", Order("repair")),
        ("  \r", None),
    ],
)
def test_orders_as_people_type_them(line, order):
    assert read_order(line, outputs=2) == order


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.switch.stuck-on 2", "no output 2"),
        ("a.switch.stuck-on one", "only the number"),
        ("a.cmd.stuck-high", "does not have"),
        ("a.cutoff.stuck-on", "needs a unit with the option cutoff"),
        ("repair 1", "nothing after"),
        ("zzz", r"^unknown fault 'zzz' \(type help\)$"),
    ],
)
def test_bad_orders(line, message):
    with pytest.raises(InputError, match=message):
        read_order(line, outputs=2)


def test_every_fault_that_is_listed_can_be_ordered():
    names = [line.split()[0] for line in fault_list(1).splitlines()]
    assert len(names) > 40 and all(read_order(name, 1) == Order(name) for name in names)
    with_options = [line.split()[0] for line in fault_list(2, FIELD.config).splitlines()]
    assert {"relay.welded", "b.cutoff.stuck-on", "power.lost"} <= {*with_options} - {*names}
    assert all(read_order(name, 2, FIELD.config) == Order(name) for name in with_options)
