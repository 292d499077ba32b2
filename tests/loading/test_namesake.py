from django.core.management import call_command

OWN = """
from django.core.management import BaseCommand

class Command(BaseCommand):
    def handle(self, **options):
        return "the project's own"
"""


def test_a_projects_own_command_of_the_name_still_runs(settings, tmp_path, monkeypatch):
    commands = tmp_path / "namesake" / "management" / "commands"
    commands.mkdir(parents=True)
    (commands / "load_locations.py").write_text(OWN)
    monkeypatch.syspath_prepend(tmp_path)
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "namesake"]
    assert call_command("load_locations") == "the project's own"
