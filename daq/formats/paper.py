"""A paper oscillogram as a run: from its scan, or from readings with a ruler."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.paper.sheet import Frame, darkness, find_skew
from analysis.paper.tracing import Traced, follow_curve
from analysis.results import UNIFORM, Floats
from analysis.signal.curve import stated_accuracy
from analysis.signal.defects import stretches
from analysis.signal.trace import LARGEST_VALUE
from daq.errors import InputError
from daq.formats.importing import STREAM, plan_import
from daq.formats.pictures import draw_overlay, grey_of, is_picture, open_picture
from daq.formats.registry import read_table
from daq.formats.table import ReadOptions
from daq.storage.durable import checksum, sync_file
from daq.storage.home import new_folder
from daq.storage.manifest import Channel, Origin, Stream
from daq.storage.parquet import write_parquet
from daq.storage.run import Run
from daq.units import convert

OVERLAY = "overlay.png"
# The ± limit of a position: in pixels, and in millimetres on a ruler.
PIXEL, RULER = 1.0, 0.25
# A point is an x and a y. One that stands for a line may lack the coordinate that runs along it.
Point = tuple[float | None, float | None]


@dataclass(frozen=True)
class References:
    """On a scan they are pixels from the top left corner; for a ruler's readings, millimetres.

    `zero` is one point of the zero line, or two. The calibration line at `level` stands for `value`, and each of the
    two `marks` for its time. `box` is left, top, right and bottom, and the curve passes the points `through`.
    """

    zero: Sequence[Point]
    level: Point
    value: float
    unit: str | None
    marks: Sequence[tuple[Point, float]]
    name: str = "load"
    box: tuple[float, float, float, float] | None = None
    through: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class _Scales:
    """Positions across and along the paper, and the ± `limit` of one."""

    zero: float
    level: float
    marks: tuple[float, float]
    limit: float

    def convert(self, given: References, along: Floats, across: Floats) -> tuple[Stream, Floats, Floats]:
        (_, early), (_, late) = given.marks
        if abs(self.level - self.zero) < 5 * self.limit or not given.value:
            raise InputError("--level must lie clear of the zero line, and stand for a value that is not zero.")
        if abs(self.marks[1] - self.marks[0]) < 5 * self.limit or early == late:
            raise InputError("The two --mark must lie apart, and stand for different times.")
        if max(map(abs, (given.value, early, late))) > LARGEST_VALUE:
            raise InputError("The values exceed 1e50. They are damage, not readings.")
        gain, pace = given.value / (self.level - self.zero), (late - early) / (self.marks[1] - self.marks[0])
        spread = math.sqrt(2) * self.limit
        accuracy = stated_accuracy(abs(gain) * spread / UNIFORM, spread / UNIFORM / abs(self.level - self.zero))
        stream = Stream(
            name=STREAM,
            rate=None,
            channels=[Channel(name=given.name, unit=given.unit, accuracy=accuracy)],
            clock_tolerance=spread / abs(self.marks[1] - self.marks[0]),
        )
        time = early + pace * (along - self.marks[0])
        order = np.argsort(time, kind="stable")
        return stream, time[order], (gain * (across - self.zero))[order]


def trace_paper(
    path: Path,
    given: References,
    out: Path | None = None,
    home: Path | None = None,
    operator: str = "",
    notes: str = "",
) -> Run:
    """The run of a scan also holds `OVERLAY`, to check the tracing by."""
    manifest, folder = plan_import(path, out, home, operator, notes)
    if len(given.marks) != 2 or len(given.zero) not in (1, 2) or given.name == "time":
        raise InputError("Give --mark twice, --zero once or twice, and a --channel that is not called time.")
    manifest.origin = origin = Origin(file=path.name, checksum="")
    with new_folder(folder) as draft:
        if is_picture(path):
            stream, time, values = _from_scan(path, given, draft / OVERLAY, origin.assumptions, manifest.warnings)
            sync_file(draft / OVERLAY)
            manifest.attachments[OVERLAY] = checksum(draft / OVERLAY)
        else:
            stream, time, values = _from_ruler(path, given, origin.assumptions, manifest.warnings)
        origin.checksum, origin.start, manifest.streams = checksum(path), float(time[0]), [stream]
        columns = {"time": time - time[0], given.name: values}
        manifest.checksums[stream.file] = write_parquet(draft / stream.file, stream, [columns])
        manifest.save(draft)
    return Run(folder)


def _from_ruler(
    path: Path, given: References, assumptions: list[str], warnings: list[str]
) -> tuple[Stream, Floats, Floats]:
    table = read_table(path, ReadOptions())
    if len(table.columns) != 2:
        raise InputError(f"{path} must have two columns: the distance along the paper, and the curve's height.")
    along, across = (own.values * convert(1.0, own.unit or "mm", "mm") for own in table.columns)
    if (known := np.isfinite(along)).sum() < 2:
        raise InputError(f"{path} has under two readings.")
    steps = np.diff(along[known])
    warnings += table.warnings + ["The readings are out of order, and are sorted."] * bool(
        steps.min() < 0 < steps.max()
    )
    names = [own.name for own in table.columns]
    assumptions += [
        *table.assumptions,
        f"{names[0]} runs along the paper and {names[1]} across it; with no unit, in mm.",
    ]
    first, second = (point[0] or 0.0 for point, _ in given.marks)
    scales = _Scales(given.zero[0][1] or 0.0, given.level[1] or 0.0, (first, second), RULER)
    return scales.convert(given, along[known], across[known])


def _from_scan(
    path: Path, given: References, overlay: Path, assumptions: list[str], warnings: list[str]
) -> tuple[Stream, Floats, Floats]:
    picture = open_picture(path, warnings)
    dark, (width, height) = darkness(grey_of(picture)), picture.size

    def whole(point: Point) -> tuple[float, float]:
        x, y = (width - 1) / 2 if point[0] is None else point[0], (height - 1) / 2 if point[1] is None else point[1]
        if not (0 <= x <= width and 0 <= y <= height):
            raise InputError(f"The point {x:g},{y:g} lies outside the picture, which is {width} by {height} pixels.")
        return x, y

    frame = Frame(_skew([whole(own) for own in given.zero], find_skew(dark), assumptions, warnings), width, height)

    def on_sheet(point: Point) -> tuple[float, float]:
        along, down = frame.to_sheet(*whole(point))
        return float(along), float(down)

    first, second = (on_sheet(point)[0] for point, _ in given.marks)
    scales = _Scales(
        float(np.mean([on_sheet(own)[1] for own in given.zero])), on_sheet(given.level)[1], (first, second), PIXEL
    )
    left, top, right, bottom = given.box or (0, 0, width, height)
    (left, top), (right, bottom) = (tuple(map(round, whole(own))) for own in ((left, top), (right, bottom)))
    if right - left < 30 or bottom - top < 10:
        raise InputError("The picture, or its --box of LEFT,TOP,RIGHT,BOTTOM, is too small to hold a curve.")
    through = [(along - left, down - top) for along, down in map(on_sheet, given.through)]
    curve = follow_curve(frame.straightened(dark)[top:bottom, left:right], through)
    along, down = curve.along + left, curve.down + top
    stream, time, values = scales.convert(given, along, down)
    stream.rate = float(f"{(time.size - 1) / np.ptp(time):.10g}")
    _tell(
        curve,
        time - time[0] if (given.marks[1][1] - given.marks[0][1]) * (second - first) > 0 else (time - time[0])[::-1],
        assumptions,
        warnings,
    )
    draw_overlay(
        picture, frame, along, down, curve.bridged | curve.ruled, (scales.zero, scales.level), scales.marks, overlay
    )
    return stream, time, values


def _skew(zero: list[tuple[float, float]], seen: float | None, assumptions: list[str], warnings: list[str]) -> float:
    if len(zero) == 2:
        (x0, y0), (x1, y1) = sorted(zero)
        if x1 - x0 < max(20.0, 3 * abs(y1 - y0)):
            raise InputError(
                "The two --zero must lie far apart on the zero line, and time must run across the picture."
            )
        skew = math.atan2(y1 - y0, x1 - x0)
        if seen is not None and abs(skew - seen) * (x1 - x0) > 4 * PIXEL:
            warnings.append(
                f"The zero line is skewed by {math.degrees(skew):.2f}°, but the paper by {math.degrees(seen):.2f}°."
            )
        return skew
    if seen is None:
        warnings.append("No long line shows the scan's skew, so it is taken to be straight. Give --zero twice.")
    else:
        assumptions.append(f"By its lines, the scan is skewed by {math.degrees(seen):.2f}° (--zero twice).")
    return seen or 0.0


def _tell(curve: Traced, time: Floats, assumptions: list[str], warnings: list[str]) -> None:
    if breaks := len(stretches(curve.bridged)[0]):
        assumptions.append(f"{breaks} small break(s) and crossing(s) of dark lines are bridged.")
    for first, stop in list(zip(*stretches(np.isnan(curve.down)), strict=True))[:10]:
        if first and stop < time.size:
            warnings.append(f"The curve is lost from {time[first]:.4g} to {time[stop - 1]:.4g} s.")
    if curve.ruled.mean() > 0.03:
        warnings.append(
            f"For {100 * curve.ruled.mean():.0f} % of its length the curve cannot be told from a ruled line, and is "
            "taken to follow it."
        )
    if curve.rivalled > 0.5:
        warnings.append("There is more than one curve. If the wrong one is traced, give --through or --box.")
    assumptions.append(f"Check the tracing against the picture {OVERLAY} in the run's folder.")
