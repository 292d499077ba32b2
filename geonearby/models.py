"""The mixin that gives a model a position."""

import math
from collections.abc import Collection
from typing import Any, ClassVar, Self

from django.core import checks
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.signals import class_prepared
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from geonearby import geometry
from geonearby.checks import check_models
from geonearby.fields import LatBandField
from geonearby.fields._meta_options import FallbackMeta, inherit_past, settle_indexes
from geonearby.fields._position import HALF_A_POSITION, POSITION_RULE
from geonearby.geometry._arguments import Length
from geonearby.geometry._earths import MEAN_SPHERE, Earth
from geonearby.query import NearbyQuerySet
from geonearby.query._interface import MeasuredModel, PointLike, centre_of, methods_for

__all__ = ["LocationMixin"]


class LocationMixin(MeasuredModel):
    """An abstract model that gives each row a position, with the indexes that searches use.

    - `lat` and `lon` are in degrees. They are either both set or both NULL.
    - `lat_band` is a column that the database computes for the index. You never set it.
    - `objects` is a manager with the methods of `NearbyQuerySet`.
    - `nearby_fields` names the latitude and the longitude that searches read.
    - The table gets two indexes and a check constraint, whatever `Meta` your model has.
    """

    lat = models.FloatField(
        _("latitude"),
        null=True,
        blank=True,
        validators=[MinValueValidator(-90), MaxValueValidator(90)],
    )
    lon = models.FloatField(
        _("longitude"),
        null=True,
        blank=True,
        validators=[MinValueValidator(-180), MaxValueValidator(180)],
    )
    lat_band = LatBandField("lat")

    nearby_fields: ClassVar[tuple[str, str]] = ("lat", "lon")

    objects = NearbyQuerySet[Self].as_manager()

    class Meta:
        abstract = True
        # Unnamed, so that Django gives each model names within its limit of 30 characters.
        indexes = [
            models.Index(fields=["lat_band", "lon", "lat"]),
            models.Index(fields=["lat", "lon"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="%(app_label)s_%(class)s_latlon",
                condition=POSITION_RULE,
                violation_error_code="invalid_position",
                violation_error_message=HALF_A_POSITION,
            )
        ]

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        # NaN passes both range validators, and the databases disagree on what to do with it.
        errors: dict[str, list[ValidationError]] = {}
        try:
            super().clean_fields(exclude)
        except ValidationError as error:
            error.update_error_dict(errors)
        included = {"lat", "lon"}.difference(exclude or ())
        for name in included:
            value = getattr(self, name)
            if isinstance(value, float) and math.isnan(value):
                errors[name] = [ValidationError(_("Enter a number."), code="invalid")]
            elif len(included) == 1 and (self.lat is None) != (self.lon is None):
                # Django skips the constraint when one of its fields is excluded.
                errors[name] = [ValidationError(HALF_A_POSITION, code="invalid_position")]
        if errors:
            raise ValidationError(errors)

    def distance_to(self, other: PointLike, *, earth: Earth = MEAN_SPHERE) -> float:
        """Returns the kilometres to another row, a `(lat, lon)`, or another library's point."""
        return geometry.distance(centre_of(self), centre_of(other, "other"), earth)

    def nearby(self, km: Length, **options: Any) -> NearbyQuerySet[Self]:
        """Returns the other rows within `km` of this one, nearest first.

        The options are those of `NearbyQuerySet.nearby`.
        """
        rows = type(self)._default_manager.db_manager(hints={"instance": self}).all()
        if all(getattr(self, part.attname) is not None for part in self._meta.pk_fields):
            rows = rows.exclude(pk=self.pk)
        found: NearbyQuerySet[Self] = methods_for(rows).nearby(
            rows, *centre_of(self), km, **options
        )
        return found


LocationMixin.Meta = FallbackMeta(LocationMixin)  # type: ignore[assignment, misc]


@receiver(class_prepared)
def _complete(sender: type[models.Model], **kwargs: object) -> None:
    if issubclass(sender, LocationMixin):
        inherit_past(LocationMixin, sender)
        settle_indexes(LocationMixin, sender)


# Here and not in the app's ready(): a model may use the mixin without the app being installed.
checks.register(check_models, checks.Tags.models)
