import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from foundation.moved import MODULES, NAMES


def test_an_old_path_gives_the_very_module_of_the_new_one():
    for old, new in MODULES.items():
        assert import_module(old) is import_module(new), old
    assert import_module("billing.documents.rendering").__name__ == "billing.delivery.pdf.rendering"


def test_an_old_name_gives_what_took_its_place():
    for module, names in NAMES.items():
        for old, new in names.items():
            assert getattr(import_module(module), old) is resolve_name(new), f"{module}.{old}"
        assert not hasattr(import_module(module), "never_there")


def test_a_module_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError, match=r"billing\.documents\.never_there"):
        import_module("billing.documents.never_there")


def test_bilans_itself_starts_without_the_old_paths(monkeypatch):
    monkeypatch.setenv("BILANS_STATELESS", "1")
    code = (
        "import django, sys; django.setup(); import portal.site.urls; from foundation.moved import MODULES; "
        "print(sorted(set(MODULES) & set(sys.modules))); import billing.ksef.models as old; print(old.__name__)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["[]", "billing.delivery.ksef.models"]
