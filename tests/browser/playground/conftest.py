"""The playground, opened from disk with the network off."""

from collections.abc import Callable, Iterator

import pytest
from driver import Playground, address
from playwright.sync_api import Browser


@pytest.fixture
def visit(browser: Browser) -> Iterator[Callable[..., Playground]]:
    """Opens an address as a new visitor. The page must load nothing else, log nothing and throw nothing."""
    problems: list[object] = []
    contexts = []

    def open_page(url: str | None = None) -> Playground:
        contexts.append(browser.new_context(offline=True, viewport={"width": 1440, "height": 900}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        own = (address(), "blob:")
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))
        page.on(
            "dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else problems.append(dialog)
        )
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
        page.goto(url or address())
        return Playground(page)

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def ui(visit: Callable[..., Playground]) -> Playground:
    playground = visit()
    playground.shows("ws2812.pio", "PASS")
    return playground
