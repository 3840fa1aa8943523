import pytest
from msgspec.structs import replace

from tariffs.catalogue.conditions import Conditions
from tariffs.catalogue.files import catalogue_text, parse_catalogue, shipped_catalogue
from tariffs.catalogue.schema import BadCatalogue, from_toml
from tariffs.eligibility.applicant import Applicant, parse_applicant
from tariffs.eligibility.check import check_offer_eligibility

DYNAMIC, B36, B24, SPOT = "dynamic-1to1", "balance-1to1-36", "balance-1to1-24", "spot-business"
ONE_TO_ONE = [DYNAMIC, B36, B24]
BUNDLES = [f"bundle-{size}" for size in (120, 160, 240, 330)]
FIVE = ["tauron", "pge", "energa", "enea", "stoen"]
HOME = {
    **{"date": "2026-10-25", "customer_type": "consumer", "operator": "enea", "group": "G12", "cycle_months": 2},
    **{"voltage_kv": "0.4", "remote_read": False, "own_use": True, "household": True, "energy_business": False},
    **{"pv_kwp": "6.37", "pv_from_group": False, "pv_order_date": "2021-03-28"},
    **{"battery_kwh": "14.2", "battery_from_group": True, "battery_order_date": "2026-01-07"},
    **{"app_connected": True, "internet": True, "clean_air_prefinancing": False, "arrears": False},
    **{"other_offer": False, "email": "ktos@example.com", "mobile": ""},
}
FIRM = HOME | {"customer_type": "company", "group": "C11", "cycle_months": 1, "household": False, "remote_read": True}


def verdict(code, **changes):
    answers = (FIRM if code == SPOT else HOME) | changes
    return check_offer_eligibility(shipped_catalogue().offer(code), parse_applicant(answers))


def codes(findings):
    return [finding.code for finding in findings]


# Offers, reason, field, answers that pass, answers that fail.
EDGES = [
    ([DYNAMIC], "not_on_sale", "date", ["2024-08-01"], ["2024-07-31"]),
    ([B36, B24], "not_on_sale", "date", ["2025-06-01"], ["2025-05-31"]),
    ([SPOT], "not_on_sale", "date", ["2025-09-26"], ["2025-09-25"]),
    (ONE_TO_ONE, "group", "group", ["G11", "G12", "G12w"], ["G13", "G12r", "C11"]),
    ([SPOT], "group", "group", ["C11", "C12a", "C12b"], ["C21", "G11"]),
    (BUNDLES, "group", "group", ["G11", "G12", "G13"], ["G12w", "C11"]),
    (["standard"], "group", "group", ["G13", "C12b"], ["B21", "other"]),
    (ONE_TO_ONE, "pv_size", "pv_kwp", ["2.000000000000000001", "20"], ["0", "2", "20.000000000000000001"]),
    ([DYNAMIC], "battery", "battery_kwh", ["0.001", "25"], ["0", "25.001"]),
    ([B24], "battery", "battery_kwh", ["0.001", "300"], ["0"]),
    ([DYNAMIC], "purchase", "battery_order_date", ["2024-08-02"], ["2024-08-01"]),
    ([B36, B24], "purchase", "battery_order_date", ["2025-06-02"], ["2025-06-01"]),
    (ONE_TO_ONE, "purchase", "battery_from_group", [True], [False]),
    ([DYNAMIC], "purchase", "pv_from_group", [False], [True]),
    (ONE_TO_ONE + BUNDLES, "use", "own_use", [True], [False]),
    ([B36, B24], "use", "household", [True], [False]),
    ([SPOT], "use", "household", [False], [True]),
    ([SPOT], "use", "customer_type", ["company", "sole_trader"], ["consumer"]),
    ([SPOT], "use", "energy_business", [False], [True]),
    (ONE_TO_ONE, "voltage", "voltage_kv", ["109.999"], ["110"]),
    (ONE_TO_ONE, "operator", "operator", FIVE, ["pkp", "other"]),
    (BUNDLES, "operator", "operator", [*FIVE, "pkp"], ["other"]),
    (ONE_TO_ONE, "arrears", "arrears", [False], [True]),
    ([DYNAMIC, B24], "app", "app_connected", [True], [False]),
    ([DYNAMIC], "app", "internet", [True], [False]),
    ([DYNAMIC], "subsidy", "clean_air_prefinancing", [False], [True]),
    ([SPOT], "meter", "remote_read", [True], [False]),
    ([SPOT], "cycle", "cycle_months", [1], [2, 6, 12]),
    ([SPOT], "other_offer", "other_offer", [False], [True]),
    ([SPOT], "contact", "email", ["ktos@example.com"], [""]),
]


@pytest.mark.parametrize(
    ("code", "reason", "field", "passing", "failing"), [(code, *edge) for offers, *edge in EDGES for code in offers]
)
def test_a_condition_on_both_sides_of_its_edge_and_unanswered(code, reason, field, passing, failing):
    for answer in passing:
        assert verdict(code, **{field: answer}).eligible is True, answer
    for answer in failing:
        failed = verdict(code, **{field: answer})
        assert (failed.eligible, codes(failed.reasons), failed.questions) == (False, [reason], ()), answer
    asked = verdict(code, **{field: None})
    assert (asked.eligible, asked.reasons, codes(asked.questions), asked.missing) == (None, (), [reason], (field,))


@pytest.mark.parametrize("offer", shipped_catalogue().latest_offers(), ids=lambda offer: offer.code)
def test_an_offer_asks_nothing_beyond_its_conditions(offer):
    expected = {field for offers, _, field, *_ in EDGES if offer.code in offers}
    expected |= {B36: {"pv_from_group", "pv_order_date"}, SPOT: {"mobile"}}.get(offer.code, set())
    blank = check_offer_eligibility(offer, Applicant())
    assert (set(blank.missing), blank.reasons) == (expected, ())


