import pytest

from foundation.errors import Refused
from tariffs import queries
from tariffs.catalogue.consistency import check_rate
from tests import factories
from tests.integration.portal.staff.steps import submit, url
from tests.integration.tariffs.test_rate_files import load


@pytest.fixture(autouse=True)
def book(db):
    factories.open_book()


@pytest.mark.parametrize(
    ("group", "component", "variant", "unit", "net", "cause"),
    [
        ("G12", "network_variable", "offpeak", "PLN/kWh", "0.09", "G12 has the zones peak, off_peak, not offpeak"),
        ("G", "network_variable", "offpeak", "PLN/kWh", "0.09", "not offpeak"),
        ("all", "oze", "all", "PLN/kWh", "7.30", "zł/MWh is 0.0073"),
        ("all", "vat", "all", "percent", "0.23", "in per cent, such as 23"),
    ],
)
def test_a_rate_that_cannot_be_right_is_refused(admin_client, group, component, variant, unit, net, cause):
    version = queries.catalogue_version()
    with pytest.raises(Refused, match=f"row 2.*{cause}"):
        load(f"all,{group},2010-01-01,2010-12-31,{component},{variant},{unit},{net},sample")
    typed = {"operator": "all", "group": group, "component": component, "variant": variant, "net": net, "basis": "x"}
    response = submit(
        admin_client, url("tariffs_datedrate_add"), typed, first_date="2010-01-01", last_date="2010-12-31"
    )
    assert cause in response.text and queries.catalogue_version() == version


def test_every_shipped_rate_passes():
    catalogue = queries.catalogue()
    assert catalogue.rates.all
    for rate in catalogue.rates.all:
        check_rate(rate, catalogue)
