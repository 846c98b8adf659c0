"""A document's messages in the viewer's language. Its names, its numbers and users' own text stay as they are."""

from collections.abc import Callable
from typing import Any

from daq.language import Language, label, title, translate, unit_label
from daq.reports.parts import cell_text
from daq.reports.wording import Wording

# By key: how its text is worded. A "label" is a name, and a "printed_unit" is a unit as it was typed.
TEXTS: dict[str, Callable[[str, Language], str]] = {
    **dict.fromkeys(("message", "caption", "text", "problem", "error", "meaning", "legend"), translate),
    "title": title,
    "label": label,
    "printed_unit": unit_label,
}
LISTS = ("warnings", "notes", "faults", "assumptions", "log", "notices")
# Their keys are users' names, or they hold nothing but data.
UNTOUCHED = ("tables", "results", "asked", "parameters", "x", "y", "spread", "weight", "rows")


def localised(document: Any, language: Language) -> Any:
    if isinstance(document, list):
        return [localised(own, language) for own in document]
    if not isinstance(document, dict):
        return document
    worded = {key: _value(key, own, language) for key, own in document.items()}
    if document.get("kind") == "mark":
        worded["message"] = document["message"]
    elif document.get("channel") is True:
        worded["legend"] = document["legend"]
    elif "series" in document:
        worded["title"] = translate(document["title"], language)
    elif "headings" in document:
        columns, say = [own["label"] for own in document["headings"]], Wording(language)
        worded["label"] = label(document["label"], language, "table")
        worded["rows"] = [[cell_text(*own, say) for own in zip(columns, row, strict=True)] for row in document["rows"]]
    return worded


def _value(key: str, value: Any, language: Language) -> Any:
    if isinstance(value, str):
        return TEXTS[key](value, language) if key in TEXTS else value
    if key in LISTS and isinstance(value, list):
        return [translate(own, language) for own in value]
    return value if key in UNTOUCHED else localised(value, language)
