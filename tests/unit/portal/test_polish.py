"""Every message in the templates and the code has its Polish."""

import gettext
import subprocess
from pathlib import Path

import pytest
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parents[3]
CATALOGUES = sorted(ROOT.glob("portal/locale/*/pl/LC_MESSAGES/django.po"))
KEYWORDS = ["gettext_lazy", "gettext_noop", "ngettext_lazy:1,2", "pgettext:1c,2", "pgettext_lazy:1c,2"]


def extract(folder, *, templates, modules):
    """A .pot of their messages, made as `makemessages` makes it."""
    sources = list(modules)
    for number, template in enumerate(templates):
        sources.append(folder / f"{number}-{template.stem}.py")
        sources[-1].write_text(templatize(template.read_text(encoding="utf-8")), encoding="utf-8")
    options = ["--language=Python", "--from-code=UTF-8", "--force-po", *(f"--keyword={word}" for word in KEYWORDS)]
    subprocess.run(["xgettext", *options, "-o", folder / "used.pot", *sources], check=True, capture_output=True)
    return folder / "used.pot"


def untranslated(folder, used):
    subprocess.run(["msgcat", "--use-first", "-o", folder / "all.po", *CATALOGUES], check=True)
    compared = subprocess.run(["msgcmp", "-N", folder / "all.po", used], capture_output=True, text=True)
    return compared.stderr if compared.returncode else ""


def test_every_message_has_a_polish_translation(tmp_path):
    templates = [path for path in (ROOT / "templates").rglob("*") if path.suffix in {".html", ".txt"}]
    used = extract(tmp_path, templates=templates, modules=(ROOT / "portal").rglob("*.py"))
    assert 'msgid "Amount due"' in used.read_text() and 'msgid "Your account is ready."' in used.read_text()
    assert untranslated(tmp_path, used) == ""


def test_a_new_message_is_noticed(tmp_path):
    page = tmp_path / "page.html"
    page.write_text('{% translate "Nobody has translated this" %}')
    assert untranslated(tmp_path, extract(tmp_path, templates=[page], modules=[]))


@pytest.mark.parametrize("catalogue", CATALOGUES, ids=lambda path: path.parents[2].name)
def test_a_catalogue_is_loaded_and_sound_and_counts_as_polish_does(catalogue, tmp_path):
    assert catalogue.parents[2] in settings.LOCALE_PATHS
    subprocess.run(["msgfmt", "--check", "-o", tmp_path / "django.mo", catalogue], check=True, capture_output=True)
    with (tmp_path / "django.mo").open("rb") as compiled:
        form_of = gettext.GNUTranslations(compiled).plural
    assert [form_of(n) for n in (0, 1, 2, 4, 5, 12, 14, 21, 22, 112)] == [2, 0, 1, 1, 2, 2, 2, 2, 1, 2]
