"""A prosumer sees where they stand today, looks into their energy, and follows a bill down to its hours."""

from pathlib import Path

from playwright.sync_api import expect

from tests.services.accessibility import assert_accessible

ROOT = Path(__file__).resolve().parents[2]
PASSWORD = "żółty rower na dachu"
BOOK = f"""
from datetime import date
from marketdata.periods import Period
from marketdata.series import ESTIMATED, MISSING
from portal.accounts.operations import create_customer_user
from tests import factories

factories.open_book()
readings = factories.household(Period(date(2026, 3, 1), date(2026, 5, 28)), sun_wh=1700)
readings.flags[24 * 80 - 1 : 24 * 81 + 4], readings.flags[24 * 66 : 24 * 66 + 9] = MISSING, ESTIMATED
contract = factories.add_contract(readings=readings)
factories.bill(date(2026, 4, 30))
create_customer_user(customer=contract.customer, password="{PASSWORD}")
"""


def test_a_prosumer_follows_their_energy_and_their_bill(installation, screens):
    installation.set_up().python(f"import sys; sys.path.append({str(ROOT)!r})\n{BOOK}")
    portal = installation.serve()
    for page in screens:

        def follow(name, page=page):
            page.get_by_role("link", name=name, exact=True).first.click()

        page.goto(portal)
        page.get_by_label("Adres e-mail").fill("klient1@example.com")
        page.get_by_label("Hasło").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{portal}/")
        main = page.get_by_role("main")
        expect(main).to_contain_text("Stan na 19 maja 2026")
        expect(main).to_contain_text("Część odczytów jeszcze do nas nie dotarła")
        assert_accessible(page)

        follow("Energia")
        follow("Przed bilansowaniem")
        page.get_by_text("Pokaż tabelę i wybierz dzień").press("Enter")
        expect(page.get_by_role("row", name="20.05.2026")).to_contain_text("brak odczytu")
        assert_accessible(page)
        follow("21.05.2026")
        expect(main).to_contain_text("Brakuje jeszcze odczytów za 5 godzin")
        with page.expect_download() as download:
            follow("Godziny")
        assert len(download.value.path().read_text(encoding="utf-8").splitlines()) == 25

        follow("Faktury")
        follow("Kwiecień 2026")
        follow("Wyjaśnij fakturę")
        line = page.locator("details.line", has_text="Opłata jakościowa")
        line.locator("summary").first.press("Enter")
        line.get_by_text("Pokaż 30 dni").press("Enter")
        assert_accessible(page)
        follow("09.04.2026")
        expect(page.get_by_role("row", name="23:00")).to_be_visible()
        assert_accessible(page)
        follow("Co się zmieniło")
        expect(main).to_contain_text("Liczba dni: poprzednio 31, teraz 30")
        assert_accessible(page)
