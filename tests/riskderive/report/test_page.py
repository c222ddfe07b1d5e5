"""A manuscript's page, in Chromium."""

import shutil

import pytest

from riskderive.report import mathml, write_verification

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser, judged, tmp_path):
    write_verification(judged(), tmp_path / "page.html")
    page, requests, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.goto((tmp_path / "page.html").as_uri())
    yield page
    page.close()
    assert (len(requests), errors) == (1, [])


def shown(page):
    return page.locator("#details").inner_text()


@pytest.mark.slow
def test_the_text_stays_text_and_every_relation_is_marked(page):
    assert page.title() == "A <script>alert(1)</script> title"
    assert "as <b>ever</b>" in page.locator("main").inner_text()
    assert page.locator("main :is(img, i, script)").count() == 0
    marks = page.locator("main .relation").evaluate_all("all => all.map(r => r.textContent + r.classList[1])")
    assert marks == ["=premise", "=refuted", "=undecided", "=warning", "=unread", "=warning"]


@pytest.mark.slow
def test_choosing_a_relation_shows_its_repair_and_its_premises(page):
    assert "One sign." not in shown(page)
    page.locator("main .refuted").click()
    assert all(part in shown(page) for part in ("One sign.", "x = 3", "x^2 + 2x + 1"))
    assert page.locator("main .relation.used").get_attribute("aria-label") == "premise, line 7"
    page.locator("#details .chosen .premises a").click()
    assert page.locator("main .premise.chosen").count() == 1
    assert page.locator("main .used").count() == 0


@pytest.mark.slow
def test_by_keyboard(page):
    def after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.locator("main .chosen:focus").get_attribute("aria-label")

    assert after("Tab", "Enter") == "slip (refuted), line 11"
    assert after("n") == "possible slip, line 14"
    assert after("p", "p") == "missing condition, line 14"
    assert after("n", "k") == "premise, line 7"
    assert after("j", "Tab", " ") == "undecided, line 12"
    page.keyboard.press("Escape")
    assert "Choose a sign" in shown(page)


@pytest.mark.slow
def test_in_print_every_finding_is_shown(page):
    page.locator("main .premise").click()
    page.emulate_media(media="print")
    assert all(part in shown(page) for part in ("One sign.", "z = x + 1", "a > 1"))
    assert page.locator("#details article:visible").count() == 3


@pytest.mark.parametrize(
    "latex",
    [
        r"\href{javascript:alert(1)}{x}",
        r"\style{background:url(javascript:1)}{x}",
        r"\text{&lt;script&gt;<script>}",
        r"\operatorname{<script>}",
        r"\left( <script>",
        "\\text{\ue0009}",
    ],
)
def test_a_formula_carries_no_markup(latex):
    html = mathml.typed(latex, display=True)
    assert not any(part in html for part in ("<script", "href=", " style="))


def test_actuarial_symbols_rows_and_formulas_within_text_are_typeset():
    latex = r"\prescript{}{t}{p}_x &= a_{\angl{n}} \\ \intertext{if $\alpha$} &= \num{1000}\,\mathbb{E}"
    html = mathml.typed(latex, display=True, environment="align")
    assert html.count("<mtr>") == 3
    assert all(part in html for part in ('class="angle"', "α", "𝔼"))
    assert not set(html) & set("\\$")
