"""Exact money and energy. Rounding is half up, away from zero, unless a name says otherwise."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

Grosze = int
Wh = int
_A_THOUSANDTH = Decimal("0.001")


def divide(numerator: int, denominator: int) -> int:
    """The nearest whole number, for a positive denominator."""
    rounded = (2 * abs(numerator) + denominator) // (2 * denominator)
    return rounded if numerator >= 0 else -rounded


_ratio = lru_cache(maxsize=4096)(Decimal.as_integer_ratio)


def scale(amount: int, factor: Decimal, per: int = 1) -> int:
    """amount × factor ÷ per, rounded once, as by `divide`."""
    numerator, denominator = _ratio(factor)
    numerator, denominator = 2 * numerator * amount, denominator * per
    if numerator >= 0:
        return (numerator + denominator) // (2 * denominator)
    return -((denominator - numerator) // (2 * denominator))


def value_of(wh: Wh, price_per_kwh: Decimal) -> Grosze:
    return scale(wh, price_per_kwh, 10)


def vat_within(gross: Grosze, percent: Decimal) -> Grosze:
    numerator, denominator = percent.as_integer_ratio()
    return divide(gross * numerator, 100 * denominator + numerator)


def round_to(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def zloty(amount: Grosze) -> Decimal:
    return Decimal(amount).scaleb(-2)


def grosze(amount_zl: Decimal) -> Grosze:
    return scale(100, amount_zl)


def kwh(wh: Wh) -> Decimal:
    return wh * _A_THOUSANDTH


def share(total: int, weights: Sequence[int]) -> list[int]:
    """Splits a whole in proportion; what rounding down leaves goes to the largest remainders, the earlier on a tie."""
    if not total:
        return [0] * len(weights)
    whole = sum(weights)
    shares = [total * weight // whole for weight in weights]
    if left_over := total - sum(shares):
        for position in sorted(range(len(weights)), key=lambda i: -(total * weights[i] % whole))[:left_over]:
            shares[position] += 1
    return shares
