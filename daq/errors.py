"""The two ways in which the application refuses, and help with wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_CHOICES = 25


class InputError(ValueError):
    """What the user gave cannot be used. The command line exits with 2."""


class StorageError(Exception):
    """The disk, or a stored file, failed. The command line exits with 1."""


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """A sentence with the likely fix for a name that is not among the choices."""
    names = {name.casefold(): name for name in choices}
    if close := get_close_matches(wrong[:100].casefold(), names, n=1, cutoff=0.7):
        return f"Did you mean {names[close[0]]}?"
    listed = list(names.values())
    more = ", ..." if len(listed) > MOST_CHOICES else ""
    return f"Choose from: {', '.join(listed[:MOST_CHOICES])}{more}." if listed else "There are none."


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value)
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'
