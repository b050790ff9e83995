import shutil

import pytest

from planning.report import render


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a night's page offline. An error, a dialog or a request fails the test."""
    contexts, trouble = [], []

    def opened(data, width=1280, **options):
        file = tmp_path / "report.html"
        file.write_bytes(render(data)["report.html"])
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, offline=True, **options))
        page = contexts[-1].new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda found: trouble.append(found))
        page.on("request", lambda sent: sent.url == file.as_uri() or trouble.append(sent))
        page.goto(file.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not trouble
