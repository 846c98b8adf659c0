"""Text tables of known numbers, in many styles. A file may be refused, or read with a warning, but not wrongly."""

import contextlib
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

from analysis.results import Floats
from benchmarks.fuzzing.damage import FOREIGN, mangled, require, swollen, with_foreign_byte, with_one_fault
from daq.errors import InputError
from daq.formats import ReadOptions, large_text, read_recordings, read_table
from daq.formats.rows import LONGEST_LINE

FILE = Path("table.txt")
HEADINGS = ["Force [kN]", "Сила (Н)", "travel_mm", "Torque", "U1/V"]
TITLES = ["Test 17 of lot 3", "# rate = 100", "Operator: A. B.", "", "2024-03-01 12:00:00"]
# Other programs' habits, for the files of which anything may be made.
OTHERS = [
    "12:00:0{0}.250 -> force: {1} N, angle: {0}\n",
    "2024-03-01;12:00:0{0};{1}\n",
    '"2024-03-01T12:00:0{0}Z","{1} N",OVER\n',
    "Record Length,500,Points,{0}e-3,{1}\n",
    "X,CH1,Start,Increment\nSequence,Volt,0,1e-3\n{0},{1}\n{0},{1}\n",
    "0{0}/03/2024 1:00:0{0} PM\t{1}\n",
]


@dataclass(frozen=True)
class Drawn:
    head: bytes
    rows: list[bytes]
    values: Floats


def draw(luck: random.Random, count: int) -> Drawn:
    delimiter, end = luck.choice([",", ";", "\t", "|", " ", ", "]), luck.choice(["\n", "\r\n"])
    decimal = "." if "," in delimiter else luck.choice(".,")
    forms = [luck.choice([".2f", ".4f", ".6e", "+.3E", ".0f", ".10g", "9.2f"]) for _ in range(luck.randint(1, 4))]
    gaps = luck.choice([0, 0, 0.05]) if delimiter != " " else 0
    cells = [
        [f"{n / 100:.2f}", *("" if n and luck.random() < gaps else f"{luck.gauss(0, 300):{form}}" for form in forms)]
        for n in range(count)
    ]
    quote = '"' if delimiter in ",;" and luck.random() < 0.2 else ""
    rows = [delimiter.join(quote + cell.replace(".", decimal) + quote for cell in row) + end for row in cells]
    names = delimiter.join(["Time [s]", *luck.sample(HEADINGS, len(forms))])
    head = "".join(line + end for line in [*luck.sample(TITLES, luck.choice([0, 0, 2])), names])
    values = np.array([[float(cell or "nan") for cell in row] for row in cells])
    return Drawn(head.encode(luck.choice(["utf-8", "utf-8-sig", "cp1251"])), [row.encode() for row in rows], values)


def _read(data: bytes) -> Floats | None:
    """None if it is refused, or read with a warning."""
    FILE.write_bytes(data)
    try:
        table = read_table(FILE, ReadOptions())
    except InputError:
        return None
    return None if table.warnings else np.array([own.values for own in table.columns]).T


def _with_foreign_byte(row: bytes, luck: random.Random) -> bytes:
    """In a text, page breaks and the code pages' no-break spaces are white space, which may pad a cell."""
    return with_foreign_byte(row, luck, FOREIGN.translate(None, b"\v\f\xa0\xff"))


def _harmed(drawn: Drawn, luck: random.Random) -> None:
    """A fault in one row may change that row alone; a foreign byte may change nothing."""
    rows, truth = drawn.rows[:], drawn.values
    harm, at = (
        luck.choice([None, _with_foreign_byte, with_one_fault]),
        luck.choice([0, -1, *[luck.randrange(len(rows))] * 4]),
    )
    if harm:
        body = rows[at].rstrip(b"\r\n")
        rows[at] = harm(body, luck) + rows[at][len(body) :]
    if rows[at].lstrip(b'" ').startswith((b"#", b"%")):
        return  # It has become a comment.
    found, shown = _read(drawn.head + b"".join(rows)), f"{drawn.head!r} and row {at} of {len(rows)}, {rows[at]!r}"
    if found is None:
        require(harm, f"an undamaged table is not read: {shown}")
        return
    require(found.shape == truth.shape, f"{found.shape} values are read of {truth.shape} from {shown}")
    same = (found == truth) | (np.isnan(found) & np.isnan(truth))
    same[at] |= harm is with_one_fault
    require(same.all(), f"{found[~same][0] if not same.all() else ''} is read from {shown}")


def table(luck: random.Random) -> None:
    _harmed(draw(luck, luck.choice([8, 15, 40])), luck)


def long_table(luck: random.Random) -> None:
    """By the readers of long files, whose sizes are scaled down; now and then by the compiled one."""
    sizes = {"LONG": 2000, "HEAD": 3000, "PIECE": 1500, "TAIL": 200, "HUGE": luck.choice([0, 10**9])}
    with patch.multiple(large_text, **sizes):  # type: ignore[call-overload]
        _harmed(draw(luck, 400), luck)


def wreck(luck: random.Random, harm: Callable[[bytes, random.Random], bytes] = mangled) -> None:
    """Through to its time base. It must be read or refused."""
    drawn, other = draw(luck, luck.choice([2, 12])), luck.choice(OTHERS)
    foreign = "".join(other.format(n, round(luck.gauss(0, 9), 2)) for n in range(1, 10)).encode()
    FILE.write_bytes(harm(luck.choice([drawn.head + b"".join(drawn.rows), foreign]), luck))
    with contextlib.suppress(InputError):
        for own in read_recordings(FILE, ReadOptions()):
            require(np.isfinite(own.time).all() and (np.diff(own.time) >= 0).all(), "its times do not rise")


def swollen_table(luck: random.Random) -> None:
    wreck(luck, lambda data, luck: swollen(data, luck, LONGEST_LINE - 200))
