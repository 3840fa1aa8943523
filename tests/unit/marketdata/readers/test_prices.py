import pytest

from foundation.tables.source import BadFile, Source
from marketdata.readers.prices import read_prices


def read(*lines):
    return read_prices(
        Source.from_bytes("prices.csv", "\n".join(["series;start;minutes;pln_per_mwh", *lines]).encode())
    )


def test_zero_is_a_price_and_a_dash_is_none():
    prices = read(
        "Fixing1;2025-10-26T02:00+02:00;60;1\u00a0200,00",
        "fixing1;2025-10-26T02:00+01:00;15;0,00",
        "fixing1;2025-10-26T02:15+01:00;15;-",
        "fixing1;2025-10-26T02:30+01:00;15;",
        "fixing1;2025-10-26T02:45+01:00;15;-35 989,17",
    )["fixing1"]
    assert prices.known.tolist() == [True] * 5 + [False, False, True]
    assert prices.values[prices.known].tolist() == [12_000_000] * 4 + [0, -359_891_700]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fixing3;2025-07-01 10:00;60;1", "series 'fixing3' is not one of"),
        ("rce;2025-07-01 10:00;30;1", "minutes '30' is neither 15 nor 60"),
        ("rce;2025-07-01 10:15;60;1", "start .* is not on the hour"),
        ("rce;2025-07-01 09:45;15;401", "rce at .* has another price in row 2"),
        ("rce;2025-07-01 10:00;15;1e9", "pln_per_mwh .* beyond"),
    ],
)
def test_a_bad_row_is_named(line, message):
    with pytest.raises(BadFile, match=f"row 3: {message}"):
        read("rce;2025-07-01 09:00;60;400", line)
