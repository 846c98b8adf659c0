"""A document's messages in the viewer's language. Its names, its numbers and users' own text stay as they are."""

from typing import Any

from daq.language import Language, label, translate, unit_label

SENTENCES = ("message", "title", "caption", "text", "problem", "error", "meaning", "legend")
LISTS = ("warnings", "notes", "faults", "assumptions", "log", "notices")
# Their keys are users' names, or they hold nothing but data.
UNTOUCHED = ("tables", "results", "asked", "parameters", "x", "y", "spread", "weight", "rows")


def localised(document: Any, language: Language) -> Any:
    """A "label" is a name, and becomes words. A "printed_unit" is as it was typed, and becomes as it is printed."""
    if isinstance(document, list):
        return [localised(own, language) for own in document]
    if not isinstance(document, dict):
        return document
    return {key: _value(key, own, language, document) for key, own in document.items()}


def _value(key: str, value: Any, language: Language, within: dict[str, Any]) -> Any:
    if isinstance(value, str):
        if key in SENTENCES and within.get("kind") != "mark":
            return translate(value, language)
        return (
            label(value, language)
            if key == "label"
            else unit_label(value, language)
            if key == "printed_unit"
            else value
        )
    if key in LISTS and isinstance(value, list):
        return [translate(own, language) for own in value]
    return value if key in UNTOUCHED else localised(value, language)
