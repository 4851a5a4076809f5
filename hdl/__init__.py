"""Everything that is synthesised, and the commands that build it."""

from hdl._released import HOMES, MOVED_INTO
from hdl.support.moves import Moves

__version__ = "0.2.0"

Moves(__name__, MOVED_INTO, HOMES)
