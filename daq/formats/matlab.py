"""MATLAB files up to version 7: vectors and matrices, also inside structs."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.formats.headings import is_time_name, split_heading
from daq.formats.table import MOST_COLUMNS, Column, ReadOptions, Table

MOST_VALUES = 250_000_000
DEEPEST = 8
RATE_NAME = re.compile(r"fs|sr|rate|(?:.*_)?sampl(?:e|ing)_?(?:rate|freq(?:uency)?)(?:_hz)?", re.IGNORECASE)
STEP_NAME = re.compile(r"dt|delta_?t|t_?interval|time_?step|sampl(?:e|ing)_?(?:interval|period)", re.IGNORECASE)


def is_matlab(path: Path, head: bytes) -> bool:
    """Version 4 has no signature, so there the name decides."""
    return (head.startswith(b"MATLAB") and b"MAT-file" in head) or (path.suffix.lower() == ".mat" and b"\0" in head)


def read_matlab(path: Path, options: ReadOptions) -> Table:
    """Of vectors with different lengths, those that go with the time vector are read; else the longest."""
    table = Table(path)
    groups: dict[int, list[Column]] = defaultdict(list)
    rates: dict[str, float] = {}
    skipped = []
    for name, array in _arrays(_load(path), "", DEEPEST):
        own = name.rpartition(".")[2]
        if array.dtype.kind not in "biuf" or array.ndim > 2 or not array.size:
            skipped += [name] * (array.dtype.kind in "biufc" and array.size > 1)
        elif array.size > 1:
            groups[max(array.shape)] += _columns(name, array, path)
        elif 0 < (number := float(array.flat[0])) < math.inf:
            rates |= (
                {name: number} if RATE_NAME.fullmatch(own) else {name: 1 / number} if STEP_NAME.fullmatch(own) else {}
            )
    if not groups:
        raise InputError(f"{path} holds no real vector or matrix. Save tables and timeseries as plain arrays.")

    def has_time(length: int) -> bool:
        return len(groups[length]) > 1 and any(
            column.name == options.time
            if options.time
            else is_time_name(column.name) and (np.diff(column.values) > 0).all()
            for column in groups[length]
        )

    chosen = max(groups, key=lambda length: (has_time(length), length))
    for column in groups.pop(chosen):
        table.add(column)
    table.has_names = any(column.heading for column in table.columns)
    if skipped := skipped + [column.name for group in groups.values() for column in group]:
        table.assumptions.append(f"Complex arrays and those of another length are left out: {', '.join(skipped[:30])}.")
    if rates and max(rates.values()) < 1.0001 * min(rates.values()):
        table.rate = next(iter(rates.values()))
    elif rates:
        table.warnings.append(f"The rates given by {' and '.join(rates)} disagree, and none is used.")
    return table


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(math.prod(shape) for _, shape, _ in whosmat(file)) > MOST_VALUES:
                raise InputError(f"{path} holds more than the limit of {MOST_VALUES} values.")
            file.seek(0)
            content: dict[str, Any] = loadmat(file, simplify_cells=True)
    except NotImplementedError as error:
        raise InputError(f"{path} is a version 7.3 file. In MATLAB, save it again with the option -v7.") from error
    except InputError:
        raise
    except Exception as error:  # SciPy's reader raises many unrelated types on a damaged file
        raise InputError(f"{path} is cut short or damaged, or is no MATLAB file: {error}.") from error
    return {name: value for name, value in content.items() if not name.startswith("__")}


def _arrays(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if not isinstance(value, dict | list):
        yield name, np.asarray(value)
    elif depth:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from _arrays(inner, f"{name}.{key}".lstrip("."), depth - 1)


def _columns(name: str, array: Any, path: Path) -> list[Column]:
    """A matrix has its samples along its longer side."""
    with np.errstate(invalid="ignore"):
        values = array.astype(np.float64)
    if array.ndim == 1:
        return [Column(name, values, split_heading(name)[1], name)]
    if min(array.shape) > MOST_COLUMNS:
        raise InputError(f"{path}: {name} has more than the limit of {MOST_COLUMNS} channels.")
    channels = values.T if len(values) >= values.shape[1] else values
    return [Column(f"{name}_{n + 1}", channel.copy()) for n, channel in enumerate(channels)]
