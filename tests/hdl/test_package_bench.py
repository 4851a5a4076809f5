"""The bench of a package passes each healthy design, and says what is wrong with a broken one."""

import re
import shutil

import pytest

from hdl.apps.catalogue import load_settings
from hdl.apps.source import Application
from hdl.config import load_config
from hdl.design import Design
from tests.support.packages import fusesoc, needs, package, tool
from tests.support.procedures import FIELD, OPTIONS

UNIT = "safe_output_unit"

# The fault: the port of a channel that it changes, what the port becomes, and the bench's reason.
FAULTS = {
    "never starts": ("a.link_rx", "1'b1", "the start-up test has not begun"),
    "never runs": ("b.running", "1'b0", "not running within 12 periods"),
    "stuck on": ("a.out", "2'b10 | a_out_was", "not one pulse a period"),
    "long pulses": ("b.out", "b_out_was | b_out_late", "a pulse has the wrong width"),
    "late pulses": ("b.out", "b_out_later", "the pulse of output 0 is late"),
    "no alive": ("b.alive", "1'b0", "alive does not toggle"),
    "never energises": ("a.cmd b.cmd", "2'b00", "a coil is not live 2 periods after"),
    "one command": ("a.cmd b.cmd", "a_cmd | b_cmd", "not open 10 us after its command fell"),
    "crossed outputs": ("b.cmd", "{b_cmd[0], b_cmd[1]}", "not open 10 us after its command fell"),
    "slow release": ("a.cmd", "a_cmd_later", "not open 10 us after its command fell"),
    "returns alone": ("a.cmd", "a_cmd | b_cmd & a_cmd_gone", "live without both commands"),
    "never latches": ("a.readback", "a_con & b_out", "does not latch within the reaction time"),
    "half blind": ("b.readback", "b_con & a_out", "earns no strike"),
    "b runs on": ("b.failsafe", "1'b0", "the other channel does not latch"),
    "forgets": ("a.ack b.ack", "sref", "the latch ends with the fault"),
    "one acknowledge": ("b.ack", "a_ack", "A's acknowledge restarts B"),
    "no acknowledge": ("b.ack", "1'b0", "an acknowledge does not clear the latch"),
    "registered": ("b.out", "b_out_held", "not open 5 ms after clk stopped"),
    "unknown": ("b.cause_output", "4'bx", "an output is X or Z"),
}
HELPERS = """
  integer fault = -1;
  initial if (!$value$plusargs("fault=%d", fault)) fault = -1;
  reg [255:0] b_out_past = 0, a_cmd_past = 0;
  reg [15:0] a_cmd_low = 0;
  always @(posedge clk) begin
    b_out_past <= {b_out_past[253:0], b_out_was};
    a_cmd_past <= {a_cmd_past[253:0], a_cmd};
    a_cmd_low <= a_cmd == 0 && b_cmd != 0 ? a_cmd_low + {15'd0, !a_cmd_low[15]} : 0;
  end
  wire [1:0] b_out_held = b_out_past[1:0], b_out_late = b_out_past[49:48];
  wire [1:0] b_out_later = b_out_past[161:160], a_cmd_later = a_cmd_past[161:160];
  wire [1:0] a_cmd_gone = {2{a_cmd_low > 4000}};
"""


