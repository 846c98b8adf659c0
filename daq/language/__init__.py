"""The product's English words in other languages. Runs and JSON stay English; only what is shown is translated."""

from typing import Literal

from daq.language.catalogue import catalogue, printed
from daq.language.matching import translated

__all__ = ["LANGUAGES", "Language", "is_known", "label", "title", "translate", "unit_label"]

Language = Literal["en", "ru"]
LANGUAGES: tuple[Language, ...] = ("en", "ru")


def translate(text: str, language: Language) -> str:
    """A finished message, heading or legend. Unknown sentences, and users' text within known ones, stay as they are."""
    return text if language == "en" else translated(text, language)


def title(text: str, language: Language) -> str:
    """For a stand's text, which a user may have written: it is translated only if the whole of it is built in."""
    return text if language == "en" else catalogue(language).exact.get(text, text)


def label(name: str, language: Language, within: str = "") -> str:
    """The name of a result, table, column, parameter, method, model, status or kind of event, in words.

    A few names have another meaning `within` something: "table" for a table's name, or a column for its cells.
    """
    return (language != "en" and catalogue(language).name(name, within)) or name.replace("_", " ")


def is_known(name: str, language: Language, within: str = "") -> bool:
    """Whether `label` has a translation of the name."""
    return language != "en" and catalogue(language).name(name, within) is not None


def unit_label(unit: str, language: Language) -> str:
    """As it is printed, not as it is typed. The unit of a plain ratio, "1", is not printed."""
    if unit == "1":
        return ""
    return printed(unit) if language == "en" else catalogue(language).unit(unit)
