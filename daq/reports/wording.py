"""The words of one report, in its language. Users' text never passes through here, or passes unchanged."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from daq.analyses import Analysis
from daq.language import Language, is_known, label, title, translate, unit_label
from daq.reports.numbers import unit_text


@dataclass(frozen=True)
class Wording:
    """`runs` gives what to show for each run's label in a series."""

    language: Language = "en"
    runs: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, analyses: Sequence[Analysis], language: Language) -> "Wording":
        plain, runs = cls(language), {}
        for n, done in enumerate(analyses, start=1):
            runs[f"{n}. {done.source.name}"] = f"{n}. {done.source.name}"
            if done.stand and done.stand.scenario and done.source.run:
                runs[f"{n}. {done.stand.scenario}"] = f"{n}. {plain.scenario(done)}"
        return cls(language, runs)

    @property
    def translated(self) -> bool:
        return self.language != "en"

    def __call__(self, text: str) -> str:
        return self.runs.get(text) or translate(text, self.language)

    def title(self, text: str) -> str:
        return title(text, self.language)

    def label(self, name: str, within: str = "") -> str:
        return label(name, self.language, within)

    def name(self, name: str, within: str = "") -> str:
        """For a name that English shows as it is typed."""
        return self.label(name, within) if is_known(name, self.language, within) else name

    def unit(self, text: str) -> str:
        """Of a unit, or of a value with its unit."""
        return unit_label(text, self.language) or unit_text(text)

    def value(self, text: str) -> str:
        """Of a parameter. Here g is a gram, where a channel's may be gravity."""
        return self.unit(re.sub(r"(?<= )g$", "gram", text) if self.translated else text)

    def scenario(self, done: Analysis) -> str:
        """One with a user's own title is the user's."""
        name = done.stand and done.stand.scenario
        own = done.stand.scenarios.get(name, "") if done.stand and name else ""
        return self.name(name, "scenario") if name and self.title(own) != own else name or ""


ENGLISH = Wording()


def verdicts(language: Language) -> dict[str, str]:
    """The English verdict of each word that a table colours."""
    return {label(verdict, language): verdict for verdict in ("agrees", "differs")}
