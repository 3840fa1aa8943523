"""A customer on a phone asks for the activation link, chooses a password, signs in and downloads their invoice."""

import re

from playwright.sync_api import expect

from tests.journeys.book import EMAIL, THROUGH, import_october

PASSWORD = "żółty rower na dachu"


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_a_customer_activates_signs_in_and_downloads_the_invoice_that_was_mailed(installation, smtp, page):
    installation.env["EMAIL_URL"] = smtp.url
    bilans = installation.set_up()
    import_october(bilans)
    bilans.run("settle", "--through", THROUGH)
    [invoice] = bilans.json("export_invoices")["statements"]
    [mailed_pdf] = [part for part in smtp.messages[0].walk() if part.get_content_type() == "application/pdf"]
    portal = bilans.serve()
    errors, requested = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 360, "height": 740})

    page.goto(portal)
    page.get_by_role("link", name="Aktywuj konto").click()
    page.get_by_label("Adres e-mail").fill(EMAIL)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Sprawdź skrzynkę")).to_be_visible()
    link = re.search(r"http://\S+", smtp.wait_for(2)[1].get_body(["plain"]).get_content())[0]
    assert link.startswith(f"{portal}/")

    page.goto(link)
    page.get_by_label("Nowe hasło", exact=True).fill(PASSWORD)
    page.get_by_label("Powtórz nowe hasło").fill(PASSWORD)
    page.get_by_role("button", name="Aktywuj konto").click()
    page.get_by_role("link", name="Konto", exact=True).click()
    page.get_by_role("button", name="Wyloguj się").click()

    page.get_by_label("Adres e-mail").fill(EMAIL.upper())
    page.get_by_label("Hasło").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_contain_text(f"{invoice['due'].replace('.', ',')} zł")
    assert fits_the_screen(page)

    page.get_by_role("link", name="Faktury", exact=True).click()
    page.get_by_role("link", name="Październik 2025").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Faktura {invoice['number']}")
    assert fits_the_screen(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Pobierz PDF").click()
    assert download.value.path().read_bytes() == mailed_pdf.get_content()

    page.get_by_role("button", name="English").click()
    page.get_by_role("link", name="Storage", exact=True).click()
    expect(page.get_by_role("main")).to_contain_text(f"+{invoice['storage']['exported']}")
    assert fits_the_screen(page)
    assert errors == []
    assert [url for url in requested if not url.startswith(portal)] == []
