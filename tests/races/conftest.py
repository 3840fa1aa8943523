import pytest
from django.db import connection

from tests.factories import open_book


@pytest.fixture(autouse=True)
def db(request, django_db_blocker):
    """A copy of the test database, in which transactions really commit."""
    if connection.vendor != "postgresql":
        pytest.skip("races need --postgres")
    request.getfixturevalue("django_db_setup")
    settings, template = connection.settings_dict, connection.settings_dict["NAME"]

    def switch(to, sql):
        connection.close()
        with connection._nodb_cursor() as cursor:
            cursor.execute(sql)
        settings["NAME"] = to

    with django_db_blocker.unblock():
        switch(f"{template}_race", f"CREATE DATABASE {template}_race TEMPLATE {template}")
        try:
            open_book()
            yield
        finally:
            switch(template, f"DROP DATABASE {template}_race WITH (FORCE)")
