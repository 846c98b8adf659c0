"""A stored calibration. Runs hold whole copies, so they need nothing outside their folder."""

from datetime import datetime

from pydantic import field_validator

from analysis.signal.curve import Curve
from daq.storage.sealed import Record, Sealed


class Point(Record):
    reference: float
    reading: float
    residual: float


class Calibration(Sealed):
    """`setup` is a digest of the sensor, unit and driver that it holds for. `date` is UTC."""

    id: str
    date: datetime
    method: str
    stand: str
    channel: str
    setup: str
    unit: str
    reading_unit: str
    curve: Curve
    device: str | None = None
    simulated: bool = False
    operator: str = ""
    points: list[Point] = []
    nonlinearity: float | None = None
    hysteresis: float | None = None
    predicted_factor: float | None = None
    predicted_factor_uncertainty: float | None = None
    warnings: list[str] = []

    @field_validator("curve")
    @classmethod
    def _has_inverse(cls, curve: Curve) -> Curve:
        if len(curve.coefficients) < 2 or not curve.coefficients[1]:
            raise ValueError("the curve has no slope")
        return curve
