"""The Ethernet units that tests share, and packets made from the format in the manual."""

from cocotbext.eth import GmiiFrame

from hdl.config import load_config
from hdl.design import Design
from sim.engine.trace import US
from sim.rig.setup import Setup


def unit(clock_hz=12e6, **settings):
    design = Design(load_config(**settings), link="ethernet")
    return Setup(design, clock_a_hz=clock_hz, clock_b_hz=clock_hz, link_delay=100 * US)


STANDARD = unit()
FAST = unit(profile="fast")
FULL_ULX3S = unit(25e6, profile="fast", outputs=5)
# The longest frames, on the clock that takes longest over them.
SLOWEST = unit(8e6, profile="fast", outputs=16)

MAC_A, MAC_B = bytes.fromhex("02534f00010a"), bytes.fromhex("02534f00010b")
BROADCAST = bytes([0xFF] * 6)


def packet(frame, *, to=MAC_A, source=MAC_B, kind="88b5 01", length=None, size=64, fill=0):
    """A `GmiiFrame` with a good FCS. By default it is what B would send."""
    frame = bytes(frame)
    length = len(frame) if length is None else length
    content = to + source + bytes.fromhex(kind) + bytes([length]) + frame
    return GmiiFrame.from_payload(content.ljust(size - 4, bytes([fill])), min_len=0)


def safety_frame(content):
    """From the bytes of a packet after its preamble."""
    return bytes(content[16 : 16 + content[15]])
