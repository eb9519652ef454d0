"""Pages in a real Chromium. A console error, or a request to anywhere else, fails the test."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support import need

HOSTILE = ["<img src=x onerror=window.hit=1>", "</script><script>window.hit=1</script>", "$data"]
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    need(shutil.which("chromium"), "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def visit(browser, address, height=4500):
    """The window is tall, because a view that is out of sight is not redrawn."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": height}), []
    allowed = "data:", address.split("?")[0]
    page.on("console", lambda line: line.type in ("error", "warning") and trouble.append(line.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda asked: asked.url.startswith(allowed) or trouble.append(asked.url))
    try:
        page.goto(address)
        page.wait_for_selector("#digest")
        yield page
    finally:
        page.close()
    assert trouble == []


def picture(page, view):
    return page.locator(f"{view} canvas").evaluate("canvas => canvas.toDataURL()")


def check_figures(page, summary):
    expect(page.locator("#digest")).to_have_text(summary["digest"])
    tiles = page.locator("[data-figure]").evaluate_all(
        "tiles => tiles.map(tile => [tile.dataset.figure, tile.textContent])"
    )
    assert len(tiles) == 9
    for key, text in tiles:
        value = summary
        for part in key.split("."):
            value = value[part]
        if value is None:
            assert text == "–"
        else:
            rounding = 0.5001 * 10 ** -len(text.partition(".")[2])
            assert abs(float(text.replace(",", "")) - value) <= rounding, key
