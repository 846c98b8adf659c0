"""A page as PDF, set by Typst. It needs no program or font of the system."""

import json
import re
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib as mpl

from daq.reports.blocks import Page
from daq.reports.wording import verdicts

NAMESPACES = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
# Neither XML nor a font has a place for these.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def _plain(pairs: list[tuple[str, object]]) -> dict[str, object]:
    def clean(value: object) -> object:
        if isinstance(value, list | tuple):
            return [clean(own) for own in value]
        return UNPRINTABLE.sub(" ", value) if isinstance(value, str) else value

    return {key: clean(str(own).replace("<svg", NAMESPACES, 1) if key == "svg" else own) for key, own in pairs}


def as_pdf(page: Page) -> bytes:
    import typst

    template = files("daq.reports").joinpath("templates/report.typ").read_bytes()
    folders: list[Any] = [Path(mpl.get_data_path()) / "fonts" / "ttf"]
    content = json.dumps(asdict(page, dict_factory=_plain) | {"verdicts": verdicts(page.language)})
    return typst.compile(template, font_paths=folders, sys_inputs={"report": content})
