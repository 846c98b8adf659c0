"""From a stream's readings to its channels' values, by what the manifest says of each."""

import math
import operator
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from analysis.results import Floats
from analysis.signal.curve import Curve
from analysis.signal.formula import Formula
from analysis.signal.thermocouple import thermocouple_temperature
from analysis.signal.trace import Trace
from daq.storage.columns import Columns, engineering, overloaded
from daq.storage.manifest import Channel, Manifest, Stream


def uncertainty_curve(manifest: Manifest, stream: Stream, name: str, trace_of: Callable[[str], Trace]) -> Curve | None:
    """A column's calibration, its stated accuracy, or what its formula makes of its inputs'."""
    channel = next((own for own in stream.channels if own.name == name), None)
    if calibration := manifest.calibration_of(name):
        return calibration.curve
    if channel is None or channel.accuracy or not channel.formula:
        return channel.accuracy if channel else None
    from analysis.signal.propagation import formula_accuracy

    formula = Formula(channel.formula)
    inputs = {used: trace_of(used) for used in formula.names if used in stream.columns}
    return formula_accuracy(formula, inputs, channel.constants)


class Scaling:
    """`measured` are the channels that the device gives, in the order of its rows.

    `derived` are those whose values are not their readings.
    """

    def __init__(self, manifest: Manifest, stream: Stream) -> None:
        self._channels = {channel.name: channel for channel in stream.channels}
        self._formulas = {channel.name: Formula(channel.formula) for channel in stream.channels if channel.formula}
        self.measured = [name for name in self._channels if name not in self._formulas]
        curves = {calibration.id: calibration.curve for calibration in manifest.calibrations}
        self._curves = {channel.name: curves[channel.calibration] for channel in stream.channels if channel.calibration}
        self.derived = [channel for channel in stream.channels if channel.has_raw or channel.formula]
        limits = [self._channels[name].limits or (-math.inf, math.inf) for name in self.measured]
        self._lows, self._highs = [low for low, _ in limits], [high for _, high in limits]

    def are_sound(self, rows: Floats) -> bool:
        """No reading of the block is missing or an overload."""
        lows, highs = np.minimum.reduce(rows, axis=1).tolist(), np.maximum.reduce(rows, axis=1).tolist()
        return all(map(operator.gt, lows, self._lows)) and all(map(operator.lt, highs, self._highs))

    def sound_values(self, readings: Columns) -> Columns:
        """As `values`, of readings that `are_sound`."""
        if not self.derived:
            return readings
        known = {name: own for name, own in readings.items() if not self._channels[name].has_raw}
        return self._values(readings, self._channels, False, known)

    def values(
        self, readings: Mapping[str, Floats], names: Iterable[str] | None = None, *, overloads: bool = False
    ) -> Columns:
        """Of the `names`, or of all. With `overloads`, an overload is ±infinity and not a missing value."""
        return self._values(readings, self._channels if names is None else list(names), overloads, {})

    def inputs(self, name: str) -> list[str]:
        """The other channels that one depends on."""
        if junction := self._channels[name].thermocouple:
            return [junction.cold_junction] if isinstance(junction.cold_junction, str) else []
        return [used for used in self._formulas[name].names if used in self._channels] if name in self._formulas else []

    def _values(
        self, readings: Mapping[str, Floats], names: Collection[str], overloads: bool, known: Columns
    ) -> Columns:
        """`known` gains what is worked out on the way."""
        for name in names:
            if name not in known:
                channel, inputs = self._channels[name], self._values(readings, self.inputs(name), overloads, known)
                known[name] = (
                    self._computed(channel, inputs, overloads)
                    if channel.formula
                    else self._measured(channel, readings[name], inputs, overloads)
                )
        return {name: known[name] for name in names}

    def _computed(self, channel: Channel, inputs: Columns, overloads: bool) -> Floats:
        values = self._formulas[channel.name]({name: value for name, (value, _) in channel.constants.items()} | inputs)
        kept = np.logical_or.reduce([np.isinf(own) for own in inputs.values()]) if overloads else False
        return np.where(np.isfinite(values) | kept, values, np.nan)

    def _measured(self, channel: Channel, readings: Floats, inputs: Columns, overloads: bool) -> Floats:
        curve = self._curves.get(channel.name)
        values = engineering(readings, channel.limits, curve)
        if junction := channel.thermocouple:
            values = thermocouple_temperature(
                junction.type, values, next(iter(inputs.values()), junction.cold_junction)
            )
        if not overloads:
            return values
        rising = (readings > np.mean(channel.limits or 0.0)) == (curve is None or curve.coefficients[1] > 0)
        return np.where(overloaded(readings, channel.limits), np.where(rising, np.inf, -np.inf), values)
