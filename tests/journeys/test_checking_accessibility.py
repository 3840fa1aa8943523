"""The check that every journey relies on can fail, in each of its four ways."""

import pytest

from tests.services.accessibility import assert_accessible
from tests.services.browser import PHONE, open_page

HOME = "http://localhost/"
TINY = '<button style="width:9px;height:9px;padding:0" aria-label="Tiny"></button>'
FAULTS = {
    "label at": "<input>",
    "target-size": TINY * 2,
    "console: broken": "<script>console.error('broken')</script>",
    "another origin": '<img alt="" src="http://127.0.0.1/dot.svg">',
    "scrolls sideways": '<p style="width:500px">Wide</p>',
}


def showing(browser, body):
    """Playwright answers every request itself, so nothing leaves the browser."""
    page = open_page(browser, PHONE)
    html = f'<!doctype html><html lang="en"><title>Sample</title><main>{body}</main></html>'
    page.route("**/*", lambda route: route.fulfill(body=html, content_type="text/html"))
    page.goto(HOME)
    return page


def test_a_sound_page_passes_and_each_fault_is_named(browser):
    assert_accessible(showing(browser, "<h1>Sound</h1>"))
    for fault, body in FAULTS.items():
        with pytest.raises(AssertionError, match=fault):
            assert_accessible(showing(browser, body))
