"""Finished English text, read as the catalogue's sentences. Of several readings, the one that knows most wins."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from daq.language.catalogue import Catalogue, catalogue
from daq.language.templates import BETWEEN_SENTENCES, PLACEHOLDER, Template

LONGEST_TEXT = 4000
# A user's text may hold full stops, so this many sentences may be one of the catalogue's.
MOST_JOINED = 4
ENGLISH = re.compile("[a-z] [a-z]{2}")
DEEPEST, MOST_READINGS = 5, 1500


class Reading(NamedTuple):
    """`known` counts the characters that the catalogue explains."""

    known: int
    text: str


def translated(text: str, language: str) -> str:
    return text if len(text) > LONGEST_TEXT else _translated(text, language)


@lru_cache(maxsize=4096)
def _translated(text: str, language: str) -> str:
    own = catalogue(language)
    return _Reader(own, [template for template in own.templates if template.clue in text]).text(text, 0).text


@dataclass
class _Reader:
    catalogue: Catalogue
    templates: list[Template]
    seen: dict[str, Reading] = field(default_factory=dict)
    readings_left: int = MOST_READINGS

    def text(self, text: str, depth: int) -> Reading:
        """A name is too slight a thing to count as known: any sentence may hold one."""
        words = self.catalogue.words(text)
        return Reading(0, words) if words != text else self._message(text, depth)

    def _message(self, text: str, depth: int) -> Reading:
        if not (bare := text.strip()) or depth > DEEPEST:
            return Reading(0, text)
        parts = ["", *BETWEEN_SENTENCES.split(bare)]
        # best[n] reads the first n sentences. Of equal readings, it leaves fewest scraps of a user's text outside.
        best = [(0, 0, "")]
        for end in range(1, len(parts) // 2 + 1):
            options = []
            for start in reversed(range(max(end - MOST_JOINED, 0), end)):
                known, scraps, before = best[start]
                last = self._sentence("".join(parts[2 * start + 1 : 2 * end]), depth)
                scraps += not (last.known or ENGLISH.search(last.text))
                options.append((known + last.known, scraps, before + parts[2 * start] + last.text))
            best.append(max(options, key=lambda option: (option[0], -option[1])))
        return Reading(best[-1][0], text.replace(bare, best[-1][2], 1))

    def _sentence(self, text: str, depth: int) -> Reading:
        if text not in self.seen:
            self.seen[text] = self._exact(text) or self._by_template(text, depth)
        return self.seen[text]

    def _exact(self, text: str) -> Reading | None:
        known = self.catalogue.exact.get(text)
        return Reading(len(text), known) if known else None

    def _by_template(self, text: str, depth: int) -> Reading:
        best = Reading(0, text)
        for template in self.templates:
            for values in template.readings(text) if self.readings_left > 0 else ():
                self.readings_left -= 1
                if (reading := self._filled(template, values, depth)).known > best.known:
                    best = reading
        if not best.known and text.endswith("."):
            # A clause is often given its full stop later.
            clause = self._sentence(text[:-1], depth) if not text.endswith("..") else best
            return Reading(clause.known, clause.text + ".") if clause.known else best
        return best

    def _filled(self, template: Template, values: tuple[str, ...], depth: int) -> Reading:
        found = {}
        for number, kind in PLACEHOLDER.findall(template.translation):
            n = int(number) - 1
            found[number] = self._value(values[n], kind, depth)
            if template.kinds[n] == "known" and not found[number].known:
                return Reading(0, "")
        known = sum(map(len, template.literals)) + sum(own.known for own in found.values())
        return Reading(known, PLACEHOLDER.sub(lambda own: found[own[1]].text, template.translation))

    def _value(self, value: str, kind: str, depth: int) -> Reading:
        if kind == "text":
            return self.text(value, depth + 1)
        if kind == "name":
            names = [self.catalogue.name(name) for name in value.split(", ")]
            return Reading(len(value), ", ".join(filter(None, names))) if all(names) else Reading(0, value)
        return Reading(0, self.catalogue.unit(value) if kind == "unit" else value)
