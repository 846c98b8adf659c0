"""The pages, in real headless Chromium. TENZO_BROWSER names it, and TENZO_REQUIRE_BROWSER=1 forbids skipping."""

import json
import os
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

import daq
from benchmarks.drawing import draw
from daq.service.app import STATIC
from tests.daq.test_paper import LIFT, TIME
from tests.serving import served

pytestmark = pytest.mark.xdist_group("browser")
NAMES = ("chromium", "chromium-browser", "google-chrome", "msedge")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
TOKEN, VIEWER = "operator-0123456789", "viewer-0123456789"
MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def chromium():
    path = os.environ.get("TENZO_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        (pytest.fail if os.environ.get("TENZO_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH: install it, or name one in TENZO_BROWSER"
        )
    with sync_playwright() as playwright:
        expect.set_options(timeout=60_000)
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def api(chromium, tmp_path_factory):
    with served(tmp_path_factory.mktemp("browser"), "--viewer-token", VIEWER, token=TOKEN) as service:
        yield service


@pytest.fixture
def visit(chromium, api):
    """Opens a signed-in page, which may log no error and ask nothing of another host."""
    contexts, problems = [], []

    def opened(token=TOKEN, width=1366, locale="en-GB"):
        contexts.append(chromium.new_context(viewport={"width": width, "height": 768}, locale=locale))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.problems = problems
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", lambda own: own.url.startswith(api.address) or problems.append(own.url))
        page.goto(f"{api.address}/#token={token}")
        page.locator("nav a").first.wait_for()
        return page

    yield opened
    for context in contexts:
        context.close()
    api("DELETE", "station")
    assert problems == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, name):
    return (
        page.locator(f'xpath=//label[span[.="{name}" or starts-with(., "{name} -")]]')
        .locator("input, select, textarea")
        .first
    )


def printed(page, name):
    """The value of a main figure that is on screen. The stand's page also holds those of a past calibration, hidden."""
    return page.locator(".figure:visible", has=page.get_by_text(name, exact=True)).locator("strong").inner_text()


def figure(page, name):
    return float(printed(page, name).split()[0])


def until(page, test):
    """For what `expect` cannot wait for."""
    deadline = time.monotonic() + 60
    while not test():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


def refusal_is_logged(page):
    """The browser itself notes every refused request."""
    until(page, lambda: page.problems)
    assert "400" in page.problems.pop()


def drag(page, first, last):
    page.locator(".scope").scroll_into_view_if_needed()
    box = page.locator(".scope .u-over").first.bounding_box()
    page.mouse.move(box["x"] + first * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + last * box["width"], box["y"] + 50)
    page.mouse.up()


def drawn(page):
    """The count of pixels in the first channel's colour."""
    return page.locator(".plot canvas").first.evaluate("""(canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((own, n) => n % 4 == 2 && own > 150 && data[n - 2] < 60 && data[n + 1] > 100).length;
    }""")


def test_calibrate_record_a_pickup_lift_see_the_result_and_download_the_report(visit, api):
    page = visit()
    page.get_by_role("link", name="Stand", exact=True).click()
    field(page, "Scenario").select_option("pickup")
    field(page, "Specimen").fill(f"Канат {MARKUP}")
    press(page, "Calibrate")
    press(page, "Begin")
    for step in range(1, 10):
        expect(page.locator(".step")).to_contain_text(f"Step {step} of 9")
        expect(page.get_by_role("button", name="Take the reading")).to_be_focused()
        page.keyboard.press("Enter")
    press(page, "Store it")
    expect(page.get_by_text("The calibration is stored")).to_be_visible()
    until(page, lambda: drawn(page) > 100)
    watcher = visit(VIEWER, 820)
    watcher.goto(f"{api.address}/#/stand")
    expect(watcher.get_by_text("The calibration is stored")).to_be_visible()
    press(page, "Record")
    expect(page.locator(".readout")).to_contain_text("rope_force")
    page.reload()
    for own in (page, watcher):
        expect(own.get_by_role("link", name="Open the run")).to_be_visible()
        expect(own.get_by_text("The calibration is stored")).to_be_hidden()
    expect(watcher.get_by_role("button", name="Record")).to_be_hidden()
    (listed,) = api("GET", "runs", search="канат")["runs"]
    run = daq.open_run(listed["id"], api.home)
    assert run.manifest.calibrations[0].id == api("GET", "calibrations")["calibrations"][0]["id"]
    assert (
        figure(page, "peak force")
        == figure(watcher, "peak force")
        == pytest.approx(run.read()["rope_force"].max(), rel=0.005)
    )
    assert len(run.read()) == 8000 and run.manifest.scenario == "pickup"
    until(page, lambda: drawn(page) > 1000)
    with page.expect_download() as download:
        press(page, "Report")
    assert "Канат" in (text := "".join(own.extract_text() for own in PdfReader(download.value.path()).pages))
    assert printed(page, "peak force") in text
    page.get_by_role("link", name="Runs", exact=True).click()
    expect(page.get_by_role("cell", name=f"Канат {MARKUP}")).to_be_visible()
    assert page.locator("main img").count() == 0


