"""What production refuses to start with. The settings call this, so every process and command is covered."""

from urllib.parse import urlsplit

# The same floor as `check --deploy`.
SHORTEST_KEY = 50
FEWEST_SIGNS = 5
LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")


def is_weak(key: str) -> bool:
    return len(key) < SHORTEST_KEY or len(set(key)) < FEWEST_SIGNS or key.startswith("django-insecure-")


def refuse_unsafe(
    *, production: bool, portal_url: str, keys: dict[str, str], debug: bool, staff_totp: bool, gateway_url: str = ""
) -> None:
    faults = []
    if not staff_totp and (production or urlsplit(portal_url).hostname not in LOOPBACK_NAMES):
        faults.append("Staff must use TOTP here. Unset BILANS_STAFF_TOTP, and do not serve the demo's home.")
    if production:
        if not portal_url.startswith("https://"):
            faults.append("PORTAL_URL must begin with https://.")
        if gateway_url and not gateway_url.startswith("https://"):
            faults.append("PAYU_URL must begin with https://.")
        if debug:
            faults.append("DEBUG is on. Unset it.")
        faults += [
            f"{name} is weak. Give it {SHORTEST_KEY} or more random characters, or unset it."
            for name, key in keys.items()
            if is_weak(key)
        ]
    if faults:
        # Django's commands would swallow ImproperlyConfigured and carry on, to fail with a traceback later.
        raise SystemExit("\n".join(["Bilans will not start with these settings:", *faults]))
