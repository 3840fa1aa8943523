"""The product's settings, in a throwaway home and with no outside service."""

import atexit
import os
import shutil
import tempfile

os.environ["BILANS_HOME"] = tempfile.mkdtemp(prefix="bilans-tests-")
atexit.register(shutil.rmtree, os.environ["BILANS_HOME"], ignore_errors=True)
for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PORTAL_URL", "PSE_API_URL", "GUS_API_URL", "BILANS_INBOX"):
    os.environ.pop(name, None)
for name in ("BILANS_PRODUCTION", "BILANS_STORAGE", "BILANS_SWEEP_SECONDS", "METRICS_TOKEN"):
    os.environ.pop(name, None)
for name in [name for name in os.environ if name.startswith(("KSEF_", "PAYU_", "SMSAPI_"))]:
    del os.environ[name]
os.environ["BILANS_STAFF_TOTP"] = "off"

from portal.site.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
