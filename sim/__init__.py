"""The simulated rig around the gateware, and the commands that use it."""

from hdl.support.moves import Moves
from sim._released import HOMES

Moves(__name__, HOMES)
