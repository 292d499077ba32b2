from django.core.management import load_command_class

from tests import documents

PAGE = "docs/loading.md"


def test_the_first_example_prints_what_the_page_shows(load):
    _, shown = documents.block(PAGE, "$ python manage.py").split("\n", 1)
    assert load(documents.block(PAGE, "Bellecour"), model="testapp.Store") == shown


def test_every_option_is_on_the_page():
    def options(app, name):
        parser = load_command_class(app, name).create_parser("manage.py", name)
        return {action.option_strings[-1] for action in parser._actions if action.option_strings}

    page = (documents.ROOT / PAGE).read_text(encoding="utf-8")
    ours = options("geonearby", "load_locations") - options("django.core", "showmigrations")
    assert [option for option in ours if f"`{option}" not in page] == []