NO_ORDER = {"battery_from_group": None, "battery_order_date": None}
OUR_PV = {"pv_from_group": True, "pv_order_date": "2025-06-02"}


@pytest.mark.parametrize(
    ("code", "changes", "reasons", "missing"),
    [
        (B36, OUR_PV | NO_ORDER, [], ()),
        (B36, OUR_PV | NO_ORDER | {"battery_kwh": 0}, [], ()),
        (B36, OUR_PV | {"pv_order_date": "2025-06-01", "battery_from_group": False}, ["purchase"], ()),
        (B36, OUR_PV | {"pv_order_date": None, "battery_from_group": False}, [], ("pv_order_date",)),
        (B36, {"pv_from_group": None, "pv_order_date": None}, [], ()),
        (B36, NO_ORDER | {"battery_kwh": 0}, ["purchase"], ()),
        (B36, NO_ORDER, [], ("battery_from_group", "battery_order_date")),
        (B24, OUR_PV | {"battery_from_group": False}, ["purchase"], ()),
        (B24, NO_ORDER | {"battery_order_date": "2025-06-01"}, ["purchase"], ()),
        (B24, NO_ORDER | {"battery_kwh": 0, "app_connected": None}, ["battery", "purchase", "app"], ()),
        (DYNAMIC, NO_ORDER | OUR_PV, ["purchase"], ()),
        (DYNAMIC, {"pv_kwp": 0, "pv_from_group": None}, ["pv_size"], ()),
        (DYNAMIC, {"internet": False, "app_connected": None, "arrears": None}, ["app"], ("arrears",)),
        (SPOT, {"email": None, "mobile": "+48 500 000 000"}, [], ()),
        (SPOT, {"mobile": None}, [], ()),
        (SPOT, {"email": None, "mobile": None}, [], ("email", "mobile")),
    ],
)
def test_a_condition_that_other_answers_decide_asks_nothing(code, changes, reasons, missing):
    found = verdict(code, **changes)
    assert (codes(found.reasons), found.missing) == (reasons, missing)


def test_every_failure_is_explained_with_its_limit_and_the_applicants_figure():
    found = verdict(DYNAMIC, pv_kwp="20.5", battery_kwh=30, battery_order_date="2024-03-31", arrears=True)
    assert [reason.text.pl for reason in found.reasons] == [
        "Oferta wymaga instalacji fotowoltaicznej o mocy ponad 2 kWp i najwyżej 20 kWp. Twoja ma 20,5 kWp.",
        "Oferta wymaga magazynu energii o pojemności najwyżej 25 kWh. Twój ma 30 kWh.",
        "Oferta wymaga zamówienia magazynu energii w naszej grupie kapitałowej po 1.08.2024 r. "
        "Twój magazyn zamówiono 31.03.2024 r.",
        "Z oferty skorzystasz, jeśli nie masz u nas zaległych płatności. "
        "Według Twoich odpowiedzi masz u nas zaległe płatności.",
    ]
    assert found.reasons[0].text.en.endswith("over 2 kWp and at most 20 kWp. Yours has 20.5 kWp.")
    (question,) = verdict(DYNAMIC, voltage_kv=None).questions
    assert question.text.en == "The connection must be under 110 kV. What is your connection's voltage?"


def test_a_new_offer_is_data_alone_and_its_last_day_on_sale_counts():
    text = 'last_sale_date = 2027-03-28\nbattery_kwh = { over = 4.5 }\noperators = ["pkp"]\nanswers.household = false'
    offer = replace(shipped_catalogue().offer("standard"), conditions=from_toml(text, Conditions))
    fits = {"group": "G11", "date": "2027-03-28", "battery_kwh": "4.51", "operator": "pkp", "household": False}
    assert check_offer_eligibility(offer, parse_applicant(fits)).eligible
    found = check_offer_eligibility(offer, parse_applicant(HOME | {"date": "2027-03-29", "battery_kwh": "4.5"}))
    assert codes(found.reasons) == ["not_on_sale", "battery", "use", "operator"]


def test_conditions_survive_an_export():
    assert parse_catalogue(catalogue_text(shipped_catalogue())).offers == shipped_catalogue().offers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pv_kwp = { over = 20, up_to = 20 }", "no size is over 20 and up to 20"),
        ("battery_kwh = { over = -1 }", "cannot be -1"),
        ("battery_kwh = { over = 0, up_to = nan }", "cannot be NaN"),
        ("first_sale_date = 2027-01-02\nlast_sale_date = 2027-01-01", "before it starts"),
        ('last_sale_date = 2027-01-01\npurchase = { any_of = ["pv"], ordered_after_date = 2027-01-01 }', "any order"),
        ('purchase = { any_of = ["pv"], pv_from_third_party = true }', "both from the group"),
        ("purchase = { any_of = [] }", "must name"),
        ("operators = []", "admits nobody"),
        ("voltage_under_kv = 0", "under 0 kV"),
        ("answers.has_cat = true", "has_cat"),
    ],
)
def test_contradictory_conditions_are_refused(text, cause):
    with pytest.raises(BadCatalogue, match=cause):
        from_toml(text, Conditions)


def test_a_spot_offer_cannot_rule_out_remote_reading():
    with pytest.raises(BadCatalogue, match="needs a remote-read meter"):
        replace(shipped_catalogue().offer(SPOT), conditions=Conditions(answers={"remote_read": False}))
