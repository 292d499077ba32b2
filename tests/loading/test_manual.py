from django.core.management import load_command_class

from tests import documents
from tests.loading.depots.models import Depot

PAGE = "docs/reference/loading.md"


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


def test_the_python_example(db, tmp_path, monkeypatch, capsys):
    Depot.objects.bulk_create([Depot(name="Bellecour"), Depot(name="Shut")])
    monkeypatch.chdir(tmp_path)
    for content in "Name,lat,lon\nBellecour,x,2", documents.block(PAGE, "Bellecour"):
        (tmp_path / "stores.csv").write_text(content)
        exec(documents.block(PAGE, "import LoadError"), {"Store": Depot})
    refused, loaded = capsys.readouterr().out.splitlines()
    assert refused.startswith("2 'lat' ")
    assert loaded == "2 1 ['Shut']"
