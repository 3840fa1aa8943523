"""A customer on a phone pays from the mail's link, with no sign-in, on the stand-in for PayU."""

import re

from playwright.sync_api import expect

from portal.demo.gateway import settings_for
from tests.journeys.book import THROUGH, import_october
from tests.online_payments import stand_in
from tests.services.accessibility import assert_accessible
from tests.services.browser import PHONE, open_page


def test_a_customer_gives_up_once_and_then_pays_by_blik(installation, smtp, browser):
    with stand_in(notifies=True) as gateway:
        installation.env |= {"EMAIL_URL": smtp.url, **settings_for(gateway.url)}
        bilans = installation.set_up()
        import_october(bilans)
        bilans.serve()
        bilans.run("settle", "--through", THROUGH)
        link = re.search(r'href="([^"]+)"[^>]*>Zapłać teraz', smtp.wait_for(1)[0].get_body(["html"]).get_content())[1]
        page, errors = open_page(browser, PHONE), []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))

        page.goto(link)
        assert_accessible(page)
        assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
        page.get_by_role("button", name="Zapłać").click()
        expect(page.get_by_role("heading")).to_have_text("Atrapa bramki płatności", timeout=15_000)
        page.get_by_role("button", name="Zrezygnuj").click()
        page.get_by_role("link", name="Spróbuj zapłacić ponownie").click()
        page.get_by_role("button", name="Zapłać").click()
        page.get_by_role("button", name="BLIK").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Dziękujemy, mamy Twoją wpłatę", timeout=15_000)

        bilans.processes[0].wait_until(lambda: page.goto(link) and not page.locator("dl.facts").count())
        expect(page.get_by_role("status")).to_contain_text("zapłat")
        assert errors == []
        assert [one["status"] for one in gateway.orders.values()] == ["CANCELED", "COMPLETED"]
        bilans.run("audit")
