"""Fixtures that open a page in real Chromium. A console error or a request fails the test."""

import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def chromium_path():
    """`TAXITRACE_CHROMIUM`, or else the first on the PATH."""
    return os.environ.get("TAXITRACE_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def launched():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
        with playwright.chromium.launch(executable_path=chromium_path(), args=arguments) as chromium:
            yield chromium


def wait_until_drawn(page):
    """Charts and maps are drawn while the page is idle."""
    page.wait_for_selector("html[data-drawn=true]", state="attached")


def visit(context, path, faults):
    """Open a file, and add to `faults` whatever goes wrong in it from now on."""
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(f"error: {error.stack}"))
    page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    page.goto(path.resolve().as_uri())
    wait_until_drawn(page)
    return page


# Not for the whole session: Playwright's event loop would still be running in other modules' tests.
@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="needs Playwright: install taxitrace[dev]")
    if chromium_path() is None:
        pytest.skip("needs Chromium on the PATH, or named by TAXITRACE_CHROMIUM")
    with launched() as chromium:
        yield chromium


@pytest.fixture
def open_page(browser, tmp_path):
    """Gives `open_page(html, viewport=DESKTOP)`, which returns the page, offline, once it is drawn."""
    faults, contexts = [], []

    def open_html(html, viewport=DESKTOP):
        path = tmp_path / f"page_{len(contexts)}.html"
        path.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(viewport=viewport, offline=True))
        contexts[-1].set_default_timeout(120_000)  # for a busy machine
        return visit(contexts[-1], path, faults)

    yield open_html
    for context in contexts:
        context.close()
    assert not faults
