from datetime import date
from decimal import Decimal

from marketdata.market import IndexValue, Market


def test_a_figure_is_the_latest_published_by_the_day():
    market = Market(
        indices=[
            IndexValue("rcem", "2025-03", Decimal("178.84"), date(2025, 6, 11)),
            IndexValue("rcem", "2025-03", None, date(2025, 4, 11)),
            IndexValue("rcem", "2025-03", Decimal("1"), date(2025, 4, 14)),
            IndexValue("rcem", "2025-03", Decimal("182.96"), date(2025, 4, 14)),
        ]
    )
    assert market.index("rcem", "2025-03", known_on=date(2025, 4, 13)) is None
    assert market.index("rcem", "2025-03", known_on=date(2025, 6, 10)) == Decimal("182.96")
    assert market.index("rcem", "2025-03") == Decimal("178.84")
    assert market.index("rcem", "2025-04") is None
    assert market.index_periods("rcem") == ["2025-03"]


def test_an_unknown_series_has_no_prices():
    assert Market().prices("rce").window(range(5, 6)).known.tolist() == [False] * 4
