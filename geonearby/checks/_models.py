"""Checks of models: their coordinates, band and indexes."""

from collections.abc import Iterator, Sequence

from django.apps import AppConfig, apps
from django.core import checks
from django.db.models import Model

from geonearby.checks._managers import check_managers
from geonearby.fields import LatBandField
from geonearby.query._interface import NUMERIC_FIELDS, coordinate_names


def check_models(
    app_configs: Sequence[AppConfig] | None = None, **kwargs: object
) -> list[checks.CheckMessage]:
    configs = apps.get_app_configs() if app_configs is None else app_configs
    return [
        message
        for config in configs
        for model in config.get_models()
        for message in check_model(model)
    ]


def check_model(model: type[Model]) -> Iterator[checks.CheckMessage]:
    yield from check_managers(model)
    if errors := list(_check_fields(model)):
        yield from errors
    # Proxies and multi-table children have no local coordinates: their parent owns the indexes.
    elif model._meta.managed:
        yield from _check_band_index(model)


def _check_fields(model: type[Model]) -> Iterator[checks.Error]:
    numeric = [
        field.name
        for field in model._meta.concrete_fields
        if isinstance(getattr(field, "output_field", field), NUMERIC_FIELDS)
    ]
    choices = f"The numeric fields are: {', '.join(numeric) or 'none'}."
    names = getattr(model, "nearby_fields", ())
    if hasattr(model, "nearby_fields") and (
        not isinstance(names, tuple | list) or len(names) != 2 or names[0] == names[1]
    ):
        yield checks.Error(
            f"nearby_fields must be two different field names, not {names!r}.",
            hint='Name the latitude first: nearby_fields = ("latitude", "longitude").',
            obj=model,
            id="geonearby.E001",
        )
        return
    for name in names:
        if name not in numeric:
            message = f"nearby_fields names {name!r}, which is not a numeric field."
            yield checks.Error(message, hint=choices, obj=model, id="geonearby.E002")
    for band in _bands(model):
        if band.lat_field not in numeric:
            message = f"LatBandField is built on {band.lat_field!r}, which is not a numeric field."
            yield checks.Error(message, hint=choices, obj=band, id="geonearby.E003")


def _bands(model: type[Model]) -> list[LatBandField]:
    return [field for field in model._meta.local_fields if isinstance(field, LatBandField)]


def _is_indexed(model: type[Model], fields: list[str]) -> bool:
    return any(
        index.condition is None and list(index.fields[: len(fields)]) == fields
        for index in model._meta.indexes
    )


def _check_band_index(model: type[Model]) -> Iterator[checks.Warning]:
    lat, lon = coordinate_names(model)
    for band in _bands(model):
        if band.is_copy:
            continue
        if band.lat_field != lat:
            yield checks.Warning(
                f"LatBandField is built on {band.lat_field!r}, but searches are on {lat!r}.",
                hint="Build it on the first of nearby_fields, which is the latitude.",
                obj=band,
                id="geonearby.W004",
            )
        elif not _is_indexed(model, [band.name, lon]):
            yield checks.Warning(
                "The band index is missing, so searches read far more rows than they need.",
                hint=f"Add models.Index(fields={[band.name, lon, lat]}) to Meta.indexes.",
                obj=model,
                id="geonearby.W001",
            )
