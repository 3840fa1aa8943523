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


def _triggers(using: str) -> dict[str, tuple[str, str]]:
    connection = connections[using]
    existing = set(connection.introspection.table_names())
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)} & existing
    return {f"{table}_no_{verb}": (table, verb) for table in sorted(tables) for verb in GUARDED[connection.vendor]}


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
            table, verb = triggers[name]
            if connection.vendor == "postgresql":
                cursor.execute(POSTGRES_FUNCTION)
                cursor.execute(
                    f"CREATE OR REPLACE TRIGGER {name} BEFORE {verb} ON {table} "
                    "FOR EACH STATEMENT EXECUTE FUNCTION bilans_refuse_change()"
                )
            else:
                cursor.execute(
                    f"CREATE TRIGGER {name} BEFORE {verb} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, 'rows of {table} never change'); END"
                )
