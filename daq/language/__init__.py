"""The product's English words in other languages. Runs and JSON stay English; only what is shown is translated."""

from typing import Literal

__all__ = ["LANGUAGES", "Language", "label", "translate", "unit_label"]

Language = Literal["en", "ru"]
LANGUAGES: tuple[Language, ...] = ("en", "ru")


def translate(text: str, language: Language) -> str:
    """A finished message, heading or legend. Unknown sentences, and users' text within known ones, stay as they are."""
    if language == "en":
        return text
    from daq.language.matching import translated

    return translated(text, language)


def label(name: str, language: Language) -> str:
    """The name of a result, table, column, parameter, method, model, status or kind of event, in words."""
    from daq.language.catalogue import catalogue

    return (language != "en" and catalogue(language).name(name)) or name.replace("_", " ")


def unit_label(unit: str, language: Language) -> str:
    """As it is printed, not as it is typed. The unit of a plain ratio, "1", is not printed."""
    from daq.language.catalogue import catalogue, printed

    if unit == "1":
        return ""
    return printed(unit) if language == "en" else catalogue(language).unit(unit)
