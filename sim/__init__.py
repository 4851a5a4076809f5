"""The simulated rig around the gateware, and the commands that use it."""

from hdl.support.moves import Moves
from sim._released import HOMES, MOVED_INTO

Moves(__name__, MOVED_INTO, HOMES)
