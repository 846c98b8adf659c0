"""What a sensor's data sheet predicts, with the uncertainty that its tolerances give."""

from dataclasses import dataclass
from typing import Any

from GTC import ureal

from analysis.results import UNIFORM
from analysis.signal.bridge import bridge_sensitivity, bridge_strain, shunt_ratio
from analysis.signal.uncertainty import Uncertain
from daq.errors import InputError, quoted, suggest
from daq.stands import Stand, StandChannel
from daq.stands.tables import Sensor, StrainLink

# Readings are in mV/V.
READINGS_PER_RATIO = 1e3


def sensor_channel(stand: Stand, name: str | None) -> StandChannel:
    """The channel to calibrate. It need not be named if it is the only one with a sensor."""
    choices = {own: channel for own, channel in stand.channels.items() if channel.sensor}
    if not choices:
        raise InputError(f"{stand.source} has no channel with a sensor, so there is nothing to calibrate.")
    if name is None and len(choices) > 1:
        raise InputError(f"Say which channel with --channel: {', '.join(choices)}.")
    if name is not None and name not in choices:
        raise InputError(f"{stand.source} has no sensor channel {quoted(name)}. {suggest(name, choices)}")
    return choices[name or next(iter(choices))]


@dataclass(frozen=True)
class DataSheet:
    channel: StandChannel

    @property
    def sensor(self) -> Sensor:
        if self.channel.sensor is None:
            raise InputError(f"{self.channel.name} has no sensor.")
        return self.channel.sensor

    def _values(self) -> dict[str, Any]:
        limits = self.channel.sensor_tolerances
        values = self.sensor.model_dump()
        return values | {name: ureal(values[name], limit / UNIFORM) for name, limit in limits.items()}

    def slope(self) -> Uncertain:
        """Reading per unit of the channel, at small load."""
        v = self._values()
        if isinstance(self.sensor, StrainLink):
            leads = v["lead_resistance"] / v["resistance"]
            per_strain = bridge_sensitivity(v["bridge"], v["gauge_factor"], v["poisson"], leads)
            per_newton = per_strain / (v["modulus"] * v["area"])
        else:
            per_newton = v["sensitivity"] / v["capacity"]
        amplifier = ureal(1, self.channel.calibration.amplifier_tolerance / UNIFORM)
        return amplifier * per_newton * READINGS_PER_RATIO / self.channel.per_si

    def shunt_load(self, resistance: float, tolerance: float) -> Uncertain:
        """The load, in the channel's unit, that unbalances the bridge as much as this shunt does."""
        v = self._values()
        ratio = shunt_ratio(v["resistance"], ureal(resistance, tolerance / UNIFORM))
        if isinstance(self.sensor, StrainLink):
            leads = v["lead_resistance"] / v["resistance"]
            strain = bridge_strain(v["bridge"], ratio, v["gauge_factor"], v["poisson"], leads)
            return strain * v["modulus"] * v["area"] * self.channel.per_si
        return ratio / v["sensitivity"] * v["capacity"] * self.channel.per_si
