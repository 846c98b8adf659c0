"""What a report is made of. HTML and PDF are both set from these, and all text in them stays text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from daq.language import Language


@dataclass(frozen=True)
class Heading:
    """One with an `anchor` begins a section."""

    text: str
    anchor: str = ""
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["", "quiet", "simulated"] = ""
    kind: Literal["text"] = "text"


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    style: Literal["warnings", "quiet"]
    kind: Literal["items"] = "items"


@dataclass(frozen=True)
class Links:
    """Each is a text and its address: an anchor, or a file beside the report."""

    links: Sequence[tuple[str, str]]
    inline: bool = False
    kind: Literal["links"] = "links"


@dataclass(frozen=True)
class Grid:
    """With no `headings`, the first cell names each row. `numbers` are the columns that are set to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] = ()
    kind: Literal["grid"] = "grid"


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str = ""
    kind: Literal["picture"] = "picture"


@dataclass(frozen=True)
class Code:
    """One with a `summary` is folded away, and is left out of a PDF."""

    text: str
    summary: str = ""
    kind: Literal["code"] = "code"


@dataclass(frozen=True)
class Pair:
    left: Sequence["Block"]
    right: Sequence["Block"]
    kind: Literal["pair"] = "pair"


Block = Heading | Text | Items | Links | Grid | Picture | Code | Pair


@dataclass(frozen=True)
class Page:
    title: str
    blocks: Sequence[Block]
    language: Language = "en"
