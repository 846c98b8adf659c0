"""Calibrating at the stand: the zero line, then each load, each read once it is steady."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from analysis.results import Quantity
from analysis.signal.noise import FEWEST_SAMPLES
from analysis.signal.steady import PARTS, STEADY_SECONDS, steady_reading
from daq.calibration.methods import Calibrator
from daq.calibration.sensor import DataSheet
from daq.errors import InputError
from daq.stands import Stand, StandChannel
from daq.stands.devices import OpenDevice
from daq.storage.calibration import Calibration
from daq.storage.columns import overloaded
from drivers import DeviceError, Positioner, ShuntSwitch

SILENT_SECONDS = 10.0


class Guide:
    """How the procedure talks to the technician. This one asks nothing, for a stand that loads itself."""

    def load(self, step: str, nominal: float, unit: str) -> float:
        """Ask for a load, and return the one that was really applied."""
        return nominal

    def wait(self, instruction: str) -> None:
        """Return when the instruction has been carried out."""

    def tell(self, message: str) -> None:
        """Show progress."""

    def measured(self, load: float, reading: Quantity) -> None:
        """Show a point."""

    def try_again(self, problem: str) -> bool:
        return False


class ReadingError(DeviceError):
    """This point could not be read, though the device works."""


@dataclass(frozen=True)
class Procedure:
    stand: Stand
    channel: StandChannel
    opened: OpenDevice
    guide: Guide
    operator: str = ""

    def __post_init__(self) -> None:
        if self.opened.unit(self.channel.name) != self.channel.reading_unit:
            raise InputError(
                f"{self.opened.name} scales {self.channel.name} by itself. To calibrate it, read it as a bridge."
            )

    def with_loads(self, loads: Sequence[float] = (), degree: int | None = None) -> Calibration:
        """Zero, the loads rising, and the same falling, which shows hysteresis."""
        rising = [0.0, *(load for load in loads or self.channel.loads if load)]
        if len(set(rising)) <= (self.channel.calibration.degree if degree is None else degree):
            raise InputError(
                f"{self.stand.source}: channels.{self.channel.name}.calibration.loads: too few loads for the "
                "curve. List them there, or give --load."
            )
        steps, largest, position = rising + rising[-2::-1], max(map(abs, rising)), self.channel.calibration.position
        if position and (self.channel.calibration.degree if degree is None else degree) > 1:
            raise InputError("In a calibrating position the sensor's whole load is unknown, so the degree must be 1.")
        zero = self._point("Zero line", 0.0, [], largest)[1] if position else None
        points: list[tuple[float, Quantity]] = []
        with self._in_position():
            for n, nominal in enumerate(steps):
                points.append(self._point(f"Step {n + 1} of {len(steps)}", nominal, points, largest))
                self.guide.measured(*points[-1])
        noise = math.sqrt(np.mean([(reading.uncertainty or 0.0) ** 2 for _, reading in points]))
        references, readings = [load for load, _ in points], [reading.value or 0.0 for _, reading in points]
        if zero:
            slope, intercept = np.polyfit(references, readings, 1)
            tare = float(intercept) - (zero.value or 0.0)
            self.guide.tell(f"The stand's own {tare / slope:.4g} {self.channel.unit} in that position is left out.")
            readings = [reading - tare for reading in readings]
        return self._calibrator.from_points("loads", references, readings, degree, noise)

    @contextmanager
    def _in_position(self) -> Iterator[None]:
        position, device = self.channel.calibration.position, self.opened.device
        if position:
            self.guide.wait(position)
        mover = device if position and isinstance(device, Positioner) else None
        if mover:
            mover.take_position(calibrating=True)
        try:
            yield
        finally:
            if mover:
                mover.take_position(calibrating=False)

    def _ask(self, step: str, nominal: float) -> float:
        """With an arm, the technician is asked for the force that hangs on it."""
        arm = self.channel.calibration.arm
        if not arm:
            return self.guide.load(step, nominal, self.channel.unit)
        lever = arm * self.channel.per_si
        if nominal:
            return lever * self.guide.load(f"{step}, on the {arm:g} m arm", nominal / lever, "N")
        return self.guide.load(step, 0.0, "N")

    def with_shunt(self, resistance: float, tolerance: float) -> Calibration:
        size = float(DataSheet(self.channel).shunt_load(resistance, tolerance).x)
        _, zero = self._point("Zero line", 0.0, [], size)
        device = self.opened.device
        switch = device if isinstance(device, ShuntSwitch) else None
        self.guide.wait(f"Connect the {resistance:g} ohm shunt across one arm of the bridge.")
        try:
            if switch:
                switch.apply_shunt(self.channel.name, resistance)
            shunted = self._steady(size)
        finally:
            if switch:
                switch.apply_shunt(self.channel.name, None)
        self.guide.tell(f"The shunt reads {shunted.value:.6g} {self.channel.reading_unit}. Disconnect it.")
        return self._calibrator.from_shunt(zero, shunted, resistance, tolerance)

    def with_data_sheet(self) -> Calibration:
        return self._calibrator.from_data_sheet(self.zero_line())

    def zero_line(self) -> Quantity:
        return self._point("Zero line", 0.0, [], max(map(abs, self.channel.loads), default=0.0))[1]

    @property
    def _calibrator(self) -> Calibrator:
        return Calibrator(self.stand, self.channel, self.opened.description, self.operator)

    def _point(
        self, step: str, nominal: float, before: list[tuple[float, Quantity]], largest: float
    ) -> tuple[float, Quantity]:
        while True:
            load = self._ask(step, nominal)
            if self.opened.fixture:
                self.opened.fixture.apply_load(self.channel.name, load / self.channel.per_si)
            try:
                reading = self._steady(largest)
                if before:
                    self._check_moved(before[-1], load, reading)
            except ReadingError as error:
                if self.guide.try_again(str(error)):
                    continue
                raise
            self.guide.tell(
                f"{step}: {load:g} {self.channel.unit} reads {reading.value:.6g} {self.channel.reading_unit}"
            )
            return load, reading

    def _check_moved(self, before: tuple[float, Quantity], load: float, reading: Quantity) -> None:
        expected = abs((load - before[0]) * DataSheet(self.channel).slope().x)
        moved = abs((reading.value or 0.0) - (before[1].value or 0.0))
        if moved < min(0.1 * expected, max(0.02 * expected, 6 * (reading.uncertainty or 0.0))):
            raise ReadingError(
                f"{self.channel.name} did not move with the load. Check that the load is on, and the sensor's wiring."
            )

    def _steady(self, largest: float) -> Quantity:
        """Sample until the last second is steady. The device is stopped between points, so nothing is stale."""
        plan, name = self.channel.calibration, self.channel.name
        allowed = plan.steady_within * largest * abs(DataSheet(self.channel).slope().x)
        device, description, row = self.opened.device, self.opened.description, self.opened.row(name)
        times, values = np.empty(0), np.empty(0)
        heard = time.monotonic()
        offset = self.opened.start(heard)
        try:
            while not times.size or times[-1] < plan.timeout:
                block = self.opened.read()
                if block is None or not block.values.size:
                    if time.monotonic() - heard > SILENT_SECONDS + 2 * (self.opened.interval or 1.0):
                        raise DeviceError(f"The device {self.opened.name} sends no readings.")
                    continue
                heard = time.monotonic()
                times = np.r_[times, self.opened.times(block, offset)]
                values = np.r_[values, block.values[row]]
                old = min(int(np.searchsorted(times, times[-1] - STEADY_SECONDS + 1e-9)), times.size - 2 * PARTS)
                if old > 0:
                    over = overloaded(values, description.channels[row].limits)
                    if over[old:].all():
                        raise ReadingError(f"{name} is overloaded. Use a smaller load or a wider range.")
                    if np.isnan(values[old:]).all():
                        raise ReadingError(f"{name} gives no valid reading. Look for a broken wire.")
                    # A slow device's last second is too few readings to show its noise, so a longer span is tried too.
                    longer = min(old, max(times.size - FEWEST_SAMPLES, 0))
                    for first in dict.fromkeys((old, longer)):
                        if reading := steady_reading(times[first:], np.where(over, np.nan, values)[first:], allowed):
                            return reading
                    times, values = times[longer:], values[longer:]
        finally:
            device.stop()
        raise ReadingError(f"{name} was not steady within {plan.timeout:g} s. Stop the load from swinging.")
