"""Each folder needs other packages, and is collected only under its own settings."""

from pathlib import Path

from django.conf import settings

collect_ignore = [
    path.parent.name
    for path in Path(__file__).parent.glob("*/settings.py")
    if f"tests.neighbours.{path.parent.name}.settings" != settings.SETTINGS_MODULE
]
