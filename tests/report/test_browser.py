import os
import shutil
import sys

import pytest

import epitau as et
from epitau.support.provenance import with_source

MARKUP = "</pre></title><b id=injected>$x$ & 学校</b><img src=missing.png>"
UNBROKEN = "W" * 90
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        is_expected = os.environ.get("CI") == "true" and sys.platform == "linux"
        (pytest.fail if is_expected else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(params=["run", "comparison"])
def html(request, run_page, comparison_page):
    town = et.contacts.ContactMatrix([[8, 6], [2, 5]], [250, 750], groups=[MARKUP, UNBROKEN])
    model = et.Model(et.profiles.Gamma(4, 21), with_source(town, [MARKUP], {MARKUP: "0" * 64}), r0=2)
    if request.param == "run":
        return run_page(model, text=MARKUP + UNBROKEN, keep=["tau"], initial=1)
    network = et.Model(model.profile, et.contacts.ConfigurationModel([6] * 1000), r0=2)
    return comparison_page({UNBROKEN: network, MARKUP: network.replace(r0=1.5)}, text=MARKUP + UNBROKEN)


def test_the_page_stands_alone_fits_a_phone_and_shows_text_as_text(browser, html, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(html, encoding="utf-8")
    # The page's own policy is switched off, or it would hide a request that the page tries to make.
    page = browser.new_context(offline=True, bypass_csp=True).new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]

    assert page.locator("#injected").count() == 0
    assert page.title() == MARKUP + UNBROKEN
    for part in ("h1", "#warnings", "#groups, .legend:has-text('injected')", "#inputs", "#repeat pre"):
        assert MARKUP in page.locator(part).inner_text()

    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        sizes = page.evaluate("[...document.images].map(image => [image.naturalWidth, image.clientWidth])")
        # Type of 10 points, drawn at 200 dots an inch, must come out at 10 pixels or more.
        assert sizes and all(natural and 10 / 72 * 200 * shown / natural >= 10 for natural, shown in sizes)
