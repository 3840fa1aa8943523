from datetime import date
from decimal import Decimal

import pytest
from django.template import Context, Template
from django.utils import translation

from billing.presentation import formats
from billing.presentation.wording import months
from foundation.text import Text
from tariffs.engine.statement import Line


def plain(text):
    return text.replace(formats.NBSP, " ")


@pytest.mark.parametrize(
    ("grosze", "polish", "english"),
    [
        (0, "0,00 zł", "0.00 zł"),
        (-5, "−0,05 zł", "−0.05 zł"),
        (123_450, "1 234,50 zł", "1,234.50 zł"),
        (2**53 + 1, "90 071 992 547 409,93 zł", "90,071,992,547,409.93 zł"),
    ],
)
def test_money(grosze, polish, english):
    assert [plain(formats.money(grosze, language=language)) for language in ("pl", "en")] == [polish, english]


@pytest.mark.parametrize(("price", "shown"), [("0.72384", "0,72384"), ("0.17", "0,1700"), ("0.209100", "0,2091")])
def test_a_price_keeps_every_digit(price, shown):
    assert formats.price(Decimal(price), language="pl") == shown


@pytest.mark.parametrize(
    ("quantity", "exact", "shown"),
    [("0.484", (15, 31), "15/31"), ("1.484", (46, 31), "1 + 15/31"), ("0.500", None, "0,5"), ("2.000", None, "2")],
)
def test_part_months_are_exact(quantity, exact, shown):
    line = Line("capacity", "distribution", Decimal(quantity), "month", Decimal(1), 0, exact_quantity=exact)
    assert plain(formats.quantity(line, language="pl")) == shown


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("pl", "1 200,050 kWh|+0,01 zł|–|05.10.2025|5 października 2025|Opłata OZE|new_fee"),
        ("en", "1,200.050 kWh|+0.01 zł|–|5 Oct 2025|5 October 2025|Renewables fee|new_fee"),
    ],
)
def test_filters_follow_the_active_language(language, shown):
    template = Template(
        "{% load bilans %}{{ 1200050|kwh }}|{{ 1|signed_zl }}|{{ None|kwh }}|{{ day|day }}|{{ day|long_day }}"
        "|{{ 'oze'|line_label }}|{{ 'new_fee'|line_label }}"
    )
    with translation.override(language):
        assert plain(template.render(Context({"day": date(2025, 10, 5)}))) == shown


def test_account_number():
    assert formats.account_number("61109010140000071219812874") == "61 1090 1014 0000 0712 1981 2874"


POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień"
DECLINED = "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia"
ENGLISH = "January February March April May June July August September October November December"


@pytest.mark.parametrize(
    ("language", "alone", "in_a_date"),
    [("pl", POLISH, DECLINED), (None, POLISH, DECLINED), ("en-gb", ENGLISH, ENGLISH)],
)
def test_djangos_month_names_are_those_that_issued_documents_have(language, alone, in_a_date):
    days = [date(2026, month, 7) for month in range(1, 13)]
    assert [formats.month_name(day, language=language) for day in days] == alone.split()
    assert [formats.long_date(day, language=language).split()[1] for day in days] == in_a_date.split()


@pytest.mark.parametrize(
    ("count", "polish"), [(1, "miesiąc"), (2, "miesiące"), (5, "miesięcy"), (12, "miesięcy"), (24, "miesiące")]
)
def test_months_are_counted_in_both_languages_whichever_is_active(count, polish):
    with translation.override("en"):
        assert months(count) == Text(f"{count} {polish}", f"{count} month{'s' * (count > 1)}")
        assert translation.get_language() == "en"
