"""The code of docs/recipes.md, with real tables for the models that it defines."""

import contextlib
from types import SimpleNamespace
from unittest import mock

from django.contrib import admin
from django.db import connection
from django.test.utils import isolate_apps

from tests import documents

PAGE = "docs/recipes.md"


def run(page):
    """The names that a page's Python defines, and as `site` the admins that it registers."""
    site = admin.AdminSite()
    names = {"__name__": "tests.testapp.docs", "site": site}
    with isolate_apps("tests.testapp"), mock.patch.object(admin.sites, "site", site):
        for language, text in documents.blocks(page):
            if language == "python":
                exec(compile(text, page, "exec"), names)
    return SimpleNamespace(**names)


@contextlib.contextmanager
def tables(*model_names):
    """The recipes' names. This changes the schema, so it needs a test with real transactions."""
    names = run(PAGE)
    models = [getattr(names, name) for name in model_names]
    with connection.schema_editor() as editor:
        for model in models:
            editor.create_model(model)
    try:
        yield names
    finally:
        with connection.schema_editor() as editor:
            for model in reversed(models):
                editor.delete_model(model)
