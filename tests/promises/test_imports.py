import subprocess
import sys

import pytest

from tests import documents

PROGRAM = """
import sys, django
from django.conf import settings
from django.core import checks

settings.configure(INSTALLED_APPS=["geonearby"])
django.setup()
checks.run_checks()
import geonearby.admin, geonearby.filters, geonearby.forms
import geonearby.rest_framework, geonearby.views
{}
print(*sorted({{"geonearby.geocoders", "geonearby.loading"}} & set(sys.modules)))
"""


@pytest.mark.parametrize(
    ("line", "imported"),
    [
        ("", ""),
        ("from geonearby.admin import NearbyUploadMixin", "geonearby.loading"),
        ("import geonearby.geocoders", "geonearby.geocoders"),
    ],
)
def test_a_site_imports_only_what_it_uses_and_needs_no_other_app(line, imported):
    command = [sys.executable, "-c", PROGRAM.format(line)]
    result = subprocess.run(command, cwd=documents.ROOT, capture_output=True, text=True)
    assert (result.returncode, result.stderr, result.stdout.strip()) == (0, "", imported)
