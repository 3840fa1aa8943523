"""A book that the released code billed is opened by this code. scripts/make-released-book made it."""

import json
from contextlib import closing
from pathlib import Path

import pytest

from tests.released.loading import kept
from tests.services.installation import Installation
from tests.services.migrated import DATABASE


def with_old_keys(new, old):
    """New keys are welcome."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: with_old_keys(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return [with_old_keys(*pair) for pair in zip(new, old, strict=True)]
    return new


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_format_1_book_opens_whole_and_changes_only_when_staff_accept(database, request, tmp_path):
    with closing(Installation(tmp_path, PYTHONPATH=str(Path(__file__).parents[2]))) as installation:
        installation.home.mkdir(mode=0o700)
        file, code = installation.home / DATABASE, "from tests.released import loading, upgraded\n"
        if database == "postgresql":
            installation.env["DATABASE_URL"] = request.getfixturevalue("postgres").create_database()
            file = tmp_path / DATABASE
            code += f"loading.copy_to_postgres({str(file)!r})\n"
        file.write_bytes(kept("format-1.sqlite3"))
        seen = json.loads(installation.python(f"{code}upgraded.walk_through()"))

    released = json.loads(kept("format-1.json"))
    del released["held"][0]["reason"]
    assert len(released["statements"]) > 15 and with_old_keys(seen["export"], released) == released
    assert (seen["audit"], seen["reopened"], seen["issued"]) == ([], [], 0)
    assert (seen["not_recomputed"], seen["differing"]) == (0, [])
    assert "Waiting to be accepted: Households pay no subscription" in seen["setup"]

    offered, corrections = seen["offered"], seen["corrections"]
    assert (offered["correction"], offered["contracts"], offered["bills"]) == ("household-subscription", 5, 8)
    assert [kind for kind, _ in corrections] == ["correction"] * 8
    assert sum(gross for _, gross in corrections) == offered["grosze"] < 0
