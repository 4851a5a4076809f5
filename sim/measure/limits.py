"""What the unit promises, in nanoseconds. None of it is read from the gateware."""

from sim.engine.trace import MS, US

PERIOD_TOLERANCE = 0.005
DUTY_PERCENT = (49, 51)
CLOCK_TOLERANCE = 100e-6
"""Between the unit's crystal and the analyser's."""

WIDTH_TOLERANCE = 2 * US
LATENCY = 10 * US
"""From an edge of `sref` to output 0's pulse, and from a falling `cmd` to an open switch."""
SPIKE = 1 * US
REFERENCE_SPIKE = 50 * US
"""One of these between the edges of `sref` is a strike at most."""
EARLY_EDGE = 0.1
"""Within this last part of a half period, a channel cannot tell a spike from the edge."""
PEER_LATCH = 1 * MS
ALIVE_GAP = 1 * MS

VOTE_PERIODS = 2
DISAGREEMENT_PERIODS = 5
TIMER_PERIODS = 3
"""To the latch after a fault of the reference, a clock, the link or the peer."""
FILL_PERIODS = 3
TEST_PERIODS = 3
START_PERIODS = 12 + 2 * (TEST_PERIODS + 1)
"""Until the unit runs, if two bad periods each begin its test again."""

USUAL_STRIKES = 3
"""What the limits in periods assume."""
CHATTER_PERIODS = 7
"""For how long chattering commands may hide a stuck switch."""
UNTESTED_PERIODS = 16
"""Nothing keeps a switch from being tested for this long."""
EVERY_PERIOD_PERIODS = 5
"""To the latch after a fault that shows for a part of every period."""
INTERMITTENT = ((16, 64), (20, 200))
"""So many bad periods latch within so many: one in every four, and two in every twenty."""
SLOWEST_LATCH_PERIODS = INTERMITTENT[-1][1]

FILTER_TOLERANCE = 3 * US
"""A level that lasts within this of `input_filter` may count or not."""
UNSETTLED = 25 * MS
"""A `cmd` at which no level has counted for this long may be taken as low."""
UNSETTLED_AT_MOST = 27 * MS
"""After this and a period more, it must be."""
CONTACT_PERIODS = 1
"""Beyond `contact_time`, until a contact that differs has shut its output down."""
PULSE_GAP = 3
"""Between a repeat and any other pulse on its coil, in pulses."""

COARSEST_RESOLUTION = WIDTH_TOLERANCE
FEWEST_PERIODS = 2
