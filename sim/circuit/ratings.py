"""How near each part comes to its ratings."""

import numpy as np

from boards.stage.circuit import Options, fitted
from boards.stage.netlist import Failure, node
from sim.circuit.ngspice import Samples, Waves


def _peak(volts: Samples) -> float:
    """The most that three time steps in a row reach. A lone step can be the solver's overshoot."""
    return float(np.minimum.reduce([volts[:-2], volts[1:-1], volts[2:]]).max())


def stresses(
    waves: Waves, failure: Failure | None = None, options: Options = ()
) -> dict[str, float]:
    """For each rated part, the greatest share of a rating: peak volts, or mean watts."""
    shares = {}
    for ref, part in fitted(options).items():
        device = part.device
        if not (device.volts or device.watts) or (failure and failure.ref == ref):
            continue
        pins = {pin: waves.in_stage(node(ref, pin, failure, options)) for pin in part.nets}
        found = [_peak(pins[high] - pins[low]) / most for (high, low), most in device.volts.items()]
        if device.watts:
            watts = (pins["1"] - pins["2"]) ** 2 / float(device.spice)
            mean = np.average((watts[1:] + watts[:-1]) / 2, weights=np.diff(waves.time))
            found.append(mean / device.watts)
        shares[ref] = float(max(found))
    return shares
