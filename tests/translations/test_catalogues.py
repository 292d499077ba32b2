"""Every message is translated, fit to be filled in, and compiled. `make messages` updates them."""

import re

import pytest
from babel.messages import Catalog

from tests.translations import catalogues
from tests.translations.catalogues import LANGUAGES, PACKAGE, forms

PLACEHOLDER = re.compile(r"%(?:\(\w+\))?[.\d]*.?|\{\w*\}|</?\w+")
# What the reader has to type just so, in any language.
TYPED = re.compile(r"GEONEARBY_\w+|48\.8584, ?2\.2945|\bbbox\b|bearing=true|(?<=^bakery) near ")

each_language = pytest.mark.parametrize("language", LANGUAGES)


def keys(catalogue):
    return {(each.context, *forms(each.id)) for each in catalogue if each.id}


def pairs(catalogue):
    """Each English form with its translation. All these languages have English's two forms."""
    for each in catalogue:
        if each.id:
            yield from zip(forms(each.id), forms(each.string), strict=True)


def misfits(catalogue):
    return [
        text
        for english, text in pairs(catalogue)
        if set(PLACEHOLDER.findall(english)) != set(PLACEHOLDER.findall(text))
        or not all(typed in text for typed in TYPED.findall(english))
    ]


def test_no_language_escapes_these_tests():
    assert sorted(path.name for path in (PACKAGE / "locale").iterdir()) == LANGUAGES


@each_language
def test_the_messages_are_those_of_the_source_and_all_translated(language):
    catalogue = catalogues.read(language)
    assert keys(catalogue) == keys(catalogues.in_source()), "Run `make messages`."
    assert catalogues.unfinished(catalogue) == []
    assert not catalogue.obsolete


@each_language
def test_placeholders_and_plural_forms_agree(language):
    catalogue = catalogues.read(language)
    assert catalogue.num_plurals == 2
    assert misfits(catalogue) == []


@each_language
def test_the_compiled_file_is_up_to_date(language):
    stored = catalogues.path_of(language).with_suffix(".mo").read_bytes()
    fresh = catalogues.compiled(catalogues.read(language))
    assert catalogues.texts_in(stored) == catalogues.texts_in(fresh), "Run `make messages`."


@each_language
def test_the_header_says_who_translated(language):
    assert "Model-translated" in catalogues.read(language).header_comment


@each_language
def test_a_message_names_a_control_by_its_translated_label(language):
    texts = dict(pairs(catalogues.read(language)))
    named = [
        (texts[label], text)
        for english, text in texts.items()
        for label in re.findall("“([^%”]+)”", english)
        if label in texts
    ]
    assert named
    assert [(label, text) for label, text in named if label not in text] == []


@pytest.mark.parametrize("text", ["Zeile", "Zeile %(zahl)d", "Zeile %(n)s", "Zeile %(n)d, 5 %"])
def test_a_broken_placeholder_is_noticed(text):
    catalogue = Catalog()
    catalogue.add("Row %(n)d", text)
    assert misfits(catalogue) == [text]


def test_a_rewording_keeps_the_old_translation_but_leaves_it_unfinished(tmp_path):
    (tmp_path / "page.html").write_text('<p>\n  {% translate "Choose a file" %}\n</p>')
    (tmp_path / "code.py").write_text('ngettext_lazy("A row", "Rows")')
    old = Catalog("de", fuzzy=False)
    old.add("Choose the file", "Datei auswählen")
    old.add("Zoom in", "Vergrößern")
    path = catalogues.path_of("de", tmp_path)
    path.parent.mkdir(parents=True)
    catalogues.save(old, path)
    assert catalogues.update("de", tmp_path) == [("A row", "Rows"), "Choose a file"]
    assert "Datei auswählen" in path.read_text("utf-8")
    assert "Vergrößern" not in path.read_text("utf-8")