FIELD_FAULTS = {
    "starts by itself": ("a.ack b.ack", "a_ack ^ soon", "not latched with cause 15"),
    "cut-off never tested": ("a.feed_out", "a_feed_out_was | a_busy", "not one pulse a period"),
    "cut-off stays": ("b.feed_out", "b_feed_out_was | b_failsafe & ran", "other channel does not"),
    "cut-off returns": ("a.feed_out b.feed_out", "long_latched | @", "get past the cut-offs"),
    "a deaf to cut-off": ("a.feed_readback", "a_feed_con & b_feed_out", "stuck cut-off does not"),
    "b deaf to cut-off": ("b.feed_readback", "b_feed_con & a_feed_out", "stuck cut-off does not"),
    "a reads b's contact": ("a.contact", "b_contact", "an open contact does not latch"),
    "b reads a's contact": ("b.contact", "a_contact", "an open contact does not latch"),
    "no weld": ("a.contact b.contact", "@ | {1'b0, !a_cmd[0]}", "a welded relay does not latch"),
    "no open coil": (
        "a.contact b.contact",
        "@ & {1'b1, live_for < 8000}",
        "does not pick up goes unnoticed",
    ),
    "never isolated": ("b.isolated", "2'b00", "does not pick up goes unnoticed"),
    "all isolated": ("a.isolated", "{2{a_isolated_was[0]}}", "stops other outputs"),
    "one ack reinstates": ("b.ack", "b_ack | a_ack & b_running", "one acknowledge ends an"),
    "returns unasked": ("a.cmd b.cmd", "@ & ~a_isolated_was", "returns before cmd was low"),
    "ack unfiltered": ("a.ack", "a_ack | ack_stretched", "an ack that is shorter"),
    "cmd unfiltered": ("a.cmd", "a_cmd & {2{!gap_stretched}}", "a gap in cmd that is shorter"),
    "slow latch": ("a.failsafe", "a_failsafe_was & !(ran && !long_latched)", "the reaction time"),
}
# In clocks of 8 MHz.
FIELD_HELPERS = """
  integer fault = -1;
  initial if (!$value$plusargs("fault=%d", fault)) fault = -1;
  integer age = 0, latched_for = 0, live_for = 0, since_ack = 0, since_fall = 99999;
  reg ran = 0, cmd_before = 0;
  always @(posedge clk) begin
    age <= age + 1;
    ran <= ran | a_running;
    latched_for <= ran && a_failsafe && b_failsafe ? latched_for + 1 : 0;
    live_for <= a_cmd[0] ? live_for + {31'd0, a_out[0] & b_out[0]} : 0;
    since_ack <= a_ack ? 0 : since_ack + 1;
    cmd_before <= a_cmd[0];
    since_fall <= cmd_before && !a_cmd[0] ? 0 : since_fall + 1;
  end
  wire soon = age > 24000 && age < 32000, a_busy = a_state == 2, long_latched = latched_for > 9000;
  wire ack_stretched = since_ack < 40, gap_stretched = since_fall < 4840;
"""


def with_faults(verilog, export, faults=FAULTS, helpers=HELPERS):
    """The unit, with each of `faults` to be had by `+fault=NUMBER`. An @ is the port's own net."""
    outputs = {port.name: port for port in export.ports if port.direction == "output"}
    changes, wires, assignments = {}, [], []
    for number, (places, value, _) in enumerate(faults.values()):
        for place in places.split():
            changes[place] = f"{changes.get(place, '')}fault == {number} ? {value} : "
    for place, choices in changes.items():
        side, port = place.split(".")
        found = re.search(rf"(?s){UNIT}_{side} {side} \(.*?\.{port} +\((\w+)\)", verilog)
        net = found[1]
        choices = choices.replace("@", f"{net}_was" if net in outputs else net)
        instead = choices + net
        if net in outputs:
            wires.append(f"wire {outputs[net].bits} {net}_was;")
            assignments.append(f"assign {net} = {choices}{net}_was;")
            instead = f"{net}_was"
        verilog = verilog[: found.start(1)] + instead + verilog[found.end(1) :]
    added = "\n".join([*wires, helpers, *assignments])
    return verilog.replace("  // Between the channels", added, 1)


@pytest.fixture(scope="module")
def sabotaged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sabotaged")
    export = package(folder, Design(load_config(profile="fast", outputs=2)), watchdog_hz=500_000)
    source = folder / f"{UNIT}.v"
    source.write_text(with_faults(source.read_text(), export))
    return folder


def assert_passed(status, printed):
    assert status == 0, printed
    assert "\nPASS\n" in printed and "FAIL" not in printed


def assert_failed(status, printed, reason):
    assert status != 0 and "PASS" not in printed, printed
    assert reason in re.search(r"FAIL at .*", printed)[0], printed


WORST = ("never starts", "stuck on", "never latches", "registered")
OTHERS = tuple(fault for fault in FAULTS if fault not in (*WORST, "unknown"))  # Verilator has no X


# Several in a test, so that the workers do not each compile it. CI runs a healthy package too.
@pytest.mark.slow
@pytest.mark.parametrize("faults", [WORST, OTHERS])
def test_it_passes_a_healthy_unit_and_names_what_is_wrong_with_a_broken_one(sabotaged, faults):
    status, printed = fusesoc(sabotaged, "sim", f"::{UNIT}")
    assert_passed(status, printed)
    assert printed.count(" ok ") == 10 and "Left out" not in printed

    (program,) = sabotaged.glob(f"build/*/sim/V{UNIT}_tb")
    for fault in faults:
        assert_failed(
            *tool(sabotaged, program, f"+fault={[*FAULTS].index(fault)}"), FAULTS[fault][2]
        )

    status, printed = tool(sabotaged, program, "+short")
    assert_passed(status, printed)
    assert printed.count(" ok ") == 3 and "Left out by +short" in printed


