"""Tables whose rows never change, guarded by the database itself."""

from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models

POSTGRES_FUNCTION = """
CREATE OR REPLACE FUNCTION bilans_refuse_change() RETURNS trigger AS $$
BEGIN
    RAISE EXCEPTION 'rows of % never change', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';
END $$ LANGUAGE plpgsql
"""
GUARDED = {"postgresql": ("update", "delete", "truncate"), "sqlite": ("update", "delete")}


class AppendOnly(models.Model):
    """Inherit from this and triggers refuse every update and delete."""

    class Meta:
        abstract = True


def _triggers(using: str) -> dict[str, list[str]]:
    """The SQL that makes each, by name. A model can add its own, with a static method `triggers(vendor)`."""
    connection = connections[using]
    existing, found = set(connection.introspection.table_names()), {}
    for model in apps.get_models():
        if (table := model._meta.db_table) in existing:
            for verb in GUARDED[connection.vendor] if issubclass(model, AppendOnly) else ():
                found[f"{table}_no_{verb}"] = _refusal(table, verb, connection.vendor)
            if own := getattr(model, "triggers", None):
                found |= own(connection.vendor)
    return dict(sorted(found.items()))


def _refusal(table: str, verb: str, vendor: str) -> list[str]:
    trigger = f"TRIGGER {table}_no_{verb} BEFORE {verb} ON {table}"
    if vendor == "postgresql":
        return [
            POSTGRES_FUNCTION,
            f"CREATE OR REPLACE {trigger} FOR EACH STATEMENT EXECUTE FUNCTION bilans_refuse_change()",
        ]
    return [f"CREATE {trigger} BEGIN SELECT RAISE(ABORT, 'rows of {table} never change'); END"]


def missing_triggers(using: str = DEFAULT_DB_ALIAS) -> list[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        installed = {name for (name,) in cursor.fetchall()}
    return [name for name in _triggers(using) if name not in installed]


def install_triggers(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    """Runs after every `migrate`, since SQLite drops a table's triggers when it rebuilds the table."""
    connection = connections[using]
    triggers = _triggers(using)
    with connection.cursor() as cursor:
        for name in missing_triggers(using):
            for sql in triggers[name]:
                cursor.execute(sql)
