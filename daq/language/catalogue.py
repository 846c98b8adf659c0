"""A language's files, read on first use: its names, its units and its sentences."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from daq.language.templates import Template

NAMES, UNITS = "names", "units"
LONGEST_NAME = 200
PRINTED = (("^2", "²"), ("^3", "³"), ("^4", "⁴"), ("*", "·"), ("degC", "°C"))
# The e of 1e-3 is no unit.
UNIT_WORD = re.compile(r"(?![eE][-+]?\d)[A-Za-zµμ°]+")


def printed(unit: str) -> str:
    for typed, shown in PRINTED:
        unit = unit.replace(typed, shown)
    return unit


def name_key(name: str) -> str:
    """peak_force, peak-force and "peak force" are one name."""
    return re.sub("[ -]", "_", name)


@dataclass(frozen=True)
class Catalogue:
    names: Mapping[str, str]
    units: Mapping[str, str]
    exact: Mapping[str, str]
    templates: tuple[Template, ...]

    def name(self, name: str, within: str = "") -> str | None:
        """A name of several parts, such as austenite.shear_modulus, is known if its parts are."""
        key = name_key(name)
        if (known := self.names.get(f"{within}.{key}") or self.names.get(key)) or len(name) > LONGEST_NAME:
            return known
        if (whole := name.removesuffix("_uncertainty")) != name and (known := self.name(whole)):
            return f"{known}: {self.names['uncertainty']}"
        if name[:1].isdecimal():
            return None
        parts = [own if own.isdecimal() else self.names.get(name_key(own)) for own in re.split("[. ]", name)]
        return ": ".join(filter(None, parts)) if len(parts) > 1 and all(parts) else None

    def words(self, text: str) -> str:
        """A legend or an axis is often a name in words. One with underscores is what a user types, and stays."""
        return text if "_" in text else self.names.get(text.replace(" ", "_"), text)

    def unit(self, unit: str) -> str:
        """Numbers may stand before it. With an unknown word in it, it is a user's text and is not translated."""
        text = printed(unit)
        if any(word not in self.units for word in UNIT_WORD.findall(text)):
            return text
        return UNIT_WORD.sub(lambda word: self.units[word[0]], text)


def areas(language: str) -> dict[str, dict[str, str]]:
    """Each file's entries, by the file's name."""
    paths = sorted((Path(__file__).parent / language).glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}


@cache
def catalogue(language: str) -> Catalogue:
    files = areas(language)
    names, units = files.pop(NAMES), files.pop(UNITS)
    templates = [Template.of(english, own) for entries in files.values() for english, own in entries.items()]
    return Catalogue(
        {name_key(name): own for name, own in names.items()},
        units,
        {own.literals[0]: own.translation for own in templates if not own.kinds},
        tuple(own for own in templates if own.kinds),
    )
