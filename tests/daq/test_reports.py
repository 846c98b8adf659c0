"""Series, PDF and the demo."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from daq.reports.numbers import with_uncertainty
from tests.pages import Page
from tests.signals import TIME, noise, ring


def pdf_text(path):
    return re.sub(r"[\s\u200b]+", " ", " ".join(page.extract_text() for page in PdfReader(path).pages))


def test_the_demo_reports_every_stand(tenzo):
    demo = tenzo.json("demo", "--out", "demo")
    stands = {own["name"] for own in tenzo.json("stands")["stands"] if "/" not in own["name"]} - {"generator"}
    assert set(demo["stands"]) == stands
    assert (Path(demo["report"]).name, ["peak_force" in run["results"] for run in demo["runs"]]) == (
        "report.html",
        [True] * 2,
    )
    listed = {link for link in Page(demo["index"]).links if not link.startswith("data:")}
    assert listed == {Path(own[key]).name for own in demo["stands"].values() for key in ("report", "pdf")}
    wanted = {
        "hoist": [
            "52 mm²",
            "rated speed",
            "8280 ± 160",
            "theory's peak",
            "static force 500",
            "rope_force, N",
            "frequency, Hz",
        ],
        "converter": ["tilt, deg", "brake at", "torque against stop angle"],
        "mill": ["rolling speed, m/s", "bite time, ms", "gap full at"],
        "inertia": ["twist, deg", "scatter", "end of fall 2"],
        "spring-tension": ["reactive force against residual elongation", "As, Af", "temperature, °C", "apparent"],
        "spring-compression": ["limit load", "The series: spring-compression"],
        "spring-torsion": ["moment, N·mm", "pulley_force"],
    }
    for name, own in demo["stands"].items():
        page = Page(own["report"])
        assert all(link.startswith(("#", "data:")) for link in page.links) and "://" not in page.source
        numbers = [
            with_uncertainty(one["value"], one["uncertainty"]) for run in own["runs"] for one in run["results"].values()
        ]
        for text in (page.text.lower(), pdf_text(own["pdf"]).lower()):
            everywhere = ["Simulated data", "Conditions", "Calibration", "Formulas", "SHA-256"]
            assert [words for words in everywhere + wanted[name] + numbers if words.lower() not in text] == []


def test_a_series_has_a_row_for_each_run_and_the_scatter_of_repeats(tenzo):
    settings = [("--seed", "1"), ("--seed", "2"), ("--seed", "3"), ("--seed", "4", "--set", "load_mass=800")]
    runs = [tenzo.json("record", "hoist", "--fast", *own)["id"] for own in settings]
    peaks = [tenzo.json("analyze", run)["results"]["peak_force"] for run in runs]
    tables = tenzo.json("report", *runs, "--out", "r.html")["series"]["hoist"]["tables"]
    assert [(row["load_mass"], row["peak_force"]) for row in tables["runs"]] == [
        (mass, peak["value"]) for mass, peak in zip((500, 500, 500, 800), peaks, strict=True)
    ]
    repeats, values = tables["repeats"][0], [peak["value"] for peak in peaks[:3]]
    assert (repeats["runs"], repeats["quantity"]) == ("1, 2, 3", "peak_force")
    assert (repeats["mean"], repeats["scatter"]) == pytest.approx((np.mean(values), np.std(values, ddof=1)))
    assert repeats["mean_uncertainty"] >= min(peak["uncertainty"] for peak in peaks[:3])
    assert all(words in Page("r.html").text for words in ("peak force against load mass", "laid over each other"))


def test_users_text_stays_text_in_a_pdf(tenzo):
    name = '#panic("x") $a^ *b* <i>'
    for n in (1, 2):
        pd.DataFrame({"time": TIME, f"{name} [V]": ring() + noise(seed=n)}).to_csv(f"{n}.csv", index=False)
    assert tenzo("import", "1.csv", "--out", "run", "--notes", '#read("/x") Привет\x07').code == 0
    assert tenzo("report", "run", "2.csv", "--method", "peaks", "--out", "r.pdf").code == 0
    text = pdf_text("r.pdf")
    assert name in text and '#read("/x") Привет' in text
