"""Checks of an admin class, which its own `check()` runs."""

from collections.abc import Callable, Iterator
from typing import Any

from django.apps import apps
from django.core import checks
from django.db.models.expressions import Combinable

from geonearby.checks._settings import check_geocoder
from geonearby.geometry import _arguments
from geonearby.geometry._earths import checked_earth
from geonearby.places._hook import project_geocoder
from geonearby.query._interface import check_searchable


def check_admin(admin: Any) -> Iterator[checks.Error]:
    yield from check_coordinates(admin, admin.nearby_via)
    if admin.nearby_geocoder is not project_geocoder():  # That has a check of its own.
        yield from check_geocoder(admin.nearby_geocoder, "nearby_geocoder", type(admin))
    readers: dict[str, Callable[[object], object]] = {
        "nearby_default_km": lambda km: _arguments.finite(_arguments.kilometres(km), "km"),
        "nearby_max_km": lambda km: km is None or _arguments.kilometres(km),
        "nearby_radius": lambda km: isinstance(km, Combinable | None) or _arguments.kilometres(km),
        "nearby_unit": _arguments.km_per,
        "nearby_earth": checked_earth,
    }
    for name, read in readers.items():
        try:
            read(getattr(admin, name))
        except ValueError as error:
            yield checks.Error(
                f"{name} is not usable: {error}", obj=type(admin), id="geonearby.E104"
            )


def check_coordinates(admin: Any, via: str | None = None) -> Iterator[checks.Error]:
    if not apps.is_installed("geonearby"):
        yield checks.Error(
            "geonearby's templates and static files are not installed.",
            hint='Add "geonearby" to INSTALLED_APPS.',
            obj=type(admin),
            id="geonearby.E103",
        )
    try:
        check_searchable(admin.model, via)
    except ValueError as error:
        yield checks.Error(
            str(error),
            hint="On a ModelAdmin, nearby_via names the relation that leads to the coordinates.",
            obj=type(admin),
            id="geonearby.E105",
        )
