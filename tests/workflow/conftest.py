import re
import shutil

import pytest
from support import need


@pytest.fixture
def check_page():
    """Opens a report in a real browser, on a laptop's screen and on a phone's."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    need(program, "Chromium is not installed")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        need(False, "playwright is not installed")

    def check(path):
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program)
            for width, height in ((1366, 768), (375, 667)):
                page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
                _check(page, f"file://{path}", width, height)

    return check


def _check(page, address, width, height):
    fetched, errors = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    assert ([url for url in fetched if not url.startswith("data:")], errors) == ([address], [])
    answers = page.locator(".answer")
    assert [answer.get_attribute("href") for answer in answers.all()[:4]] == [
        "#vmin",
        "#yield",
        "#wearout",
        "#test_regions",
    ]
    if width > 1000:
        box = answers.last.bounding_box()
        assert box["y"] + box["height"] < height
        assert page.pdf().startswith(b"%PDF")
    page.goto(f"{address}#boundary")
    page.locator("#boundary img").first.wait_for()  # a link unfolds its study
    assert page.evaluate("scrollY") > height
    assert page.locator("nav").bounding_box()["y"] == 0
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) > 30
    assert all(natural > 500 and shown > 300 and alt for natural, shown, alt in images)
    assert not re.search(r"\b(nan|None|inf)\b|</", page.locator("body").inner_text())
