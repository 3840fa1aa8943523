from decimal import Decimal

import pytest
from django.urls import reverse

from marketdata import queries
from marketdata.models import Import, IndexFigure

CPI = {"series": "CPI", "period": "2025", "published_date": "2026-01-31"}


def enter(client, **fields):
    return client.post(reverse("admin:marketdata_indexfigure_add"), CPI | fields, follow=True)


def test_staff_record_that_a_figure_is_late_and_then_enter_it(admin_client, admin_user):
    assert ">late<" in enter(admin_client, late="on").text
    enter(admin_client, value="103.6", published_date="2026-02-03")
    assert [figure.value for figure in queries.market().publications("cpi", "2025")] == [None, Decimal("103.6")]
    assert {record.imported_by for record in Import.objects.all()} == {admin_user.get_username()}
    assert "already recorded" in enter(admin_client, value="103.6", published_date="2026-02-03").text


@pytest.mark.parametrize(
    ("fields", "message"),
    [({}, "Either enter"), ({"value": "103.6", "late": "on"}, "Either enter"), ({"value": "3.6"}, "such as 103.6")],
)
def test_a_wrong_figure_is_refused(admin_client, fields, message):
    assert message in enter(admin_client, **fields).text
    assert queries.data_version() == 0


@pytest.mark.parametrize("model", [Import, IndexFigure])
def test_records_can_be_read_but_not_changed(admin_client, model):
    enter(admin_client, value="103.6")
    page, key = f"admin:marketdata_{model._meta.model_name}", [model.objects.get().pk]
    assert reverse(f"{page}_change", args=key) in admin_client.get(reverse(f"{page}_changelist")).text
    assert "cpi" in admin_client.get(reverse(f"{page}_change", args=key)).text
    assert admin_client.post(reverse(f"{page}_change", args=key)).status_code == 403
    assert admin_client.post(reverse(f"{page}_delete", args=key)).status_code == 403