def test_import_a_file_zoom_select_analyse_and_replay(visit, api):
    page = visit()
    rows = "\n".join(["Сила [kN]", *(f"{own:.6f}" for own in LIFT / 1e3)])
    dropped = page.evaluate_handle(
        "(text) => { const own = new DataTransfer(); own.items.add(new File([text], 'Опыт.csv')); return own }", rows
    )
    page.locator("main").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.get_by_role("alert")).to_contain_text("no column that is plainly time")
    refusal_is_logged(page)
    field(page, "Rate, Hz").fill("2000")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Assumptions")).to_be_visible()
    press(page, "Import")
    expect(page.locator(".scope")).to_be_visible()
    drag(page, 0.25, 0.75)
    page.wait_for_url(re.compile(r"from=0\.(79|80).*to=2\.(39|40)"))
    press(page, "Select")
    drag(page, 0.125, 0.875)
    start, end = (float(page.get_by_label(f"Cursor {own}").input_value()) for own in "AB")
    assert (start, end) == pytest.approx((1.0, 2.2), abs=0.01)
    page.get_by_label("periods").fill("9")
    page.keyboard.press("Tab")
    expect(page.locator(".cursors")).to_contain_text(re.compile(r"f 7\.[45]\d* Hz"))
    cell = page.get_by_role("row", name="Сила, kN").get_by_role("cell").nth(1)
    assert float(cell.inner_text()) == pytest.approx(np.interp(start, TIME, LIFT) / 1e3, abs=0.05)
    field(page, "Method").select_option("decay")
    press(page, "Analyse")
    assert figure(page, "frequency") == pytest.approx(7.5, rel=1e-4)
    page.wait_for_url(re.compile("analysis="))
    other = visit(VIEWER)
    other.goto(page.url)
    assert figure(other, "frequency") == figure(page, "frequency") and other.get_by_label(
        "Cursor B"
    ).input_value() == str(end)
    (saved,) = api("GET", page.url.split("#/")[1].split("?")[0] + "/analyses")["analyses"]
    assert (saved["asked"]["start"], saved["asked"]["end"]) == (start, end)

    page.locator(".scope").press("Home")
    page.get_by_label("Speed", exact=True).select_option("0.1")
    press(page, "Replay")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"0\.[1-9] s / 3\.2 s"))
    press(page, "Pause")
    before = drawn(page)
    page.get_by_label("Position").fill("500")
    expect(page.locator(".readout .value")).to_contain_text(f"{LIFT[3199] / 1e3:.2f}")
    expect(page.get_by_role("timer")).to_have_text("1.6 s / 3.2 s")
    until(page, lambda: drawn(page) > before + 500)
    page.get_by_label("Speed", exact=True).select_option("10")
    press(page, "Replay")
    expect(page.get_by_role("timer")).to_have_text("3.2 s / 3.2 s")


