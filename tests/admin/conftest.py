import pytest
from django.contrib.auth.models import Permission
from django.db import connection

from tests.admin import world
from tests.admin.fixtures import configure, geocoded, offer  # noqa: F401
from tests.admin.pages import Page, url
from tests.admin.samples import Pier, Sample
from tests.testapp.models import Store


@pytest.fixture
def rows(db):
    world.populate()


@pytest.fixture
def search(admin_client, rows):
    def search(text, model=Store, **parameters):
        return Page(admin_client.get(url(model), {"q": text, **parameters}))

    return search


@pytest.fixture
def client_who_may(client, django_user_model):
    def log_in(*codenames):
        user = django_user_model.objects.create_user("clerk", is_staff=True)
        permissions = Permission.objects.filter(content_type__app_label="testapp")
        user.user_permissions.set(permissions.get(codename=name) for name in codenames)
        client.force_login(user)
        return client

    return log_in


@pytest.fixture(scope="package", autouse=True)
def sample_tables(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        if Pier._meta.db_table not in connection.introspection.table_names():
            with connection.schema_editor() as editor:
                editor.create_model(Sample)
                editor.create_model(Pier)
