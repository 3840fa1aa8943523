from datetime import datetime, timedelta

from playwright.sync_api import expect

from foundation.clock import WARSAW
from marketdata.periods import Period, add_months
from tests.factories import contract_row, table
from tests.seasonal import meter_file, seasonal_house
from tests.services.accessibility import assert_accessible

PASSWORD = "a long enough password"


def last_year():
    """The server runs on the real clock, so the book is laid out around it."""
    end = datetime.now(WARSAW).date().replace(day=1)
    return Period(add_months(end, -12), end)


def check(page):
    for summary in page.locator("main summary").all():
        summary.press("Enter")
    assert_accessible(page)


def test_a_prosumer_reads_the_forecast_takes_the_advice_and_compares(installation, screens):
    year = last_year()
    row = contract_row(
        offer="balance-1to1-36", start=year.start, billed_through=add_months(year.end, -6) - timedelta(1)
    )
    installation.set_up().python(f"""
        from billing.contracts.importing import import_contracts
        from billing.contracts.models import Customer
        from foundation.tables.source import Source
        from portal.accounts.operations import create_customer_user
        import_contracts(source=Source.from_bytes("contracts.csv", {table([row]).head(9999)!r}))
        create_customer_user(customer=Customer.objects.get(), password={PASSWORD!r})
    """)
    meter = installation.write("meter.csv", meter_file(seasonal_house(year)).decode())
    installation.run("import_meter", meter, "--ppe", row["ppe"])
    portal = installation.serve()
    for page in screens:
        page.goto(portal)
        page.locator("[name=login]").fill(row["email"])
        page.locator("[name=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Prognoza", exact=True).click()
        expect(page.locator("main")).to_contain_text("30 rachunków")
        check(page)

        page.get_by_role("link", name="Zachować czy wydać?").click()
        expect(page.locator("#verdict")).to_contain_text("Nasza rada")
        page.get_by_role("button", name="Zgadzam się od dziś").click()
        expect(page.locator("#consent")).to_contain_text("Włączona")
        page.get_by_role("button", name="Wycofuję zgodę").click()
        expect(page.locator("#record")).to_contain_text("Zgoda wycofana")
        check(page)

        page.get_by_role("link", name="Porównaj oferty").click()
        expect(page.locator(".ranking__own")).to_contain_text("G12w")
        check(page)


def test_a_visitor_compares_on_a_file_and_loses_nothing_on_the_way(installation, screens):
    portal = installation.set_up().serve()
    file = {"name": "odczyty.csv", "mimeType": "text/csv", "buffer": meter_file(seasonal_house(last_year()))}
    for page in screens:
        page.goto(f"{portal}/offers/")
        page.get_by_role("group", name="Kto zawiera umowę").get_by_label("Osoba prywatna").check()
        page.get_by_role("group", name="na własny użytek").get_by_label("Tak").check()
        page.get_by_label("grupę taryfową").select_option("G11")
        page.get_by_label("operatorem sieci").select_option("enea")
        page.get_by_label("Jaką moc").fill("6,5")
        page.get_by_role("button", name="Pokaż moje oferty").click()
        assert_accessible(page)

        page.get_by_role("link", name="Porównaj na własnych odczytach").click()
        page.get_by_label("Plik od operatora").set_input_files(file | {"buffer": b"not readings"})
        page.get_by_role("button", name="Porównaj oferty").click()
        expect(page.locator("main")).to_contain_text("Nie umiemy odczytać")
        assert_accessible(page)
        page.get_by_label("Plik od operatora").set_input_files(file)
        page.get_by_role("button", name="Porównaj oferty").click()
        expect(page.locator("#verdict")).to_contain_text("rocznie, z dystrybucją i VAT")
        assert_accessible(page)
        page.get_by_role("button", name="English").click()
        expect(page.locator("#verdict")).to_contain_text("The cheapest on your readings")
        page.get_by_role("button", name="Polski").click()

        page.get_by_role("button", name="Złóż wniosek").first.click()
        expect(page.locator("[name=pv_kwp]")).to_have_value("6,5")
        expect(page.get_by_role("group", name="na własny użytek").get_by_label("Tak")).to_be_checked()
        page.go_back()
        expect(page.locator("#verdict")).to_contain_text("rocznie, z dystrybucją i VAT")
