"""Exports for measurement software: TDMS, MAT and UFF58. Each keeps every bit of the values."""

import io
import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq.errors import InputError
from daq.export.selection import ExportOptions, Part

# MATLAB reads a variable of under 2 GiB from this format. UFF has ten digits for a count.
MOST_MAT_VALUES, LONGEST_VARIABLE, MOST_UFF_VALUES = 250_000_000, 60, 10**10 - 1
# Of the MAT format: the types of its elements, and the class of an array of doubles.
INT8, INT32, UINT32, DOUBLE, MATRIX, DOUBLE_CLASS = 1, 5, 6, 9, 14, 6
MAT_HEADER = 128
MATLAB_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor persistent return "
    "spmd switch try while"
)


def write_tdms(parts: Sequence[Part], path: Path, _: ExportOptions) -> None:
    """A group for each stream, with a channel `time`. Even samples are waveforms too."""
    from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter

    manifest = parts[0].run.manifest
    about = {
        "name": manifest.id,
        "author": manifest.operator,
        "description": manifest.notes,
        "simulated": manifest.simulated,
    }
    with path.open("wb") as file, TdmsWriter(file) as writer:
        writer.write_segment([RootObject(about), *(GroupObject(part.stream.name) for part in parts)])
        for part in parts:
            wave = (
                {"wf_increment": 1 / part.rate, "wf_start_offset": part.first, "wf_xunit_string": "s"}
                if part.rate
                else {}
            )
            facts = [wave | {"unit_string": unit or ""} for unit in part.units]
            for piece in part.pieces():
                channels = zip(["time", *part.names], piece, facts, strict=True)
                writer.write_segment([ChannelObject(part.stream.name, *own) for own in channels])


def write_mat(parts: Sequence[Part], path: Path, _: ExportOptions) -> None:
    """Column vectors, each stream's behind its time. The structs `units` and `names` describe them."""
    from scipy.io import savemat

    if (longest := max(part.count for part in parts)) > MOST_MAT_VALUES:
        raise InputError(
            f"A MAT variable takes {MOST_MAT_VALUES} values, not {longest}. Choose a part with --from and --to."
        )
    parts, variables = [own for own in parts if own.count], list[str]()
    about: dict[str, dict[str, str]] = {"units": {}, "names": {}}
    for part in parts:
        for name, unit in zip(["time", *part.names], part.units, strict=True):
            variables.append(key := _variable(name, {*variables, *about, *MATLAB_KEYWORDS.split()}))
            about["units"] |= {key: unit} if unit else {}
            about["names"] |= {key: name} if name not in (key, "time") else {}
    # SciPy writes a variable only whole, so it gives just the header and the structs.
    savemat(small := io.BytesIO(), {key: own for key, own in about.items() if own}, long_field_names=True)
    with path.open("wb") as file:
        file.write(small.getvalue()[:MAT_HEADER])
        keys = iter(variables)
        for part in parts:
            _write_vectors(file, part, [next(keys) for _ in part.units])
        file.write(small.getvalue()[MAT_HEADER:])


def _write_vectors(file: BinaryIO, part: Part, keys: list[str]) -> None:
    """Each vector gets its room first, so that one reading of the stream fills them all."""
    places = []
    for key in keys:
        head = struct.pack("=9I", UINT32, 8, DOUBLE_CLASS, 0, INT32, 8, part.count, 1, INT8)
        head += struct.pack(f"=I{-(-len(key) // 8) * 8}s2I", len(key), key.encode(), DOUBLE, 8 * part.count)
        file.write(struct.pack("=2I", MATRIX, len(head) + 8 * part.count) + head)
        places.append(file.tell())
        file.seek(8 * part.count, io.SEEK_CUR)
    end, written = file.tell(), 0
    for piece in part.pieces():
        for place, values in zip(places, piece, strict=True):
            file.seek(place + 8 * written)
            file.write(values.tobytes())
        written += piece[0].size
    file.seek(end)


def _variable(name: str, taken: set[str]) -> str:
    plain = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
    plain = (plain if plain[:1].isalpha() else f"channel_{plain}".rstrip("_"))[: LONGEST_VARIABLE - 5]
    return next(own for n in range(1, len(taken) + 2) if (own := plain if n == 1 else f"{plain}_{n}") not in taken)


def write_uff(parts: Sequence[Part], path: Path, _: ExportOptions) -> None:
    """A dataset 58b of doubles for each channel. Uneven samples each have their time, as a double too."""
    if (longest := max(part.count for part in parts)) > MOST_UFF_VALUES:
        raise InputError(
            f"A UFF dataset takes {MOST_UFF_VALUES} values, not {longest}. Choose a part with --from and --to."
        )
    with path.open("wb") as file:
        channels = [replace(part, names=[name]) for part in parts for name in part.names if part.count]
        for n, part in enumerate(channels, start=1):
            file.write(_uff_header(part, n).encode())
            for time, values in part.pieces():
                file.write((values if part.rate else np.c_[time, values]).astype("<f8").tobytes())
            file.write(b"    -1\n")


def _uff_header(part: Part, number: int) -> str:
    def axis(kind: int, label: str = "NONE", unit: str | None = None) -> str:
        return f"{kind:10}{0:5}{0:5}{0:5} {label:20} {unit or 'NONE':20.20}"

    manifest, size = part.run.manifest, part.count * (8 if part.rate else 16)
    start, step = (part.first, 1 / part.rate) if part.rate else (0.0, 0.0)
    lines = [
        "    -1",
        f"{58:6}b{1:6}{2:6}{11:12}{size:12}{0:6}{0:6}{0:12}{0:12}",
        part.names[0][:80],
        f"{manifest.id}{', simulated' * manifest.simulated}"[:80],
        f"{manifest.started:%d-%b-%y %H:%M:%S}",
        f"rate={part.rate!r} start={start!r}" if part.rate else "NONE",
        "NONE",
        f"{1:5}{number:10}{0:5}{0:10} {'NONE':10}{number:10}{0:4} {'NONE':10}{0:10}{0:4}",
        f"{4:10}{part.count:10}{bool(part.rate):10d}{start:13.6E}{step:13.6E}{0:13.5E}",
        axis(17, "Time", "s"),
        axis(1, unit=part.units[1]),
        axis(0),
        axis(0),
    ]
    return "".join(f"{line:80}\n" if n else f"{line}\n" for n, line in enumerate(lines))
