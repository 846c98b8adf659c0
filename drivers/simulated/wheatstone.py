"""A force sensor as a circuit of four resistors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from drivers.device import Floats
from drivers.setup import SetupError


@dataclass(frozen=True)
class Wheatstone:
    """Arms go round the bridge: 0 and 1 are one divider, 3 and 2 the other; 0 and 2 raise the output.

    `response` is each arm's relative change of resistance per newton. `lead` is in arms 0 and 1.
    """

    resistance: float
    response: tuple[float, ...]
    lead: float = 0.0

    def ratio(self, force: Floats, shunt: float | None = None) -> Floats:
        """Output over excitation, V/V, with an optional shunt (ohm) across arm 3."""
        a, b, c, d = (self.resistance * (1 + response * force) for response in self.response)
        if shunt is not None:
            d = 1 / (1 / d + 1 / shunt)
        return (a + self.lead) / (a + b + 2 * self.lead) - d / (c + d)


def build_circuit(sensor: Mapping[str, Any], error: float) -> Wheatstone:
    """The circuit of a stand file's sensor, whose true sensitivity is off by the share `error`."""
    if sensor.get("kind") == "load-cell":
        change = (1 + error) * sensor["sensitivity"] / sensor["capacity"]
        return Wheatstone(sensor["resistance"], (change, -change, change, -change))
    if sensor.get("kind") != "strain-link":
        raise SetupError('a simulated bridge input needs a sensor of kind "strain-link" or "load-cell"')
    across = sensor["poisson"]
    strains = {
        "quarter": (1, 0, 0, 0),
        "half-bending": (1, -1, 0, 0),
        "half-poisson": (1, -across, 0, 0),
        "full-bending": (1, -1, 1, -1),
        "full-bending-poisson": (1, -1, across, -across),
        "full-axial-poisson": (1, -across, 1, -across),
    }[sensor["bridge"]]
    change = (1 + error) * sensor["gauge_factor"] / (sensor["modulus"] * sensor["area"])
    return Wheatstone(sensor["resistance"], tuple(change * arm for arm in strains), sensor["lead_resistance"])
