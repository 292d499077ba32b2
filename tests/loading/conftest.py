import io
from functools import partial

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connections
from django.test import modify_settings

from tests.loading import following
from tests.loading.depots import models


@pytest.fixture(scope="package", autouse=True)
def depots_app(django_db_setup, django_db_blocker):
    with modify_settings(INSTALLED_APPS={"append": models.__package__}):
        with django_db_blocker.unblock():
            for connection in connections.all():
                if models.Depot._meta.db_table not in connection.introspection.table_names():
                    with connection.schema_editor() as editor:
                        for model in apps.get_app_config("depots").get_models():
                            if model._meta.can_migrate(connection):
                                editor.create_model(model)
        yield


@pytest.fixture
def load(db, tmp_path):
    """Runs the command on text or bytes, and gives what it printed."""

    def run(content, *options, model="depots.Depot", name="places.csv"):
        path, out = tmp_path / name, io.StringIO()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        call_command("load_locations", model, str(path), *options, stdout=out)
        return out.getvalue()

    return run


@pytest.fixture
def follow(load):
    return partial(following.follow, load)


@pytest.fixture
def error_of(load):
    """Gives the command's error, having seen that the table is as it was."""

    def run(content, *options, model="depots.Depot", **more):
        rows = apps.get_model(model)._base_manager.order_by("pk")
        before = list(rows.values())
        with pytest.raises(CommandError) as raised:
            load(content, *options, model=model, **more)
        assert list(rows.values()) == before
        return str(raised.value)

    return run
