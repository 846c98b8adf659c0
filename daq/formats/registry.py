"""Formats, recognised by their content."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats.delimited import read_delimited
from daq.formats.matlab import is_matlab, read_matlab
from daq.formats.table import ReadOptions, Table
from daq.text import read_bytes

LARGEST_FILE = 2**31
# A test of the file's name and first bytes, and its reader. Any other file is read as text.
READERS: list[tuple[Callable[[Path, bytes], bool], Callable[[Path, ReadOptions], Table]]] = [(is_matlab, read_matlab)]
NOT_READ = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"TDSm": "a TDMS file",
    b"RIFF": "a WAV file",
    b"PAR1": "a Parquet file (for a run, give its folder)",
    b"LabVIEW Measurement": "an LVM file",
    b"    -1": "a universal file",
}
# Instruments write such numbers for an overload or an open sensor.
MARKER_SIZE = 9.9e37


def read_table(path: Path, options: ReadOptions) -> Table:
    head = read_bytes(path, LARGEST_FILE, 128)
    for mark, kind in NOT_READ.items():
        if head.startswith(mark) and (mark != b"    -1" or head.split()[1:2] in ([b"58"], [b"58b"], [b"151"])):
            raise InputError(f"{path} is {kind}. Tenzo reads delimited text and MATLAB files: save it as CSV.")
    read = next((reader for recognises, reader in READERS if recognises(path, head)), read_delimited)
    table = read(path, options)
    units = {table.column(name).name: unit for name, unit in options.units.items()}
    for n, column in enumerate(table.columns):
        invalid = np.abs(column.values) >= 0.999 * MARKER_SIZE
        if invalid.any():
            table.warnings.append(f"{column.name} has {invalid.sum()} overload marker(s), read as missing values.")
        values = np.where(invalid, np.nan, column.values)
        table.columns[n] = replace(column, values=values, unit=units.get(column.name, column.unit))
    return table
