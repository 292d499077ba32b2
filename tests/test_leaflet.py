"""django-js-lib-leaflet names no author, so its files are compared with Leaflet's own hashes."""

import base64
import hashlib
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders

# Leaflet 1.9.4's integrity attributes, from https://leafletjs.com/download
PUBLISHED = {
    "leaflet.js": "20nQCchB9co0qIjJZRGuk2/Z9VM+kNiyxNV1lvTlZBo=",
    "leaflet.css": "p4NxAoJBhIIN+hmNHrzRCf9tD/miZyoHS5obTRR9BMY=",
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_served_file_is_leaflets(name):
    content = Path(finders.find(f"js_lib_leaflet/{name}")).read_bytes()
    assert base64.b64encode(hashlib.sha256(content).digest()).decode() == PUBLISHED[name]
