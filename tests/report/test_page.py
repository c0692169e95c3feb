"""The report, in a real browser where there is one."""

import os
import shutil
from pathlib import Path
from statistics import NormalDist

import pytest
from playwright.sync_api import sync_playwright

import tpdsl
from tests.report.answers import KNAPSACK as POINTS
from tests.report.schedule import LINES, TEXT, schedule

MODELS = Path(__file__).parents[2] / "models"
CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's page on a phone. Nothing may be loaded, go wrong, or be too wide."""
    faults = []

    def open_page(result, **options):
        result.save(path := tmp_path / "report.html")
        page = browser.new_page(viewport={"width": 360, "height": 700}, **options)
        page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))
        page.on("console", faults.append)
        page.on("pageerror", faults.append)
        page.goto(path.as_uri())
        assert page.locator("body").bounding_box()["width"] == 360
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        return page

    yield open_page
    assert not faults


def test_one_answer_has_every_part_and_its_labels_stay_text(opened):
    result = schedule().for_probability(0.95, against={"buy": [20] * 8})
    page = opened(result)
    text = page.inner_text("body")
    assert page.title() == "The plan"
    assert page.inner_text(".answer p") == str(result).splitlines()[0]
    assert page.locator("h2").all_inner_texts() == ["The plan", "Chances", "The model"]
    assert page.inner_text("pre").strip() == TEXT.strip()
    assert (LINES[1] in text, text.count('met["2027-01-')) == (True, 8)
    assert page.locator("script").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2


def test_the_slider_shows_the_best_plan_and_target_at_each_probability(opened):
    result = tpdsl.load(MODELS / "knapsack.tpm").frontier()
    page = opened(result)
    for probability in (0.01, 0.128, 0.129, 0.3, 0.95, 0.995, 0.996, 0.999):
        z = NormalDist().inv_cdf(probability)
        target, chosen = min((mean + z * sd, chosen) for mean, sd, chosen in POINTS)
        page.fill("#slider", str(probability))
        said = f"With probability {probability}, the total is at most {target:.5g}."
        assert page.inner_text("#promise") == said
        assert page.inner_text("#plan td.choice") == f"take: {', '.join(map(str, chosen))}"
    page.press("#slider", "ArrowLeft")
    assert "0.998" in page.inner_text("#promise")
    page.emulate_media(media="print")
    assert (page.is_visible("#slider"), page.is_visible("#plan")) == (False, True)
    assert "take: 2, 5, 9, 10" in opened(result, java_script_enabled=False).inner_text("#plan")


def test_the_slider_of_a_sweep_chooses_a_value(opened):
    page = opened(schedule().sweep("most", [0, 6], probability=0.9))
    assert "make: none" in page.inner_text("#plan")
    page.fill("#slider", "2")
    assert page.inner_text("#promise") == "With most = 6:"
    assert LINES[1] in page.inner_text("#plan")
    assert page.title() == "The plan"


@pytest.mark.parametrize(("low", "high"), [(0.9995, 1), (0.9, 0.9), (0.12341, 0.12342), (0, 1e-7)])
def test_a_narrow_frontier_has_a_slider_too(low, high, tmp_path):
    model = tpdsl.load(MODELS / "knapsack.tpm")
    model.frontier(min_probability=low, max_probability=high).save(tmp_path / "r.html")
    value = (tmp_path / "r.html").read_text().partition(' value="')[2].partition('"')[0]
    assert low <= float(value) <= high


def test_warnings_and_given_data_come_back_from_a_saved_result(tmp_path, invoke):
    text = (MODELS / "knapsack.tpm").read_text() + "param idle = 1\n"
    (tmp_path / "<m>.tpm").write_text(text)
    invoke(["run", tmp_path / "<m>.tpm", "--set", "budget=-5", "-o", tmp_path / "r.json"])
    assert invoke(["show", tmp_path / "r.json", "-o", tmp_path / "r.html"])[:2] == (1, "")
    page = (tmp_path / "r.html").read_text()
    for words in ("&lt;m&gt;.tpm:", "`idle` is never used", "budget is -5.", "is infeasible"):
        assert words in page


def test_figures_from_samples_are_not_shown_without_their_doubt(tmp_path):
    result = tpdsl.load(MODELS / "history.tpm").frontier(min_probability=0.9, folds=2)
    result.save(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert '<div class="answer"><p>Checked on unseen parts' in page
    assert "and so tends to be too good.</output>" in page


def test_many_small_amounts_are_drawn_as_the_totals_of_their_variables():
    result = tpdsl.loads("""
        random price[1..80] ~ normal(mean = 10, sd = 4)
        random fuel ~ normal(mean = 11, sd = 0.1)
        var buy[1..80] real in 0..1
        var make[1..80] real in 0..1
        constraint met[h in 1..80]: buy[h] + make[h] == 1
        minimize sum(price[h] * buy[h] + fuel * make[h] for h in 1..80)
    """).frontier(gap=1)
    names = [text.get_text() for text in result.plot().axes[2].get_legend().get_texts()]
    assert names == ["all of buy", "all of make"]
