"""The catalogues at work: what people read, and what must not change with their language."""

import pytest
from babel.messages import Catalog
from django.utils import translation

from geonearby.loading._convert.fields import _read_boolean
from geonearby.loading._problems import listed
from geonearby.parsing import parse_point
from tests.admin.upload import csv, upload
from tests.testapp.models import Store
from tests.translations import catalogues

WORDS = {
    "de": ("Bestätigen und speichern", "ist keine Gradzahl", "und 1.500 weitere"),
    "es": ("Confirmar y guardar", "no es un número de grados", "y 1\xa0500 más"),
    "fr": ("Confirmer et enregistrer", "pas un nombre de degrés", "et 1\xa0500 de plus"),
    "it": ("Conferma e salva", "non è un numero di gradi", "e 1.500 in più"),
    "nl": ("Bevestigen en opslaan", "is geen aantal graden", "en nog 1.500"),
    "pt-br": ("Confirmar e salvar", "não é um número de graus", "e mais 1.500"),
}


@pytest.mark.parametrize("language", WORDS)
def test_an_upload_speaks_the_language_and_still_reads_english_headers(admin_client, language):
    confirm, cause, _ = WORDS[language]
    data = csv("Name,Latitude,Longitude", "Alt,52.5,13.4", "Bonn,x,7.1")
    admin_client.cookies["django_language"] = language
    with translation.override(None):  # The middleware leaves its language active.
        step = upload(admin_client, data)
        assert cause in step.text
        step = step.press(skip_bad_rows="on")
        assert confirm in step.text
        step.confirm()
    assert list(Store.objects.values_list("name", "lat", "lon")) == [("Alt", 52.5, 13.4)]


@pytest.mark.parametrize("language", WORDS)
def test_a_long_list_ends_in_the_language(language):
    with translation.override(language):
        assert listed(range(1502), max_items=2) == f"0, 1 {WORDS[language][2]}"


@pytest.mark.parametrize("language", WORDS)
def test_the_words_that_a_refusal_offers_for_yes_and_no_are_read(language):
    with translation.override(language):
        words = translation.gettext("Yes"), translation.gettext("No")
    assert [_read_boolean(word) for word in words] == [True, False]


def test_the_parser_refuses_in_the_language():
    with translation.override("nl"), pytest.raises(ValueError, match="lengtegraad verwisseld"):
        parse_point("139.7, 35.7")


def test_a_projects_own_catalogue_comes_first(settings, tmp_path):
    own = Catalog("de", fuzzy=False)
    own.add("Use my location", "Wo bin ich?")
    path = catalogues.path_of("de", tmp_path)
    path.parent.mkdir(parents=True)
    catalogues.save(own, path)
    settings.LOCALE_PATHS = [tmp_path / "locale"]
    with translation.override("de"):
        assert translation.gettext("Use my location") == "Wo bin ich?"
        assert translation.gettext("Any distance") == "Jede Entfernung"
