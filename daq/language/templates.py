"""One entry of a catalogue: an English sentence with placeholders, and its translation.

In English, {1} stands for any text, {1:number} for a number, {1:word} for text with no space, and {1:known} for
text that the catalogue knows. In a translation, {1} is that text as it is, and {1:text}, {1:name} and {1:unit} are
it translated as a message, a name or a unit.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

PLACEHOLDER = re.compile(r"\{(\d+)(?::([a-z]+))?\}")
FORMS: dict[str | None, re.Pattern[str]] = {
    "number": re.compile(r"[-+−]?(?:\d[\d,.]*(?:e[-+]?\d+)?|inf|nan)%?"),
    "word": re.compile(r"\S*[^\s:,]"),
}
BETWEEN_SENTENCES = re.compile(r"((?<=[^.][.?])(?<!\be\.g\.) +|\n+)")
MOST_READINGS, MOST_STEPS = 4, 200


@dataclass(frozen=True, slots=True)
class Template:
    """`literals` lie before, between and after the placeholders, and `clue` is the longest of them."""

    literals: tuple[str, ...]
    kinds: tuple[str | None, ...]
    clue: str
    translation: str

    @classmethod
    def of(cls, english: str, translation: str) -> "Template":
        parts = PLACEHOLDER.split(english)
        literals = tuple(parts[::3])
        return cls(literals, tuple(parts[2::3]), max(literals, key=len), translation)

    def readings(self, text: str) -> Iterator[tuple[str, ...]]:
        """The first few ways in which the placeholders can be filled to give `text`."""
        first, last = self.literals[0], self.literals[-1]
        if not (text.startswith(first) and text.endswith(last) and len(text) >= len(first) + len(last)):
            return iter(())
        return islice(self._fill(text[len(first) : len(text) - len(last)]), MOST_READINGS)

    def _fill(self, text: str) -> Iterator[tuple[str, ...]]:
        """A search of bounded length, so that no text can make it slow."""
        waiting: list[tuple[tuple[str, ...], int, int]] = [((), 0, 0)]
        for _ in range(MOST_STEPS):
            if not waiting:
                return
            values, start, least = waiting.pop()
            n = len(values)
            if n == len(self.kinds) - 1:
                if self._fits(n, text[start:]):
                    yield (*values, text[start:])
            elif (end := text.find(after := self.literals[n + 1], least)) >= 0:
                waiting.append((values, start, end + 1))
                if self._fits(n, text[start:end]):
                    waiting.append(((*values, text[start:end]), end + len(after), end + len(after)))

    def _fits(self, n: int, value: str) -> bool:
        return (form := FORMS.get(self.kinds[n])) is None or bool(form.fullmatch(value))
