"""An I/O card, as the data sheets of the 74HC595 and the 74HC165 describe its chips."""


class Card:
    """Pins are numbered along the chain: Q0 of the first 595, or D0 of the first 165, is 0."""

    def __init__(self, output_chips, input_chips):
        self.lamps = [0] * 8 * output_chips
        self.pins = [1] * 8 * input_chips  # pulled up, until an optocoupler conducts
        self._chain = [0] * (len(self.lamps) + len(self.pins))
        self._clock, self._load, self._clocks = 0, 1, 0
        self.slips = {}  # by a clock's number since the load: how many shifts it makes

    def step(self, clock, load, data):
        """Take the levels from the FPGA, and return the one that goes back."""
        if load and not self._load:
            self.lamps, self._clocks = self._chain[: len(self.lamps)], 0
        if clock and not self._clock:
            for _ in range(self.slips.get(self._clocks, 1)):
                self._chain = [data, *self._chain[:-1]]
            self._clocks += 1
        if not load:
            self._chain[len(self.lamps) :] = self.pins
        self._clock, self._load = clock, load
        return self._chain[-1]
