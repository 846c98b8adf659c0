"""A report as one self-contained file: HTML, or PDF if its name says so."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.analyses import Analysis
from daq.errors import InputError
from daq.language import Language
from daq.reports.blocks import Page
from daq.reports.pages import report_page
from daq.reports.pdf import as_pdf
from daq.reports.wording import verdicts
from daq.storage.durable import write_atomically


def check_report_path(path: Path) -> None:
    """Only a report is ever replaced, so a slip in --out cannot cost a run or a data file."""
    if path.suffix.lower() not in (".html", ".htm", ".pdf") or path.is_dir():
        raise InputError(f"A report is one file: give --out a name that ends in .html or .pdf, not {path}.")


def write_report(analyses: Sequence[Analysis], path: Path, language: Language = "en") -> None:
    check_report_path(path)
    write_page(report_page(analyses, language), path)


def write_page(page: Page, path: Path) -> None:
    check_report_path(path)
    content = as_pdf(page) if path.suffix.lower() == ".pdf" else _as_html(page)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)


def _as_html(page: Page) -> bytes:
    environment = Environment(
        loader=PackageLoader("daq.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return (
        environment.get_template("report.html")
        .render(page=page, verdicts=verdicts(page.language))
        .encode(errors="replace")
    )
