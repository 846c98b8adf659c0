"""What the catalogues lack, and what they hold in vain. `python -m tests.untranslated` lists both, ready to paste."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from analysis.inputs import Inputs
from daq.language import LANGUAGES, is_known
from daq.language.catalogue import NAMES, UNITS, areas, catalogue
from daq.language.templates import PLACEHOLDER
from tests import messages

OTHERS = [language for language in LANGUAGES if language != "en"]
# Its sentences are put together from several texts of the source.
JOINED = "joined"
# Its sentences are not in the source.
LIBRARIES = "libraries"
# Texts that look like messages, but are keys, commands or parts of one in JOINED.
NOT_MESSAGES = Path(__file__).with_name("not_messages.txt")


def shape(sentence: str) -> str:
    return PLACEHOLDER.sub("{}", sentence)


def entries(language: str) -> Iterator[tuple[str, str, str]]:
    """The area, the English and the translation of each sentence."""
    for area, own in areas(language).items():
        if area not in (NAMES, UNITS):
            yield from ((area, english, translation) for english, translation in own.items())


def excused() -> list[str]:
    return NOT_MESSAGES.read_text(encoding="utf-8").splitlines()


def missing_sentences(language: str) -> dict[str, str]:
    """Each with its file."""
    known = {shape(english) for _, english, _ in entries(language)} | set(map(shape, excused()))
    return {
        sentence: file
        for sentence, (file, read) in messages.sentences().items()
        if read and shape(sentence) not in known and catalogue(language).words(sentence) == sentence
    }


def stale_sentences(language: str) -> list[str]:
    """An entry of JOINED is alive while the source has each of its words."""
    shapes = set(map(shape, messages.sentences()))
    source = set(re.findall("[A-Za-z]+", " ".join(shapes)))
    stale = [sentence for sentence in excused() if shape(sentence) not in shapes]
    for area, english, _ in entries(language):
        words = re.findall("[A-Za-z]+", shape(english))
        alive = all(word in source for word in words) if area == JOINED else shape(english) in shapes
        if not alive and area != LIBRARIES:
            stale.append(english)
    return stale


def _choices(annotation: object) -> Iterator[str]:
    for part in get_args(annotation):
        yield from [part] if get_origin(annotation) is Literal and isinstance(part, str) else _choices(part)


def _inputs(base: type[Inputs]) -> Iterator[type[Inputs]]:
    for own in base.__subclasses__():
        yield from [own] * own.__module__.startswith("analysis.")
        yield from _inputs(own)


def missing_names(language: str) -> list[str]:
    from analysis.experiments import EXPERIMENTS
    from analysis.experiments.streamed import STREAMED
    from analysis.signal.methods import METHODS
    from analysis.theory import MODELS

    names = {*EXPERIMENTS, *STREAMED, *METHODS, *MODELS, *messages.names()}
    for inputs in _inputs(Inputs):
        names.update(inputs.model_fields, *(_choices(own.annotation) for own in inputs.model_fields.values()))
    return sorted(name for name in names if not is_known(name, language))


def listing(language: str) -> list[str]:
    lines, last = [], None
    for sentence, file in missing_sentences(language).items():
        lines += [f"# {file}"] * (file != last) + [f'{json.dumps(sentence, ensure_ascii=False)} = ""']
        last = file
    if names := missing_names(language):
        lines += [f"# For {NAMES}.toml", *(f'{name} = ""' for name in names)]
    return lines + [f"# No longer in the source: {sentence}" for sentence in stale_sentences(language)]


if __name__ == "__main__":
    found = [line for language in OTHERS for line in listing(language)]
    sys.stdout.buffer.write("".join(f"{line}\n" for line in found).encode())
    sys.exit(bool(found))
