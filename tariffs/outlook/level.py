"""The fixed monthly amount that pays for a year."""

from tariffs.engine.units import Grosze

MONTHS = 12
STEP = 500


def level_amount(*, year_due: Grosze, balance: Grosze) -> Grosze:
    """`balance` is negative for an overpayment. The result is rounded up to 5 zł."""
    return max(-(-(year_due + balance) // (MONTHS * STEP)), 0) * STEP
