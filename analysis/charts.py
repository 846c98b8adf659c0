"""Figures as plain data. Reports draw them."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

# `line` and `points` are measured. A `mark` is a feature that was found, and a `guide` a construction line.
# `cells` have their edges in x and y, and a count for each in `weight`, a row for each y.
Style = Literal["line", "points", "theory", "theory-points", "fit", "mark", "guide", "cells"]


@dataclass(frozen=True)
class Axis:
    """Values are given in SI, and drawn times `factor`, in `unit`. `probability` is normal paper, from 0 to 1.

    With `channel`, the name is a user's own, and is never translated. With no name, it is the analysed channel's.
    """

    name: str
    unit: str | None = None
    factor: float = 1.0
    scale: Literal["linear", "log", "probability"] = "linear"
    channel: bool = False


@dataclass(frozen=True)
class Series:
    """`spread` is the standard uncertainty of each y. A line is broken at NaN."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    spread: ArrayLike | None = None
    weight: ArrayLike | None = None


@dataclass(frozen=True)
class Chart:
    """Charts of several runs that have one `title` are laid over each other in a series."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    caption: str = ""


def degrees(name: str) -> Axis:
    return Axis(name, "deg", 57.29577951308232)


def megapascals(name: str) -> Axis:
    return Axis(name, "MPa", 1e-6)


def millimetres(name: str) -> Axis:
    return Axis(name, "mm", 1e3)
