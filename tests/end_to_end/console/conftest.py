"""Headless Chromium. `visit(daemon, "calls")` gives the page once it is drawn."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.servers.programs import program

PATIENCE_MS = 90_000  # as long as the harness waits: a plan or a tuning is slow on a busy machine


@pytest.fixture(scope="module")
def browser():
    # Not for the session: Playwright's event loop would stay running under other tests.
    with sync_playwright() as playwright:
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def page(browser):
    """Far from the site's time zone. A script error or a breach of the CSP fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 900}, timezone_id="Asia/Tokyo")
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    faults = []

    def note_breach(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    page.on("console", note_breach)
    yield page
    context.close()
    assert faults == []


@pytest.fixture
def visit(page):
    def visit(daemon, route):
        page.goto(f"{daemon.url}/#/{route}")
        page.locator(f"main[data-page='{route.partition('?')[0]}']").wait_for()
        return page

    return visit


@pytest.fixture
def serious_faults(page):
    """Call it for what axe finds serious or critical on the page as it stands."""

    def serious_faults():
        return [
            (violation["id"], [node["html"] for node in violation["nodes"][:3]])
            for violation in Axe().run(page).response["violations"]
            if violation["impact"] in ("serious", "critical")
        ]

    return serious_faults
