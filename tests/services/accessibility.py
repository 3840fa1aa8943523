"""What every page must pass: axe-core's WCAG 2.2 AA rules, a quiet console, one origin and no sideways scroll."""

from functools import cache
from importlib.resources import files
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
RUN_AXE = """async tags => {
    const found = await axe.run(document, {runOnly: tags, preload: false, resultTypes: ["violations"]});
    return found.violations.flatMap(rule => rule.nodes.map(node =>
        `${rule.id} at ${node.target}: ${node.failureSummary}`));
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"

_watches = WeakKeyDictionary()


class _Watch:
    def __init__(self, page):
        self.console, self.crashes, self.requests, self.visited = [], [], [], []
        page.on("console", lambda message: message.type == "error" and self.console.append(message))
        page.on("pageerror", lambda error: self.crashes.append(f"script error: {error}"))
        page.on("request", self._note)

    def _note(self, request):
        self.requests.append(request.url)
        if request.is_navigation_request():
            self.visited.append(request.url)

    def faults(self):
        # Chromium also logs a page's own 4xx status, which is for the test to judge.
        errors = [
            f"console: {message.text} ({message.location['url']})"
            for message in self.console
            if not (message.text.startswith("Failed to load resource") and message.location["url"] in self.visited)
        ]
        fetched = [url for url in self.requests if url.startswith(("http:", "https:"))]
        foreign = [f"another origin: {url}" for url in fetched if urlsplit(url)[:2] != urlsplit(fetched[0])[:2]]
        return [*errors, *self.crashes, *foreign]


def watch(page):
    """Starts noting errors and requests. The `page` and `screens` fixtures have done this."""
    _watches[page] = _Watch(page)
    return page


@cache
def _axe():
    return (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")


def assert_accessible(page):
    assert page in _watches, "Open the page with browser.open_page, or call watch(page) before using it"
    page.wait_for_load_state()
    # The debugger's own evaluation is not subject to the page's content security policy.
    if not page.evaluate("'axe' in window"):
        page.evaluate(f"() => {{ {_axe()} }}")
    faults = page.evaluate(RUN_AXE, WCAG_22_AA) + _watches[page].faults()
    if (overflow := page.evaluate(OVERFLOW)) > 0:
        faults.append(f"scrolls sideways by {overflow} px")
    assert not faults, f"{page.url} at {page.viewport_size['width']} px:\n" + "\n".join(faults)
