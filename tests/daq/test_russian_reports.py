"""Reports in Russian, and Cyrillic names in reports of either language."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text
from pypdf import PdfReader

from analysis.charts import Axis, Chart, Series
from analysis.theory import MODELS
from daq.analyses import Request, analyse, open_source
from daq.analyses.theory import evaluate
from daq.reports import charts, plots
from daq.reports.blocks import Code, Grid, Heading, Items, Pair, Picture
from daq.reports.pages import index_page, report_page, theory_page
from daq.reports.wording import Wording
from tests.pages import Page

# What a user types, the names of files and programs, and the symbols of formulas.
TYPED = r"\S*[_=]\S*|--\S+( [a-z]+)?|\([a-z]+\)|\S*\d{6}\S*|[0-9a-f]{64}|\S+\.parquet|\w+ \d+\.\d+\.\d+|\bvariation\b"
SYMBOLS = {"UTC", "SHA", "Tenzo", "sin", "cos", "arcsin", "exp", "max", "min"}


@pytest.fixture
def figures_as_text(monkeypatch):
    """Drawing takes most of a report's time."""
    for module in (charts, plots):
        monkeypatch.setattr(module, "as_svg", lambda figure: " ".join(own.get_text() for own in figure.findobj(Text)))


def texts(blocks):
    for block in blocks:
        match block:
            case Pair():
                yield from texts([*block.left, *block.right])
            case Grid():
                yield from (cell for row in (block.headings, *block.rows) for cell in row)
            case Items():
                yield from block.items
            case Picture():
                yield from astuple(block)[:2]
            case Code():
                yield block.summary
            case _:
                yield from [text for text, _ in block.links] if block.kind == "links" else [block.text]


def english_in(page, own=()):
    text = re.sub(TYPED, "", "\n".join(texts([Heading(page.title), *page.blocks])))
    return set(re.findall("[A-Za-z][a-z-]{2,}|[A-Z]{3,}", text)) - SYMBOLS - set(own)


@pytest.mark.usefixtures("figures_as_text")
@pytest.mark.parametrize(
    ("stand", "scenarios", "methods"),
    [
        ("hoist", ["from-weight", "pickup"], ["fatigue", "peaks", "decay"]),
        ("converter", ["tilt-20"], []),
        ("mill", ["speed-series"], []),
        ("inertia", ["falling-weight"], []),
        ("spring-torsion", ["recovery"], []),
    ],
)
def test_a_stands_report_has_no_english_left(tenzo, stand, scenarios, methods):
    short = ("--set", "rolling_speeds=1.2, 2 m/s", "--duration", "4") * (stand == "mill")
    runs = [tenzo.json("record", stand, "--scenario", own, "--fast", "--seed", "1", *short)["id"] for own in scenarios]
    analyses = [analyse(open_source(run), Request()) for run in runs]
    pages = [report_page(analyses, "ru"), index_page("Tenzo: every stand, simulated", [("1", analyses)], "ru")]
    pages += [report_page([analyse(open_source(runs[0]), Request(own))], "ru") for own in methods]
    own = {stand, "PDF", "tenzo", "calibrate", "recalibrate", analyses[0].channel, *analyses[0].others}
    assert [english_in(page, own) for page in pages] == [set()] * len(pages)


@pytest.mark.usefixtures("figures_as_text")
def test_a_models_report_has_no_english_left():
    for model in (own for own in MODELS.values() if own.example):
        result = evaluate(model, None, None, model.example)
        assert english_in(theory_page(model, result, model.example, "ru")) == set()
    assert "Formulas" in english_in(theory_page(model, result, model.example))


def test_long_legends_and_axes_fit_their_figure(monkeypatch):
    def overhang(figure):
        figure.draw_without_rendering()
        boxes = [own.get_window_extent() for own in (*figure.legends, figure.axes[0].yaxis.label)]
        return [box for box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())]

    monkeypatch.setattr(charts, "as_svg", overhang)
    names = ("normal safety factor", "shear safety factor", "shear endurance limit", "tilt to drive ratio")
    series = tuple(Series(name, np.arange(3), np.arange(3), "theory") for name in names)
    assert charts.chart(Chart("", Axis("time", "s"), Axis(names[2], "MPa"), series), say=Wording("ru")) == []


def test_cyrillic_names_and_users_english_reach_html_and_pdf_as_typed(tenzo):
    assert tenzo("init", "hoist", "кран.toml").code == 0
    stand = Path("кран.toml").read_text(encoding="utf-8").replace(".rope_force", '."усилие_в_канате"')
    stand = stand.replace('name = "hoist"', 'name = "кран"').replace("Hoist: rope force", "Кран ЁЖ-5: усилие")
    Path("кран.toml").write_text(stand, encoding="utf-8")
    people = ("--operator", "И. И. Щукин. Results", "--notes", "The rope went slack.")
    tenzo.json("record", "кран.toml", "--fast", "--seed", "1", "--out", "опыт №1", *people)
    for name in ("отчёт.html", "отчёт.pdf"):
        tenzo.json("report", "опыт №1", "--channel", "усилие_в_канате", "--out", name, "--language", "ru")
    page, pdf = Page("отчёт.html"), PdfReader("отчёт.pdf")
    wanted = ["Кран ЁЖ-5: усилие at the start of a lift", "кран, подъём с веса", "опыт №1", people[1], people[3]]
    wanted += ["усилие_в_канате, Н", "время, с", "коэффициент динамичности", "750 об/мин", "0.85", "± 0.03"]
    for text in (page.text, " ".join(own.extract_text() for own in pdf.pages)):
        assert [words for words in wanted if words not in re.sub(r"[\s\u200b]+", " ", text)] == []
    assert '<html lang="ru">' in page.source and '<td class="agrees">согласуется</td>' in page.source
    assert pdf.root_object["/Lang"] == "ru"


def test_a_channel_that_is_named_like_a_result_keeps_its_name(tenzo, figures_as_text):
    turn = np.linspace(0, 2 * np.pi, 200)
    columns = np.c_[turn, np.sin(turn), np.cos(turn)]
    np.savetxt("a.csv", columns, delimiter=",", header="time [s],force [N],travel [m]", comments="")
    done = analyse(open_source("a.csv"), Request("loop", channel="force", settings={"against": "travel"}))
    loop = next(own for own in report_page([done], "ru").blocks if isinstance(own, Picture))
    assert "force, Н" in loop.svg and "travel, м" in loop.svg


def test_the_language_is_an_option_of_theory_and_is_checked(tenzo):
    tenzo.json("theory", "hoist", "--stand", "hoist", "--out", "t.html", "--language", "ru")
    assert "Усилие в канате в начале подъёма" in Page("t.html").text
    assert "en, ru" in tenzo.refusal("demo", "--language", "de")
