import pytest
from django.core.exceptions import ImproperlyConfigured


@pytest.fixture
def geos():
    try:
        from django.contrib.gis import geos
    except (ImproperlyConfigured, OSError):
        pytest.skip("GDAL is not installed.")
    return geos


@pytest.fixture
def set_few_rows(monkeypatch):
    """A small table is simply sorted. With a lower threshold, it is searched as a large one is."""

    def set_few_rows(count):
        for module in "survey", "ladder":
            monkeypatch.setattr(f"geonearby.query._first_rows.{module}.FEW_ROWS", count)

    return set_few_rows
