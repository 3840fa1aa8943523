import pytest

from portal.accounts.models import User
from tests.services.installation import Installation

HTTPS = {"PORTAL_URL": "https://portal.example.com", "BILANS_STAFF_TOTP": ""}


def test_the_deployment_checks_are_clean_in_production(tmp_path):
    checked = Installation(tmp_path, **HTTPS).run("check", "--deploy", "--fail-level", "WARNING")
    assert "no issues (0 silenced)" in checked.stdout


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"SECRET_KEY": "change-me"}, "SECRET_KEY is weak"),
        ({"TOTP_KEY": "ab" * 40}, "TOTP_KEY is weak"),
        ({"DEBUG": "true"}, "DEBUG is on"),
        ({"BILANS_STAFF_TOTP": "off"}, "Staff must use TOTP"),
        ({"BILANS_STAFF_TOTP": "off", "PORTAL_URL": "http://portal.example.com"}, "Staff must use TOTP"),
        ({"BILANS_PRODUCTION": "true", "PORTAL_URL": ""}, "must begin with https"),
    ],
)
def test_production_refuses_to_start(tmp_path, variables, cause):
    refusal = Installation(tmp_path, **HTTPS | variables).run("serve", status=1).stderr
    assert cause in refusal and "Traceback" not in refusal


@pytest.mark.parametrize("url", ["/account/login/", "/admin/", "/nowhere/"])
def test_pages_carry_the_strict_policy(db, client, url):
    client.force_login(User.objects.create_superuser("staff@example.com"))
    headers = client.get(url).headers
    policy = headers["Content-Security-Policy"]
    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'"} <= set(policy.split("; "))
    assert (headers["X-Content-Type-Options"], headers["X-Frame-Options"]) == ("nosniff", "DENY")
    assert "camera=()" in headers["Permissions-Policy"]
