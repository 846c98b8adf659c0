"""The `loop` method: the work of one channel against another."""

import math
from typing import Literal

import numpy as np
from GTC import ureal
from pydantic import Field

from analysis.charts import Axis, Chart, Series
from analysis.results import AnalysisError, Floats, Quantity, Result
from analysis.signal.conditioning import Conditioning, HumSetting, condition
from analysis.signal.defects import hole_warnings
from analysis.signal.events import turning_points
from analysis.signal.noise import noise_level
from analysis.signal.pairing import paired
from analysis.signal.trace import Trace
from analysis.signal.uncertainty import Scale, Uncertain, quantity

FEWEST_READINGS = 3
# Shares of the travel: a turn back by more ends a leg, and a loop whose ends are further apart is open.
TURN, OPEN = 0.05, 0.02
MOST_LOOPS = 10_000


class LoopSettings(Conditioning):
    against: str = Field(description="the channel to integrate against, such as the elongation")
    hum: HumSetting = Field("off", description="mains frequency to subtract")
    baseline: Literal["keep"] = "keep"


def work_done(x: Floats, y: Floats, across: Trace, load: Trace) -> Uncertain:
    """∫ y dx by trapezoids, with the noise, the gains and the load's zero of the traces that x and y are from."""
    work = float(np.trapezoid(y, x))
    rough_x, rough_y = (noise_level(Trace(np.arange(x.size, dtype=np.float64), own)) for own in (x, y))
    slope_x, slope_y = np.gradient(x), np.gradient(y)
    noise = math.sqrt(rough_y**2 * (slope_x @ slope_x) + rough_x**2 * (slope_y @ slope_y + y[0] ** 2 + y[-1] ** 2))
    loads, travel, height = Scale(load), float(np.ptp(x)), float(np.ptp(y)) or 1.0
    gains = Scale(across).swing(travel, 0) / travel * loads.swing(height, 0) / height
    return ureal(work, noise) * gains + loads.level(0, 0) * float(x[-1] - x[0])


def measure_loop(trace: Trace, settings: LoopSettings, against: Trace) -> Result:
    warnings, notes = hole_warnings(against), list[str]()
    if settings.lowpass or settings.highpass or settings.hum != "off":
        record = condition(trace, settings, FEWEST_READINGS)
        trace, against = record.trace, condition(against, settings, FEWEST_READINGS).trace
        notes += record.notes
    time, y, x = paired(trace, against, FEWEST_READINGS)
    warnings = [*hole_warnings(trace), *(f"{settings.against}: {warning}" for warning in warnings)]
    travel = float(np.ptp(x))
    turns = turning_points(x, max(TURN * travel, 8 * noise_level(against)))
    if not turns.size:
        raise AnalysisError(f"{settings.against} does not move, so no work is done against it.")
    unit = f"{trace.unit}*{against.unit}" if trace.unit and against.unit else None
    ends = np.r_[0, turns[1:-1], x.size - 1]
    sums = np.r_[0.0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]
    legs = np.diff(sums[ends])
    results = {"work": quantity(work_done(x, y, against, trace), unit)}
    if legs.size > 1:
        out = work_done(x[: ends[1] + 1], y[: ends[1] + 1], against, trace)
        results["loading_work"] = quantity(out, unit)
    if abs(x[-1] - x[0]) > OPEN * travel:
        apart = f"{x[-1] - x[0]:.4g} {against.unit or ''}".rstrip()
        warnings.append(f"The loop is open: {settings.against} ends {apart} from its start. The work is the path's.")
    starts, stops = ends[:-2:2][:MOST_LOOPS], ends[2::2][:MOST_LOOPS]
    results["loops"] = Quantity(legs.size // 2)
    table = {"start": time[starts], "end": time[stops], "work": sums[stops] - sums[starts]}
    series = (Series("measured", x, y), Series("start", x[:1], y[:1], "mark"))
    across, up = Axis(settings.against, against.unit, channel=True), Axis("", trace.unit, channel=True)
    chart = Chart("Loop", across, up, series, "The work is its area.")
    return Result(
        results,
        {"loops": table} if starts.size > 1 else {},
        tuple(warnings),
        (*notes, f"The work is the integral against {settings.against}, by trapezoids over {x.size} readings."),
        charts=(chart,),
        units={"start": "s", "end": "s", "work": unit or ""},
    )
