import os
import sys

import pytest

from served_page import PATIENCE, QUIET, chromium, served, settled

SMALL = """
format = 1
title = "</title><b id=injected>A town</b>"
r0 = 3
initial = 10
days = 120
profile = { type = "Gamma", peak = 4, duration = 21 }
contacts = { type = "FullyMixed", size = 1000 }
simulate = { runs = 30, seed = 7 }
"""


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explore")
    (folder / "small.toml").write_text(SMALL)
    with served(folder, "small.toml") as running:
        yield running


@pytest.fixture(scope="module")
def context():
    if chromium() is None:
        is_expected = os.environ.get("CI") == "true" and sys.platform == "linux"
        (pytest.fail if is_expected else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        # The page's own policy is switched off, or it would hide a request or a script that got through.
        context = browser.new_context(bypass_csp=True, viewport={"width": 1366, "height": 800})
        context.set_default_timeout(PATIENCE)
        yield context


@pytest.fixture
def page(context, server):
    """The settled page. Whatever a test does with it, it may ask only its own server and add no markup."""
    page, asked, errors = context.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url.replace("ws:", "http:")))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(server.url)
    assert settled(page) == "done"
    yield page
    injected = page.locator("#injected").count()
    page.close()
    assert [url for url in asked if not url.startswith((server.url, "data:"))] == []
    assert (injected, errors) == (0, [])
