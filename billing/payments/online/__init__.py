"""Paying by BLIK, fast transfer or card, through PayU."""
