"""Exact money and energy. Rounding is half up, away from zero, unless a name says otherwise."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

Grosze = int
Wh = int


def divide(numerator: int, denominator: int) -> int:
    """The nearest whole number, for a positive denominator."""
    rounded = (2 * abs(numerator) + denominator) // (2 * denominator)
    return rounded if numerator >= 0 else -rounded


def scale(amount: int, factor: Decimal, per: int = 1) -> int:
    """amount × factor ÷ per, rounded once."""
    numerator, denominator = factor.as_integer_ratio()
    return divide(amount * numerator, denominator * per)


def value_of(wh: Wh, price_per_kwh: Decimal) -> Grosze:
    return scale(wh, price_per_kwh, per=10)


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
    return Decimal(wh).scaleb(-3)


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
