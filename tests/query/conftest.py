import pytest
from django.core.exceptions import ImproperlyConfigured


@pytest.fixture
def geos():
    try:
        from django.contrib.gis import geos
    except (ImproperlyConfigured, OSError):
        pytest.skip("GDAL is not installed.")
    return geos
