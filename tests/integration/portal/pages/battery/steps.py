from datetime import UTC, datetime
from html import unescape

from django.utils.html import strip_tags

MAY_20 = datetime(2026, 5, 20, 10, 7, tzinfo=UTC)
WITH_BACKUP = {"offer": "balance-1to1-36", "battery_kwh": "10", "has_backup": "true"}


def words(response):
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(response.text.replace("<", " <"))).split())
