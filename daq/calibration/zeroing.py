"""A new zero line under a calibration's own slope. The raw readings stay as they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from analysis.results import Quantity
from analysis.signal.curve import as_rows
from daq.calibration.methods import setup_digest
from daq.calibration.procedure import Procedure
from daq.stands import Stand, StandChannel
from daq.storage.calibration import Calibration
from daq.storage.sealed import now

# A zero that moved by more than this share of the sensor's span was probably taken under load.
SUSPECT_SHIFT = 0.02


@dataclass(frozen=True)
class Zero:
    """The unloaded `reading` of a channel. It holds for the `setup` that it was taken with."""

    channel: str
    setup: str
    reading: Quantity
    date: datetime


def take_zero(procedure: Procedure) -> Zero:
    channel = procedure.channel
    return Zero(channel.name, setup_digest(procedure.stand, channel), procedure.zero_line(), now())


def shift_of(zero: Zero, calibration: Calibration, channel: StandChannel, warnings: list[str]) -> Quantity:
    """What the calibration makes of the unloaded sensor, in the channel's unit."""
    b0, b1, *_ = calibration.curve.coefficients
    shift = ((zero.reading.value or 0.0) - b0) / b1
    if abs(shift) > SUSPECT_SHIFT * channel.span > 0:
        warnings.append(f"Zeroing takes {shift:.4g} {channel.unit} off {channel.name}. Was it really unloaded?")
    return Quantity(shift, channel.unit, abs((zero.reading.uncertainty or 0.0) / b1))


def with_zero(
    calibration: Calibration, stand: Stand, channel: StandChannel, zeros: Sequence[Zero], warnings: list[str]
) -> Calibration:
    """It keeps its date, so zeroing never renews an old calibration. Its points move with the zero."""
    zero = next((own for own in zeros if own.channel == channel.name), None)
    if zero is None:
        return calibration
    if zero.setup != setup_digest(stand, channel):
        warnings.append(f"The zero of {channel.name} was taken with another sensor or driver, and is not used.")
        return calibration
    shift_of(zero, calibration, channel, warnings)
    curve, level, covariance = calibration.curve, zero.reading.value or 0.0, None
    if curve.covariance:
        matrix = np.array(curve.covariance)
        matrix[0, :] = matrix[:, 0] = 0.0
        matrix[0, 0] = (zero.reading.uncertainty or 0.0) ** 2 + curve.scatter**2
        covariance = as_rows(matrix)
    moved = level - curve.coefficients[0]
    return calibration.model_copy(
        update={
            "id": f"{calibration.id}-zeroed-{zero.date:%Y%m%d-%H%M%S}",
            "curve": replace(curve, coefficients=(level, *curve.coefficients[1:]), covariance=covariance),
            "points": [own.model_copy(update={"reading": own.reading + moved}) for own in calibration.points],
        }
    )
