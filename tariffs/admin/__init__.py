"""The catalogue in the admin. Everything is published through `tariffs.operations`; nothing is edited in place."""

from tariffs.admin import offers, operators, rates, zone_hours

__all__ = ["offers", "operators", "rates", "zone_hours"]
