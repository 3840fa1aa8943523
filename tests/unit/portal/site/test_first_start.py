import os
import subprocess
import sys

from tests.unit.portal.site.test_translations import HEADER

FIRST_START = """
import sys, django
from pathlib import Path
from django.conf import settings
from django.utils.translation import gettext
settings.PORTAL_DIR = Path(sys.argv[1])
settings.LOCALE_PATHS = [settings.PORTAL_DIR]
django.setup()
print(gettext("A sample phrase"))
"""


def test_the_first_process_of_a_checkout_is_translated(tmp_path):
    (folder := tmp_path / "pl" / "LC_MESSAGES").mkdir(parents=True)
    (folder / "django.po").write_text(HEADER + 'msgid "A sample phrase"\nmsgstr "Zdanie"\n')
    env = os.environ | {"DJANGO_SETTINGS_MODULE": "portal.site.settings", "BILANS_STATELESS": "1"}
    done = subprocess.run([sys.executable, "-c", FIRST_START, tmp_path], env=env, capture_output=True, text=True)
    assert done.stdout == "Zdanie\n", done.stderr
