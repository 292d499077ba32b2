import subprocess
import sys

from tests import documents

PROGRAM = """
import django
from django.conf import settings

settings.configure(INSTALLED_APPS=["geonearby"])
django.setup()
import geonearby.admin, geonearby.forms, geonearby.geocoders, geonearby.loading
import geonearby.rest_framework, geonearby.views
"""


def test_the_modules_can_be_imported_with_no_other_app_installed():
    command = [sys.executable, "-c", PROGRAM]
    result = subprocess.run(command, cwd=documents.ROOT, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
