"""Putting a kept book where an installation finds it, as the release left it."""

import lzma
from pathlib import Path

from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from foundation.append_only import install_triggers

KEPT = Path(__file__).parent


def kept(name):
    return lzma.decompress((KEPT / f"{name}.xz").read_bytes())


@transaction.atomic
def copy_to_postgres(file):
    """At the migrations that the file has, and by the models of that time. It runs inside the installation."""
    own = {"ENGINE": "django.db.backends.sqlite3", "NAME": file}
    connections.settings["kept"] = connections.configure_settings({"default": own})["default"]
    executor = MigrationExecutor(connection)
    applied = MigrationRecorder(connections["kept"]).applied_migrations()
    state = executor.migrate(list({app: (app, name) for app, name in sorted(applied)}.values()))
    assert MigrationRecorder(connection).applied_migrations().keys() == applied.keys()
    models = [one for one in state.apps.get_models(include_auto_created=True) if one._meta.managed]
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for model in (one for one in models if not one._meta.proxy):
            model._base_manager.bulk_create(model._base_manager.using("kept").order_by())
        connection.check_constraints()
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    install_triggers()
