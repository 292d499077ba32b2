"""Sphinx's settings, for `make docs`. The build makes no network request."""

import tomllib
from pathlib import Path

import django
from django.conf import settings
from pygments.lexers.special import TextLexer
from pygments.lexers.templates import HtmlDjangoLexer

# The Python reference imports the package, which needs Django to be set up.
settings.configure(
    INSTALLED_APPS=[
        "django.contrib.admin",
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "geonearby",
    ]
)
django.setup()

project = "geonearby"
pyproject = Path(__file__).parent.parent / "pyproject.toml"
release = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 4
smartquotes = False  # They would turn the two hyphens of a flag into a dash.

default_role = "literal"  # Backticks in a docstring mean code, as they do in Markdown.
add_module_names = False
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The annotations name private aliases.
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"geonearby {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def setup(app):
    """The pages name their blocks' languages as a repository's viewer knows them."""
    app.add_lexer("csv", TextLexer)
    app.add_lexer("html", HtmlDjangoLexer)
