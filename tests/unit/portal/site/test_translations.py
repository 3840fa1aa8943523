import gettext
import os

from portal.site.translations import compile_translations

HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n'


def test_a_catalogue_is_compiled_again_only_when_it_changes(tmp_path):
    source, compiled = tmp_path / "django.po", tmp_path / "django.mo"

    def translation():
        compile_translations(tmp_path)
        with compiled.open("rb") as file:
            return gettext.GNUTranslations(file).gettext("Due")

    source.write_text(HEADER + 'msgid "Due"\nmsgstr "Należność"\n')
    os.utime(source, (1, 1))
    assert translation() == "Należność"

    first_file = compiled.stat().st_ino
    compile_translations(tmp_path)
    assert compiled.stat().st_ino == first_file

    source.write_text(HEADER + 'msgid "Due"\nmsgstr "Do zapłaty"\n')
    assert translation() == "Do zapłaty"
