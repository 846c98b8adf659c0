"""Names and units in a table's headings."""

import re

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "с", "сек"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microsecond", "microseconds", "мкс"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds", "нс"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "мин"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours", "ч"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
UNIT = re.compile(
    r"[kKmMµμuG]?(?:N|V|Pa|Hz|A|W)|k?N[*·. ]?m{1,2}|[kcmµμu]?m|k?gf?|tf|lbf?|in|mV/V|[µμu]m/m|[µμ]ε|m/s(?:\^?2|²)?"
    r"|%|°[CFС]?|deg[CF]?|rad|rpm|Volts?|VOLT|[VA][DA]C|Ohms?|Ω|[km]?Ohm|m?bar|ksi|kips?|mm/mm|mm/min|mm/s|N/mm(?:\^?2|²)|psi|к?Н(?:[*·]?м)?|кгс?|тс|[мс]?м|мкм|м?В|мВ/В|[кМ]?Па|Гц|об/мин"
)
# The patterns would take minutes over a long stretch of blanks or brackets.
LONGEST_HEADING = 1000
BRACKETED = re.compile(r"(.*?)[\s,_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
QUANTITY = re.compile(r"([-+−]?[\d.,]{0,30}\d(?:[eE][-+]?\d+)?)\s?([^\d\s]\S{0,10})")
TIME_WORD = re.compile(
    r"(?<![^\W\d_])(?:time|timestamp|datetime|[a-zäöüß]*zeit|время|час|czas|temps|tiempo|elapsed|x-axis)(?![^\W\d_])",
    re.IGNORECASE,
)


def seconds_in(unit: str | None) -> float | None:
    """How long the unit is, if it is one of time. "mS" is taken for a careless millisecond."""
    return SECONDS.get(unit.lower().rstrip(".")) if unit else None


def is_unit(text: str) -> bool:
    return bool(UNIT.fullmatch(text)) or seconds_in(text) is not None


def is_time_name(name: str) -> bool:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return (
        name.rpartition(".")[2] == "t"
        or bool(TIME_WORD.search(spaced))
        or (len(name) > 1 and seconds_in(name) is not None and name.lower() != "min")
    )


def is_units_row(cells: list[str], share: float = 0.5) -> bool:
    """Siglent gives "Value" for any channel's unit."""
    filled = [cell for cell in cells if cell]
    plain = ("-", "C", "°", "Value") if filled and seconds_in(filled[0]) else ("-", "°")
    known = sum(is_unit(cell) or cell in plain or (cell[0] in "[(" and cell[-1] in "])") for cell in filled)
    return bool(filled) and known >= share * len(filled)


def bare_unit(cell: str) -> str | None:
    unit = cell[1:-1].strip() if cell[:1] in ("[", "(") and cell[-1] in "])" else cell
    return unit if unit not in ("", "-") else None


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "12.5 N"."""
    found = QUANTITY.fullmatch(cell)
    return (found[1], found[2]) if found and is_unit(found[2]) else None


def split_heading(heading: str) -> tuple[str, str | None]:
    """ "Force [kN]", "Force (kN)", "Force, kN", "Force/kN" and "force_kN" are all a name and a unit."""
    if len(heading) > LONGEST_HEADING:
        return heading, None
    if (found := BRACKETED.fullmatch(heading)) and found[1]:
        unit = (found[2] or found[3] or "").strip()
        # Round brackets also hold remarks, as in "Force (left)".
        if found[2] is not None or is_unit(unit) or not re.fullmatch(r"\d+|[^\W\d]{4,}|.* .*", unit):
            return found[1], bare_unit(unit)
    for cut in re.finditer(r"\s*[,/]\s*|\s+in\s+|_|\s+", heading):
        name, unit = heading[: cut.start()], heading[cut.end() :]
        # After a bare space or underscore, "A" and "min" are more often labels than units.
        loose = cut[0] in ("_", " ") and unit in ("A", "D", "d", "W", "S", "H", "h", "m", "g", "in", "min")
        if (
            name
            and (is_unit(unit) or (cut[0] == " / " and len(unit) < 7 and " " not in unit))
            and not (loose and not is_time_name(name))
        ):
            return name, unit
    return heading, None
