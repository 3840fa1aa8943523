import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from playwright.sync_api import expect

from tariffs.catalogue.files import catalogue_text, shipped_catalogue


def check(path, *options):
    call_command("check_eligibility", path, *options, stdout=(out := StringIO()))
    return out.getvalue()


def test_an_agent_checks_an_applicant_with_no_database(installation, tmp_path):
    file = tmp_path / "applicant.json"
    file.write_text('{"group": "g11", "own_use": true, "operator": "PGE", "pv_kwp": 2}', encoding="utf-16")
    offers = installation.json("check_eligibility", file, "--json")["offers"]
    assert [offers[code]["eligible"] for code in ("bundle-120", "dynamic-1to1")] == [True, False]
    dynamic = offers["dynamic-1to1"]
    assert "pv_size" in dynamic["reasons"] and "battery" in dynamic["questions"]
    assert "battery_kwh" in dynamic["missing"] and "date" not in dynamic["missing"]
    assert dynamic["explanations"]["pv_size"]["pl"].endswith("Twoja ma 2 kWp.")


def test_an_agent_uses_the_sellers_own_catalogue_and_is_told_of_bad_files(tmp_path):
    file, own = tmp_path / "applicant.json", tmp_path / "own.toml"
    own.write_text(catalogue_text(shipped_catalogue()).replace('"pkp",', ""), encoding="utf-8")
    file.write_text('{"group": "G11", "operator": "pkp"}')
    assert json.loads(check(file, "--json"))["offers"]["bundle-120"]["eligible"] is None
    assert "bundle-120: not eligible\n  - operator:" in check(file, "--catalogue", own)
    file.write_text('{"pv_kwp": "big"}')
    with pytest.raises(CommandError, match=r'applicant\.json: pv_kwp is "big"'):
        check(file)
    with pytest.raises(CommandError, match="cannot be read"):
        check(tmp_path / "absent.json")


def test_the_worked_applicant_fits_the_three_one_to_one_offers(shared):
    offers = json.loads(check(shared / "examples" / "applicant.json", "--json"))["offers"]
    fits = {code for code, verdict in offers.items() if verdict["eligible"]}
    assert fits == {"dynamic-1to1", "balance-1to1-24", "balance-1to1-36", "standard"}


def test_a_visitor_on_a_phone_with_no_javascript_answers_in_two_goes(installation, browser):
    portal = installation.set_up().serve()
    page = browser.new_context(java_script_enabled=False, viewport={"width": 360, "height": 740}).new_page()

    def answer(question, choice):
        page.get_by_role("group", name=question).get_by_label(choice, exact=True).check()

    page.goto(portal)
    page.get_by_role("link", name="Znajdź ofertę").click()
    answer("Kto zawiera umowę", "Osoba prywatna (konsument)")
    page.get_by_label("grupę taryfową").select_option("G12")
    page.get_by_label("operatorem sieci").select_option("energa")
    page.get_by_label("Jaką moc").fill("21,5")
    expect(page.get_by_label("Kiedy zamówiono magazyn")).to_be_hidden()
    answer("Czy magazyn pochodzi", "Tak")
    page.get_by_label("Kiedy zamówiono magazyn").fill("2025-03-30")
    page.get_by_role("button", name="Pokaż moje oferty").click()
    expect(page.locator("#refused")).to_contain_text("najwyżej 20 kWp. Twoja ma 21,5 kWp.")
    expect(page.locator("#undecided")).to_contain_text("Pakiet 120 kWh")

    answer("na własny użytek", "Tak")
    page.get_by_role("button", name="Sprawdź ponownie").first.click()
    expect(page.locator("#fitting")).to_contain_text("Pakiet 120 kWh")
    expect(page.locator("#refused")).to_contain_text("Twój magazyn zamówiono 30.03.2025 r.")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.context.close()
