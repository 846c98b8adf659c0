"""Cells of text as numbers, with the decimal mark decided by evidence and never by a silent guess."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.results import Floats

SPACES = "[ \u00a0\u202f\u2009'’]"
NUMBER = re.compile(rf"[-+−]?(?:\d+(?:(?:[.,]|{SPACES}(?=\d{{3}}))\d+)*[.,]?|[.,]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)
MISSING = frozenset(
    (
        "",
        "-",
        "--",
        "---",
        "—",
        "–",
        "?",
        "nan",
        "-nan",
        "na",
        "n/a",
        "#n/a",
        "#nv",
        "#н/д",
        "null",
        "none",
        "inf",
        "+inf",
        "-inf",
    )
)
CHARACTERS = str.maketrans({"−": "-", "d": "e", "D": "e"} | dict.fromkeys(SPACES[1:-1]))
# A space that parts no thousands, in the whole part of a number.
ILL_SPACED = re.compile(rf"[-+−]?(?:\d{{4,}}{SPACES}|(?:\d+{SPACES})+\d{{4}})")
STRANGE = re.compile(r"[^-+.\deE\n]", re.ASCII)


class BadCell(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def is_number(cell: str) -> bool:
    return len(cell) < 400 and NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def proven_marks(cells: Sequence[str]) -> dict[str, str]:
    """Each mark that some cell shows to be the decimal one, with that cell. "1,234" proves nothing."""
    text, proofs = "\n".join(cells), {}
    for mark in ".,":
        own, other = re.escape(mark), re.escape(_other(mark))
        if mark in text:
            single = (
                rf"(?![-+−]?[1-9]\d{{0,2}}{own}\d{{3}}$)[-+−]?[\d \u00a0\u202f'{other}]*{own}\d*(?:[eEdD][-+−]?\d+)?"
            )
            if found := re.search(rf"^{single}$", text, re.MULTILINE):
                proofs[mark] = found[0]
            elif found := re.search(rf"^[-+−]?\d{{1,3}}(?:{own}\d{{3}}){{2,}}$", text, re.MULTILINE):
                proofs.setdefault(_other(mark), found[0])
    return proofs


def to_numbers(cells: Sequence[str], decimal: str) -> tuple[Floats, list[int]]:
    """The values, and the rows where a word such as OVER stood for one. Raises `BadCell` for the rest."""
    group = _other(decimal)
    text = "\n".join(cells)
    if group not in text and not STRANGE.search(plain := text.replace(decimal, ".")):
        try:
            return np.array([cell or "nan" for cell in plain.split("\n")], dtype=np.float64).reshape(len(cells)), []
        except ValueError:
            pass
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(group)}\d{{3}})+(?:{re.escape(decimal)}\d*)?")
    values, words = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        if not re.search(r"\d", cell) or cell.startswith("#"):
            words.append(row)
            continue
        plain = cell.translate(CHARACTERS)
        if not is_number(cell) or plain.count(decimal) > 1 or (group in plain and not grouped.fullmatch(plain)):
            raise BadCell(row)
        if ILL_SPACED.match(cell):
            raise BadCell(row)
        values[row] = float(plain.replace(group, "").replace(decimal, "."))
    return values, words