@pytest.mark.slow
def test_it_tries_each_option_and_names_the_one_that_is_broken(tmp_path):
    export = package(tmp_path, FIELD.design, watchdog_hz=500_000)
    source = tmp_path / f"{UNIT}.v"
    source.write_text(with_faults(source.read_text(), export, FIELD_FAULTS, FIELD_HELPERS))
    status, printed = fusesoc(tmp_path, "sim", f"::{UNIT}")
    assert_passed(status, printed)
    assert "Left out" not in printed

    (program,) = tmp_path.glob(f"build/*/sim/V{UNIT}_tb")
    for number, (_, _, reason) in enumerate(FIELD_FAULTS.values()):
        assert_failed(*tool(tmp_path, program, f"+fault={number}"), reason)


@needs("iverilog")
def test_on_icarus_an_x_fails_it(sabotaged):
    sources = (f"{UNIT}.v", f"{UNIT}_tb.v")
    assert tool(sabotaged, "iverilog", "-g2005", "-o", "bench.vvp", *sources)[0] == 0
    fault = f"+fault={[*FAULTS].index('unknown')}"
    assert_failed(*tool(sabotaged, "vvp", "bench.vvp", fault), "an output is X or Z")


@needs("iverilog")
def test_a_timeout_fails_it_and_fusesoc_with_it(sabotaged, tmp_path):
    for file in sabotaged.glob(f"{UNIT}*"):
        shutil.copy(file, tmp_path)
    bench = tmp_path / f"{UNIT}_tb.v"
    bench.write_text(re.sub(r'#\(.*\);(\s+fail\("timeout)', r"#20;\1", bench.read_text()))
    assert_failed(*fusesoc(tmp_path, "sim_icarus", f"::{UNIT}"), "timeout")


@pytest.mark.slow
def test_fusesoc_fails_with_it_on_verilator_too(tmp_path):
    package(tmp_path, Design(load_config(profile="fast")))
    source = tmp_path / f"{UNIT}.v"
    source.write_text(source.read_text().replace("(a_readback)", "(a_con & b_out)"))
    assert_failed(*fusesoc(tmp_path, "sim", f"::{UNIT}"), "does not latch")


def fast(**keys):
    return load_config(profile="fast", **keys)


def application(name, **keys):
    source = Application(load_settings(name))
    return Design(fast(outputs=len(source.relays), **keys), commands=source)


# The design, the part, its clocks, and what the bench must say that it leaves out.
DESIGNS = {
    "sixteen": (Design(load_config(outputs=16)), "unit", 8e6, 100_000, None),
    "smart": (Design(load_config(profile="smart-switch", strikes=7)), "unit", 8e6, None, None),
    "odd clock": (Design(fast(period="5ms", outputs=15)), "unit", 10.67e6, 100_000_000, None),
    "one strike": (Design(fast(strikes=1, relay_response="30ms")), "unit", 8e6, None, "second"),
    "ethernet": (Design(fast(), link="ethernet"), "unit", 8e6, None, "PHY"),
    "standby": (Design(fast(), redundancy="standby", uart="own"), "unit", 8e6, None, "other unit"),
    "serial": (
        Design(fast(outputs=3), commands="serial", watchdog_ms=50),
        "unit",
        8e6,
        None,
        "log",
    ),
    "crossing": (application("crossing"), "unit", 8e6, None, "application"),
    "counter": (application("axle-counter"), "channel-b", 8e6, 1_000_000, "application"),
    "a": (Design(fast()), "channel-a", 8e6, None, None),
    "b": (Design(fast(outputs=2)), "channel-b", 8e6, 1_000_000, None),
    "reference": (Design(fast()), "reference", 8e6, None, None),
    "everything": (
        Design(fast(), commands="serial", link="ethernet", redundancy="parallel", address=200),
        *("channel-a", 8e6, None, "PHY"),
    ),
    "long filter": (Design(fast(outputs=3, input_filter="5ms")), "channel-a", 8e6, None, None),
    "tight contact": (
        Design(fast(contact_time="8ms", relay_response="8ms")),
        *("channel-b", 8e6, 1_000_000, None),
    ),
    "options, standard": (Design(load_config(**OPTIONS)), "unit", 8e6, 100_000, None),
    "options, crossing": (application("crossing", **OPTIONS), "unit", 8e6, None, "application"),
    "options, everything": (
        Design(fast(**OPTIONS), commands="serial", link="ethernet", redundancy="standby"),
        *("unit", 8e6, None, "PHY"),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_it_passes_each_design_and_says_what_it_leaves_out(name, tmp_path):
    *arguments, omission = DESIGNS[name]
    core = f"::{package(tmp_path, *arguments).name}"
    assert fusesoc(tmp_path, "lint", core)[0] == 0
    status, printed = fusesoc(tmp_path, "sim", core)
    assert_passed(status, printed)
    assert re.search(f"Left out: .*{omission}", printed) if omission else "Left out" not in printed
