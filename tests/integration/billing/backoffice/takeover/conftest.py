import pytest

from tests.factories import open_book


@pytest.fixture(autouse=True)
def book(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    open_book()