def test_click_a_scans_reference_lines(visit, api):
    flags, page = draw("scan.png", TIME, LIFT)[0], visit()
    page.goto(f"{api.address}/#/import")
    page.set_input_files("input[type=file]", "scan.png")
    picture = page.locator(".scan img")
    expect(picture).to_have_js_property("naturalWidth", 1800)
    press(page, "Enlarge")
    scale = picture.bounding_box()["width"] / 1800
    for n, flag in zip((0, 2, 3, 4), flags[1::2], strict=True):
        x, y = (scale * (float(own) + 0.5) for own in flag.partition("=")[0].split(","))
        page.locator(".points button").nth(n).click()
        picture.click(position={"x": x, "y": y})
    field(page, "The line stands for").fill("5 kN")
    field(page, "Time of the second mark").fill("3 s")
    press(page, "Trace the curve")
    press(page, "Import")
    expect(page.locator(".scope")).to_be_visible()
    info = api("GET", page.url.split("#/")[1].split("?")[0])
    assert info["streams"][0]["channels"][0]["max"] == pytest.approx(LIFT.max() / 1e3, rel=0.015)


def test_regimes_are_added_to_a_models_form_and_come_back_with_its_link(visit, api):
    page = visit()
    page.goto(f"{api.address}/#/theory/load-block")
    page.get_by_label("amplitudes, Pa", exact=True).fill("")
    for amplitudes, share in (("10, 20 MPa", "0.25"), ("99 MPa", "1"), ("", ""), ("30 MPa", "0.75")):
        press(page, "Add")
        page.keyboard.type(amplitudes)
        page.get_by_label("share", exact=True).last.fill(share)
    press(page, "Compute")
    expect(page.get_by_role("alert")).to_contain_text("regimes: share")
    refusal_is_logged(page)
    page.get_by_role("group", name="regimes 2").get_by_role("button", name="Delete").click()
    press(page, "Compute")
    page.wait_for_url(re.compile("regimes.2.share=0.75"))
    other = visit(VIEWER)
    other.goto(page.url)
    for own in (page, other):
        expect(own.get_by_role("row", name="largest amplitude")).to_contain_text("3e+07")
        expect(own.get_by_role("group", name="regimes")).to_have_count(2)


def test_messages_name_the_pages_controls(visit):
    said = "--set load_mass: choose it with --from and --to (--channel). See my--to.csv, --token and --rate."
    shown = visit().evaluate(
        "async (text) => (await import('/static/js/dom.js')).banner('error', text).innerText", said
    )
    assert (
        shown == "load_mass: choose it with “Cursor A” and “Cursor B” (“Channel”). See my--to.csv, --token and --rate."
    )


def test_every_page_in_russian_on_a_tablet_fits_and_names_its_controls(visit, api):
    runs = [api.record(scenario="pickup", seed=seed) for seed in (1, 2)]
    page = visit(width=768, locale="ru-RU")
    pages = {"runs": "tbody", "stand": ".figure", "import": ".drop", "theory/fatigue-life": ".charts"}
    pages |= {f"runs/{runs[0]}": ".figure", f"overlay?run={runs[0]}&run={runs[1]}": ".legend span"}
    for path, ready in pages.items():
        page.goto(f"{api.address}/#/{path}")
        expect(page.locator(ready).first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, path
        assert not re.search(
            "[A-Za-z]{3,}",
            " ".join(page.locator("button, th, h2, summary").all_text_contents())
            .replace("rope_force", "")
            .replace("PDF", "")
            .replace("HTML", ""),
        )
        assert not re.search(
            r"- (textbox|combobox|checkbox|spinbutton|slider|button)( \[|:|$)",
            page.locator("body").aria_snapshot(),
            re.M,
        ), path


def test_the_pages_catalogue_has_every_text_and_no_other():
    scripts = "".join(own.read_text(encoding="utf-8") for own in (STATIC / "js").rglob("*.js"))
    catalogue = json.loads(Path(STATIC, "languages", "ru.json").read_text(encoding="utf-8"))
    assert set(re.findall(r'\bt\("([^"]*)"', scripts)) == catalogue.keys()
    assert all(set(re.findall(r"{\w+}", key)) == set(re.findall(r"{\w+}", own)) for key, own in catalogue.items())
    assert not re.search("innerHTML|outerHTML|insertAdjacentHTML", scripts)
