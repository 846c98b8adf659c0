"""Which runs are wanted, as a condition in SQL. Users' text is only ever a parameter of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from daq.errors import InputError, quoted
from daq.units import to_number

COMPARISON = re.compile(r"\s*(\w+)\s*(?:(<=|>=|<|>)\s*(\S.*))?")
MOST_WORDS = 20


@dataclass(frozen=True)
class Search:
    """A run must meet all that is given. `since` and `until` are ISO dates or times, in UTC unless they say otherwise.

    Each of `results` is a saved result's name, perhaps with a bound, as in "peak_force > 8 kN".
    """

    text: str = ""
    stand: str | None = None
    scenario: str | None = None
    operator: str | None = None
    status: str | None = None
    since: str | None = None
    until: str | None = None
    tags: Sequence[str] = ()
    results: Sequence[str] = ()
    unfinished: bool = False

    def condition(self, units: Sequence[tuple[str, str | None]]) -> tuple[str, list[Any]]:
        """`units` are the pairs of name and unit among the results."""
        if max(len(self.text.split()), len(self.tags), len(self.results)) > MOST_WORDS:
            raise InputError(f"A search takes up to {MOST_WORDS} words, tags and results.")
        parts: list[tuple[str, list[Any]]] = [("instr(words, ?)", [word]) for word in self.text.casefold().split()]
        for key in ("stand", "scenario", "operator", "status"):
            if value := getattr(self, key):
                parts.append((f"fold({key}) = ?", [value.strip().casefold()]))
        parts += [("unfinished", [])] * self.unfinished
        if self.since:
            parts.append(("started >= ?", [_moment(self.since, last=False)]))
        if self.until:
            parts.append(("started <= ?", [_moment(self.until, last=True)]))
        parts += [
            ("path IN (SELECT path FROM tags WHERE fold(tag) = ?)", [own.strip().casefold()]) for own in self.tags
        ]
        parts += [_result(own, units) for own in self.results]
        return " AND ".join(["1", *(sql for sql, _ in parts)]), [own for _, values in parts for own in values]


def _moment(text: str, last: bool) -> str:
    """A day alone stands for all of it."""
    try:
        moment = datetime.fromisoformat(text.strip())
        if last and len(text.strip()) <= len(str(date.max)):
            moment += timedelta(days=1, microseconds=-1)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat(timespec="microseconds")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{quoted(text)} is not a date. Write it as 2026-03-31 or 2026-03-31T14:00.") from error


def _result(text: str, units: Sequence[tuple[str, str | None]]) -> tuple[str, list[Any]]:
    """The bound is converted to each unit that the result has. A bare number is in the result's own."""
    if not (found := COMPARISON.fullmatch(text)):
        raise InputError(f'{quoted(text)} is no condition on a result. Write it as "peak_force > 8 kN".')
    name, sign, bound = found.groups()
    tests, values, refusal = ["0" if sign else "value IS NOT NULL"], [name], None
    for unit in (unit for own, unit in units if sign and own == name):
        try:
            values += [unit, to_number(bound, unit or "1")]
            tests.append(f"(unit IS ? AND value {sign} ?)")
        except InputError as error:
            refusal = error
    if refusal and len(tests) == 1:
        raise InputError(f"{name}: {refusal}")
    return f"path IN (SELECT path FROM results WHERE name = ? AND ({' OR '.join(tests)}))", values
