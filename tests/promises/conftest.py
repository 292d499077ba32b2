import ast
import os
import shutil
from pathlib import Path

import pytest
from django.db import connection

from tests.promises import commands

SHOP = Path(__file__).parent / "shop"


class Project:
    """A user's project with the app `shop`, run by a process for each command."""

    def __init__(self, root, database):
        self.root, self.migrations = root, root / "shop" / "migrations"
        self.migrations.mkdir(parents=True)
        for package in (self.migrations, self.migrations.parent):
            (package / "__init__.py").touch()
        (root / "settings.py").write_text(
            f"DATABASES = {{'default': {database!r}}}\n"
            "INSTALLED_APPS = ['geonearby', 'js_lib_leaflet', 'shop']\n"
            "DEFAULT_AUTO_FIELD = 'django.db.models.BigAutoField'\n"
        )

    def use_models(self, name, replacing=("", "")):
        self.write_models((SHOP / f"{name}.py").read_text().replace(*replacing))

    def write_models(self, source):
        (self.root / "shop" / "models.py").write_text(source)

    def use_released_migrations(self, folder="migrations"):
        shutil.copytree(SHOP / folder, self.migrations, dirs_exist_ok=True)

    def manage(self, *arguments, fails=False, answers=""):
        status, out, err = commands.run(self.root, arguments, answers)
        assert bool(status) == fails, out + err
        return err if fails else out

    def evaluate(self, expression, after=""):
        code = f"from shop.models import *\n{after}\nprint({expression})"
        printed = self.manage("shell", "--no-imports", "-c", code)
        return ast.literal_eval(printed.splitlines()[-1])

    def tables(self):
        """Each table's rows as text, and its indexes and constraints."""
        return self.evaluate("tables", after=_READ_TABLES)


_READ_TABLES = """
from django.db import connection
tables = {}
with connection.cursor() as cursor:
    for name in ("store", "depot", "clinic"):
        cursor.execute(f"SELECT * FROM shop_{name} ORDER BY id")
        columns = [column[0] for column in cursor.description]
        rows = [dict(zip(columns, map(str, row))) for row in cursor.fetchall()]
        constraints = connection.introspection.get_constraints(cursor, f"shop_{name}")
        tables[name] = {"rows": rows, "constraints": sorted(constraints)}
"""


@pytest.fixture
def project(tmp_path, db):
    database = {
        key: connection.settings_dict[key] for key in ("ENGINE", "HOST", "PORT", "USER", "PASSWORD")
    }
    if connection.vendor == "sqlite":
        yield Project(tmp_path, {**database, "NAME": str(tmp_path / "db.sqlite3")})
        return
    name = f"shop_{os.getpid()}"
    with connection._nodb_cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
    yield Project(tmp_path, {**database, "NAME": name})
    with connection._nodb_cursor() as cursor:
        cursor.execute(f"DROP DATABASE {name}")
