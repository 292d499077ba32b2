"""The mixin's labels and its constraint's message are translated, but never in a migration."""


def test_a_projects_language_asks_for_no_migration(project):
    with (project.root / "settings.py").open("a") as settings:
        settings.write("LANGUAGE_CODE = 'de'\n")
    project.use_models("after")
    project.use_released_migrations()
    assert project.evaluate("ascii(Store._meta.get_field('lat').verbose_name)") == "Breitengrad"
    assert "No changes detected" in project.manage("makemigrations", "--check")
    assert "not yet reflected" not in project.manage("migrate") + project.manage("migrate")
