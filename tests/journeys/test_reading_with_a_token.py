"""A customer makes a token, and then follows docs/reference/api.md to the letter."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import httpx
import yaml
from jinja2.sandbox import ImmutableSandboxedEnvironment
from playwright.sync_api import expect

from tests.journeys.book import EMAIL, PPE, THROUGH, import_october
from tests.services.accessibility import assert_accessible

DOC = (Path(__file__).resolve().parents[2] / "docs/reference/api.md").read_text(encoding="utf-8")
PASSWORD = "żółty rower na dachu"


def examples(language, *, portal, secret):
    text = DOC.replace("https://portal.example.com", portal).replace("/contracts/17/", "/contracts/1/")
    text = text.replace("bilans_read_YOUR_TOKEN", secret).replace("$TOKEN", secret)
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def sensors(secrets, configuration):
    """What a RESTful sensor does: one request, then each Jinja template over the answer. None is unavailable."""

    class Loader(yaml.SafeLoader):
        pass

    Loader.add_constructor("!secret", lambda _, node: yaml.safe_load(secrets)[node.value])
    [rest] = yaml.load(configuration, Loader)["rest"]
    answer = httpx.get(rest["resource"], headers=rest["headers"], trust_env=False, timeout=60).json()

    def render(template):
        return ImmutableSandboxedEnvironment().from_string(template).render(value_json=answer)

    return [render(one["value_template"]) if render(one["availability"]) == "True" else None for one in rest["sensor"]]


def curl(command):
    words = [*shlex.split(command), "--fail", "--noproxy", "*"]
    return json.loads(subprocess.run(words, check=True, capture_output=True, timeout=60).stdout)


def test_a_customer_makes_a_token_uses_the_examples_and_revokes_it(installation, screens):
    import_october(installation.set_up())
    installation.python(f"""
        from billing.contracts.models import Customer
        from portal.accounts.operations import create_customer_user
        create_customer_user(customer=Customer.objects.get(), password={PASSWORD!r})
    """)
    [quoted] = installation.json("quote", "contracts.csv", "--meter", "meter.csv", "--through", THROUGH)["statements"]
    portal = installation.serve()
    for page in screens:
        page.goto(f"{portal}/account/")
        page.locator("[name=login]").fill(EMAIL)
        page.locator("[name=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Tokeny API").click()
        page.get_by_label("Nazwa tokenu").fill("Home Assistant")
        page.keyboard.press("Enter")
        place = {"portal": portal, "secret": page.locator("#secret").inner_text()}
        assert_accessible(page)
        page.screenshot(path=installation.folder / f"tokens-{page.viewport_size['width']}.png", full_page=True)

        contracts, days, verdicts = map(curl, examples("sh", **place)[0].splitlines())
        assert contracts["results"][0]["ppe"] == PPE and verdicts["offers"]
        assert [(day["missing_hours"], day["import_kwh"]) for day in days["results"]] == [
            (n, None) for n in (24, 23, 24)
        ]
        assert sensors(*examples("yaml", **place)) == [quoted["storage"]["closing"], quoted["due"], THROUGH]

        page.get_by_role("button", name="Unieważnij Home Assistant").click()
        expect(page.get_by_role("status")).to_contain_text("unieważniony")
        assert_accessible(page)
        assert sensors(*examples("yaml", **place)) == [None] * 3
