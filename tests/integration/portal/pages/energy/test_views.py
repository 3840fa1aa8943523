import csv
from datetime import date
from decimal import Decimal
from io import BytesIO

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from python_calamine import CalamineWorkbook

from billing.insight.queries import so_far_of
from marketdata.periods import Period
from marketdata.series import ESTIMATED, MISSING
from tests import offer_samples
from tests.factories import NOW, SPRING, add_contract, bill, household
from tests.integration.portal.pages.test_views import MARCH, kwh, read, zl


def test_the_dashboard_shows_storage_and_cost_as_of_the_latest_whole_day(client, sign_in):
    sign_in(contract := add_contract(readings=Period(SPRING.start, date(2026, 5, 18))))
    bill(MARCH.last)
    found, page = so_far_of(contract, today=NOW.date()), read(client, "dashboard")
    assert f"{kwh(found.state.stored_wh)} kWh Stan na 17 maja 2026" in page
    assert f"Koszt do tej pory {zl(found.due)} 01.04.2026 – 17.05.2026" in page


def test_a_month_shows_its_bills_energy_and_bonus_days(client, sign_in):
    sign_in(add_contract())
    march = bill()[0].content.statement
    page, peak = read(client, "energy", date="2026-03-05"), march.energy[0]
    figures = (peak.raw_import_wh, peak.raw_export_wh, peak.import_wh, peak.export_wh)
    assert "Szczytowa" + "".join(map(kwh, figures)) in page and f"{kwh(march.import_wh)} kWh" in page
    earned = {one.day for one in march.bonus.days}
    assert earned and {day for day in MARCH.days() if f"{day:%d.%m.%Y}dzień z bonusem" in page} == earned


def test_holes_and_estimates_are_marked_on_the_page_and_empty_in_files(client, sign_in):
    readings = household()
    readings.flags[24:50], readings.flags[80:85] = MISSING, ESTIMATED
    sign_in(add_contract(readings=readings))
    page = read(client, "energy", date="2026-03-01")
    for marked in ("02.03.2026brak odczytu––––", "03.03.2026brak 2 godzin", "5 godzin szacowanych", "za 26 godzin"):
        assert marked in page
    url = reverse("energy_download")
    text = client.get(url, {"date": "2026-03-01", "csv": "hours"}).content.decode("utf-8-sig")
    _, *hours = csv.reader(text.splitlines(), delimiter=";")
    assert len(hours) == 743 and hours[24][3:8] == ["", "", "", "", "brak odczytu"]
    book = CalamineWorkbook.from_filelike(BytesIO(client.get(url, {"date": "2026-03-01"}).content))
    total = sum(Decimal(hour[5].replace(",", ".") or 0) for hour in hours)
    assert Decimal(str(book.get_sheet_by_name("Miesiące").to_python()[1][4])) == total


def test_a_spot_month_has_the_bills_mean_price_and_registers_have_no_hours(client, sign_in):
    spot, bundle = offer_samples.spot(1), offer_samples.bundle(2)
    means = [one.content.statement.spot.mean for one in bill() if one.contract == spot]
    sign_in(spot)
    page = read(client, "energy", view="year")
    assert all(str(mean).replace(".", ",") in page for mean in means) and "Oddana" not in page
    sign_in(bundle)
    page = read(client, "energy", view="day", date="2026-03-05")
    assert "nie ma danych godzinowych" in page and "12,196 kWh" in page


def test_odd_dates_go_to_the_nearest_own_day_and_others_contracts_are_not_found(client, sign_in):
    first = add_contract(1, end="2026-03-31")
    sign_in(add_contract(2, ppe=first.point.ppe, start="2026-04-01", readings=None))
    for asked, shown in (("2026-03-31", "1 kwietnia"), ("0001-01-01", "1 kwietnia"), ("<b>", "31 maja")):
        page = read(client, "energy", view="day", date=asked)
        assert f"{shown} 2026" in page and "najbliższą datę" in page
    for name in ("energy", "energy_download"):
        assert client.get(reverse(name), {"contract": first.pk}).status_code == 404


def test_queries_do_not_grow_with_history(client, sign_in):
    long, short = add_contract(1), add_contract(2, start="2026-04-01")
    bill(date(2026, 4, 30))

    def counts(contract):
        sign_in(contract)
        for url in (reverse("dashboard"), *(f"{reverse('energy')}?view={view}" for view in ("year", "month", "day"))):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            yield len(queries)

    list(counts(add_contract(3)))  # The catalogue and the prices load once a process.
    assert list(counts(long)) == list(counts(short))
